using System.Runtime.InteropServices;
using NlmToolkit.Engine;
using NlmToolkit.Imaging;
using NlmToolkit.Kernels;
using NlmToolkit.Lab;

namespace NlmToolkit.Cli.Explorer;

/// <summary>What the page can ask for.</summary>
internal sealed class Answers(Session session, Dictionary<string, string> given)
{
    /// <summary>The histogram, and the tuner without a reference, work on a square of this side at most.</summary>
    private const int SampledSide = 256;

    private readonly Results results = new(session);

    public Func<Question, RunOptions, Reply>? To(string name) =>
        name switch
        {
            "about" => (_, _) => Reply.Json(About()),
            "page" => (question, _) => Reply.Json(About(session.At(question.Page), question.Channel)),
            "before" => (question, _) => Samples(question, question.View.Of(session.At(question.Page).Picture.Pixels)),
            "after" => (question, run) => Samples(question, results.InView(question, run)),
            "reference" => (question, _) => Samples(question, question.View.Of(Reference(question).Pixels)),
            "alpha" => (question, _) => Opacity(question),
            "scores" => (question, run) => Reply.Json(Score(question, run)),
            "describe" or "snippets" => (question, run) => Reply.Json(Describe(question, run)),
            "weights" => (question, run) => Reply.Json(Weights(question, run)),
            "tune" => (question, run) => Reply.Json(Tune(question, run)),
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

    private static PlanarImage Shown(PlanarImage image, int channel) =>
        image.IsColor ? image : image.Channel(Math.Clamp(channel, 0, image.Channels - 1));

    private static AboutPage About(Sheet sheet, int channel)
    {
        const int Samples = 100_000,
            Thousand = 1000;
        var (picture, pixels, shown) = (sheet.Picture, sheet.Picture.Pixels, Shown(sheet.Visible, channel));
        int count = shown.Width * shown.Height,
            step = (count / Samples) | 1;
        float[] sorted =
        [
            .. Enumerable
                .Range(0, ((count - 1) / step) + 1)
                .Select(i => shown.Plane(i % shown.Channels)[i * step])
                .Where(float.IsFinite)
                .Order(),
        ];
        var (low, high) =
            sorted.Length == 0 ? (0, 1) : (sorted[sorted.Length / Thousand], sorted[^((sorted.Length / Thousand) + 1)]);
        bool isBytes = picture.SampleType == SampleType.Unsigned8;
        var turning = Turning.Of(picture);
        return new(
            pixels.Width,
            pixels.Height,
            pixels.Channels,
            pixels.IsColor,
            picture.SampleType.Describe(),
            isBytes,
            picture.Alpha is not null,
            turning.Matrix,
            turning.Sides,
            low,
            high
        );
    }

    /// <summary>A built-in kernel's text, with its widths as multiples of sigma.</summary>
    private static string StartingText(KernelFamily family)
    {
        static string Text(KernelParameter each) =>
            FormattableString.Invariant($"{each.Value}{(each.IsLength ? "*sigma" : "")}");
        return $"{family.Name}({string.Join(", ", family.Typical.Parameters.Select(Text))})";
    }

    private AboutFile About() =>
        new(
            Path.GetFileName(session.Input.Path),
            Snippets.Output(session.Input),
            [.. session.Input.Axes.Select(axis => new Axis(axis.Name, axis.Size))],
            session.Input.IsVolume,
            session.At(0).Clean is not null,
            session.Warning,
            given,
            Session.RecipeOf(given).Method,
            [.. KernelFamily.All.Select(StartingText)],
            new() { ["auto"] = Results.BlindSide, ["nlm"] = Results.KernelSide }
        );

    private Picture Reference(Question question) =>
        session.At(question.Page).Clean ?? throw new ArgumentException("There is no reference.");

    /// <summary>Pixel after pixel: bytes for an 8-bit file's pictures, and otherwise floats.</summary>
    private Reply Samples(Question question, PlanarImage image)
    {
        var (picture, shown) = (session.At(question.Page).Picture, Shown(image, question.Channel));
        int count = shown.Width * shown.Height * shown.Channels;
        bool isBytes = picture.SampleType == SampleType.Unsigned8 && question.Map is null;
        var bytes = new byte[isBytes ? count : sizeof(float) * count];
        if (isBytes)
            shown.CopyTo<byte>(bytes);
        else
            (question.Map is null ? Stored(picture, shown) : shown).CopyTo(
                MemoryMarshal.Cast<byte, float>(bytes.AsSpan())
            );
        return new(bytes);
    }

    /// <summary>A byte for each pixel. An alpha channel of nothing but zeros was not used.</summary>
    private Reply Opacity(Question question)
    {
        var picture = session.At(question.Page).Picture;
        var alpha = picture.Alpha ?? throw new ArgumentException("There is no alpha channel.");
        var part = question.View.Of(alpha);
        double opaque = picture.SampleType.IsReal() ? 1 : picture.Range.High;
        bool isUsed = alpha.Plane(0).ContainsAnyExcept(0);
        var bytes = new byte[part.Width * part.Height];
        part.Map(sample => isUsed ? (float)(byte.MaxValue * sample / opaque) : byte.MaxValue).CopyTo<byte>(bytes);
        return new(bytes);
    }

    private Scores Score(Question question, RunOptions run)
    {
        var (picture, clean) = (session.At(question.Page).Picture, Reference(question));
        PlanarImage truth = question.View.Of(clean.ValidPixels()),
            result = Stored(picture, results.InView(question, run));
        return new(
            Metrics.Psnr(truth, question.View.Of(picture.Pixels), clean.Peak),
            Metrics.Psnr(truth, result, clean.Peak),
            Metrics.Ssim(truth, result, clean.Peak)
        );
    }

    private Description Describe(Question question, RunOptions run)
    {
        var sheet = session.At(question.Page);
        var filter = session.FilterOf(sheet, question, run);
        var family = Session.RecipeOf(question.Settings).Family;
        var noise = (filter is AutoFilter ? session.SeriesNoise(family, run) : null)
            ?? session.NoiseOf(sheet.Index, family, run);
        var own = filter as NonLocalFilter;
        return new(
            noise.ToString(),
            own is null ? Chosen(noise, question) : null,
            own?.DoubtAbout(sheet.Valid) ?? noise.Doubt,
            Snippets.Command(session.Input, question.Settings),
            Snippets.FSharp(session.Input, filter, noise.Sigma, question.Settings),
            own is null ? null : KernelReport.Of(own, question.View.Middle(SampledSide).Of(sheet.Valid), run)
        );
    }

    /// <summary>
    /// What blind denoising chose for the page: to join its band with the others, or the sizes to filter at.
    /// </summary>
    private string? Chosen(NoiseEstimate noise, Question question)
    {
        string[] sizes = ["full size", "half size", "a quarter of the size"];
        if (noise.IsJoint)
        {
            int band = Math.Min(session.BandOf(question), noise.ChannelSigmas.Count - 1);
            return FormattableString.Invariant(
                $"This is band {band + 1} of {noise.ChannelSigmas.Count}, with sigma {noise.ChannelSigmas[band]:G3}."
            );
        }

        int[] percents = [.. (session.ReviewOf(question)?.Scales ?? []).Select(share => (int)(100 * share))];
        string[] used =
        [
            .. from size in percents.Zip(sizes)
            where size.First > 0
            select FormattableString.Invariant($"{size.Second} ({size.First}%)"),
        ];
        return used is []
            ? null
            : $"Filtered at {string.Join(", ", used)}. "
                + $"The rest ({100 - percents.Sum()}%) was a plain blur, or was left out as noise.";
    }

    /// <summary>Of the pixel at the view's corner. In a volume, those within its own slice are drawn.</summary>
    private PixelWeights Weights(Question question, RunOptions run)
    {
        var (sheet, at) = (session.At(question.Page), question.View);
        var filter =
            session.FilterOf(sheet, question, run) as NonLocalFilter
            ?? throw new ArgumentException("Weights are shown for a kernel.");
        int reach = (filter.Options.Search / 2) + filter.Options.Patch + 2;
        var around = new View(at.X - reach, at.Y - reach, (2 * reach) + 1, (2 * reach) + 1).Within(
            new(0, 0, sheet.Valid.Width, sheet.Valid.Height)
        );
        var (near, x, y) = (around.Of(sheet.Valid), at.X - around.X, at.Y - around.Y);
        int depth = session.Input.IsVolume ? session.Input.Axes[0].Size : 1,
            z = question.Page % depth;
        var weights =
            depth == 1
                ? filter.Weights(near, run).At(x, y)
                : filter.WeightsInVolume(
                    Enumerable.Range(question.Page - z, depth).Select(page => around.Of(session.At(page).Valid)),
                    x,
                    y,
                    z,
                    run
                );
        var ownSlice = weights.Channel(weights.Channels / 2);
        double squares = Enumerable
            .Range(0, weights.Channels)
            .Sum(slice => weights.Plane(slice).ToArray().Sum(share => (double)share * share));
        var turning = Turning.Of(sheet.Picture);
        var (left, top) = turning.Place(near, x, y);
        return new(
            ImageFile.ToPng(WeightPicture.Of(turning.Apply(near), left, top, turning.Apply(ownSlice))),
            1 / squares,
            ownSlice[ownSlice.Width / 2, ownSlice.Height / 2]
        );
    }

    /// <summary>With a reference it tunes on all that is scored, and never gives a kernel that scores less.</summary>
    private Tuning Tune(Question question, RunOptions run)
    {
        string typed = question.Settings.GetValueOrDefault("kernel") ?? "";
        Question With(string kernel) => question with { Settings = new(question.Settings) { ["kernel"] = kernel } };
        var (sheet, open) = (session.At(question.Page), new OpenKernel(typed));
        if (!open.HasHoles)
            Session.RecipeOf(question.Settings);
        var view = sheet.Clean is null ? question.View.Middle(SampledSide) : question.View;
        var options = new TuneOptions { Reference = sheet.Clean is null ? null : view.Of(sheet.Clean.ValidPixels()) };
        var subject = session.SubjectOf(sheet, view.Of(sheet.Valid), run);
        var tuned = Session.RecipeOf(With(open.Template).Settings, forTuning: true).Tune(subject, options, run);
        Dictionary<string, string> ofSigma = new(question.Settings.Where(each => each.Key == "sigma"))
        {
            ["kernel"] = "box(sigma)",
        };
        string found = open.Filled(
            tuned.Values,
            ((NonLocalFilter)Session.RecipeOf(ofSigma).Create(subject)).Kernel.Support
        );
        bool isWorse =
            sheet.Clean is not null && !open.HasHoles && Score(With(found), run).Psnr < Score(question, run).Psnr;
        return new(isWorse ? typed : found, tuned.Warning);
    }

    private Reply Download(Question question, RunOptions run)
    {
        string name = ImageFile.FormatOf(session.Input.Path) is null ? ".tif" : session.Input.Path;
        Picture Denoised(int page) =>
            session.At(page).Picture.WithResult(results.Whole(question with { Page = page }, run));
        return new(ImageFile.ToBytes(name, [.. Enumerable.Range(0, session.Input.Count).Select(Denoised)]));
    }
}
