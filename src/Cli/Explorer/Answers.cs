using System.Runtime.InteropServices;
using NlmToolkit.Engine;
using NlmToolkit.Imaging;
using NlmToolkit.Lab;

namespace NlmToolkit.Cli.Explorer;

/// <summary>What the page can ask for.</summary>
internal sealed class Answers(Session session, Dictionary<string, string> given)
{
    /// <summary>The tuner and the histogram work on a square of this side at most.</summary>
    private const int TunedSide = 256;

    private Tuple<string, PlanarImage>? last;

    public Func<Question, RunOptions, Reply>? To(string name) =>
        name switch
        {
            "about" => (question, _) => About(session.At(question.Page)),
            "before" => (question, _) => Samples(question, question.View.Of(session.At(question.Page).Picture.Pixels)),
            "after" or "pinned" => (question, run) => Samples(question, Result(question, run)),
            "scores" => Scores,
            "describe" => Describe,
            "weights" => Weights,
            "tune" => Tune,
            "download" => Download,
            _ => null,
        };

    /// <summary>Samples as they would be stored.</summary>
    private static PlanarImage Stored(Picture like, PlanarImage result)
    {
        if (like.SampleType.IsReal())
            return result;
        var (low, high) = like.Range;
        return result.Map(sample => (float)Math.Clamp(MathF.Round(sample), low, high));
    }

    private Reply About(Sheet sheet)
    {
        var (picture, pixels) = (sheet.Picture, sheet.Picture.Pixels);
        var (low, high) = picture.SampleType == SampleType.Unsigned8 ? picture.Range : Levels(sheet.Valid);
        return Reply.Json(
            new
            {
                Name = Path.GetFileName(session.Input.Path),
                Output = Snippets.Output(session.Input),
                Pages = session.Input.Count,
                pixels.Width,
                pixels.Height,
                Channels = pixels.Channels == 3 ? 3 : 1,
                Type = picture.SampleType.Describe(),
                IsBytes = picture.SampleType == SampleType.Unsigned8,
                Low = low,
                High = high,
                HasReference = sheet.Clean is not null,
                Settings = given,
                Session.RecipeOf(given).Method,
            }
        );
    }

    /// <summary>Display levels that leave out the darkest and the brightest thousandth.</summary>
    private static (double Low, double High) Levels(PlanarImage image)
    {
        const int Samples = 100_000,
            Thousand = 1000;
        int count = image.Width * image.Height,
            step = (count / Samples) | 1;
        float[] sorted =
        [
            .. Enumerable
                .Range(0, ((count - 1) / step) + 1)
                .Select(i => image.Plane(0)[i * step])
                .Where(float.IsFinite)
                .Order(),
        ];
        return sorted.Length == 0
            ? (0, 1)
            : (sorted[sorted.Length / Thousand], sorted[^((sorted.Length / Thousand) + 1)]);
    }

    /// <summary>
    /// Pixel after pixel: bytes for an 8-bit file, and otherwise floats. Of channels that are no colours, the first is
    /// shown.
    /// </summary>
    private Reply Samples(Question question, PlanarImage image)
    {
        var picture = session.At(question.Page).Picture;
        var shown = Thinned(image.Channels == 3 ? image : image.Channel(0), Math.Max(question.View.Step, 1));
        int count = shown.Width * shown.Height * shown.Channels;
        var bytes = new byte[picture.SampleType == SampleType.Unsigned8 ? count : sizeof(float) * count];
        if (picture.SampleType == SampleType.Unsigned8)
            shown.CopyTo<byte>(bytes);
        else
            Stored(picture, shown).CopyTo(MemoryMarshal.Cast<byte, float>(bytes.AsSpan()));
        return new(bytes);
    }

    private static PlanarImage Thinned(PlanarImage image, int step)
    {
        if (step == 1)
            return image;
        var thin = new PlanarImage(((image.Width - 1) / step) + 1, ((image.Height - 1) / step) + 1, image.Channels);
        for (int row = 0; row < thin.Height * thin.Channels; row++)
        {
            var (y, channel) = Math.DivRem(row, thin.Channels);
            for (int x = 0; x < thin.Width; x++)
                thin[x, y, channel] = image[x * step, y * step, channel];
        }

        return thin;
    }

    private PlanarImage Result(Question question, RunOptions run)
    {
        if (last is { } known && known.Item1 == question.Key())
            return known.Item2;
        var result = session.Filtered(session.At(question.Page), question.View, question.Settings, run);
        last = new(question.Key(), result);
        return result;
    }

    private Reply Scores(Question question, RunOptions run)
    {
        var sheet = session.At(question.Page);
        var clean = sheet.Clean ?? throw new ArgumentException("There is no reference.");
        PlanarImage truth = question.View.Of(clean.ValidPixels()),
            result = Stored(sheet.Picture, Result(question, run));
        return Reply.Json(
            new
            {
                Before = Metrics.Psnr(truth, question.View.Of(sheet.Picture.Pixels), clean.Peak),
                Psnr = Metrics.Psnr(truth, result, clean.Peak),
                Ssim = Metrics.Ssim(truth, result, clean.Peak),
            }
        );
    }

    private Reply Describe(Question question, RunOptions run)
    {
        var sheet = session.At(question.Page);
        var filter = session.FilterOf(sheet, question.Settings, run);
        var noise = session.NoiseOf(sheet.Index, Session.RecipeOf(question.Settings).Family, run);
        return Reply.Json(
            new
            {
                Noise = noise.ToString(),
                noise.Doubt,
                noise.Sigma,
                Command = Snippets.Command(session.Input, question.Settings),
                FSharp = Snippets.FSharp(session.Input, question.Settings),
                Kernel = filter is NonLocalFilter own
                    ? KernelReport.Of(own, question.View.Middle(TunedSide).Of(sheet.Valid), run)
                    : null,
            }
        );
    }

    /// <summary>Of the pixel at the view's corner.</summary>
    private Reply Weights(Question question, RunOptions run)
    {
        var (sheet, at) = (session.At(question.Page), question.View);
        var filter =
            session.FilterOf(sheet, question.Settings, run) as NonLocalFilter
            ?? throw new ArgumentException("Weights are shown for a kernel.");
        int reach = (filter.Options.Search / 2) + filter.Options.Patch + 2,
            left = Math.Max(0, at.X - reach),
            top = Math.Max(0, at.Y - reach);
        var near = sheet.Valid.Crop(
            left,
            top,
            Math.Min(sheet.Valid.Width, at.X + reach + 1) - left,
            Math.Min(sheet.Valid.Height, at.Y + reach + 1) - top
        );
        var weights = filter.Weights(near, run).At(at.X - left, at.Y - top);
        float[] shares = weights.Plane(0).ToArray();
        byte[] png = ImageFile.ToPng(WeightPicture.Of(near, at.X - left, at.Y - top, weights));
        return Reply.Json(
            new
            {
                Png = png,
                Count = 1 / shares.Sum(share => (double)share * share),
                Own = shares[shares.Length / 2],
            }
        );
    }

    private Reply Tune(Question question, RunOptions run)
    {
        var (sheet, view) = (session.At(question.Page), question.View.Middle(TunedSide));
        var options = new TuneOptions { Reference = sheet.Clean is null ? null : view.Of(sheet.Clean.ValidPixels()) };
        var tuned = Session
            .RecipeOf(question.Settings, forTuning: true)
            .Tune(session.SubjectOf(sheet, view.Of(sheet.Valid), run), options, run);
        return Reply.Json(
            new
            {
                Kernel = (tuned.Filter as NonLocalFilter)?.Kernel.ToString(),
                tuned.Evaluations,
                tuned.Warning,
            }
        );
    }

    private Reply Download(Question question, RunOptions run)
    {
        Picture Denoised(Sheet sheet)
        {
            var filter = session.FilterOf(sheet, question.Settings, run);
            return sheet.Picture.WithResult(filter.Apply(sheet.SeenBy(filter), run));
        }

        string name = ImageFile.FormatOf(session.Input.Path) is null ? ".tif" : session.Input.Path;
        return new(
            ImageFile.ToBytes(name, [.. Enumerable.Range(0, session.Input.Count).Select(session.At).Select(Denoised)])
        );
    }
}
