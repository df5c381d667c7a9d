using System.CommandLine;
using System.Text.Json.Nodes;
using NlmToolkit.Cli.Terminal;
using NlmToolkit.Imaging;
using NlmToolkit.Lab;
using static System.FormattableString;

namespace NlmToolkit.Cli.Commands;

internal sealed class CompareCommand : Subcommand
{
    public CompareCommand()
        : base(
            "compare",
            "Score images against a reference: PSNR, SSIM and NMSE.",
            "nlm compare clean.png noisy.png denoised.png"
        )
    {
        AddArgument("REFERENCE", ArgumentArity.ExactlyOne, "The clean image.");
        AddArgument(
            "IMAGE",
            ArgumentArity.OneOrMore,
            "The images to score. A stack's scores are the means over its pages; "
                + "a volume's PSNR is over all its voxels."
        );
        AddValue("peak", "P", "Full scale. Default: the reference's format's, or its range if it holds floats.");
        AddShared("max-megapixels", "json");
    }

    /// <summary>Why a picture's scores against a reference may mislead; or null.</summary>
    public static string? DepthWarning(string file, Picture page, Picture reference) =>
        page.SampleType == reference.SampleType
            ? null
            : $"{file} is {page.SampleType.Describe()} and the reference is {reference.SampleType.Describe()}. "
                + "Their samples are compared as they are.";

    protected override int Run()
    {
        double? peak = Positive("peak");
        using var reference = new ImageReader(Argument("REFERENCE")[0], FileOptions, RunOptions);
        reference.Peek();
        var rows = new List<(string File, double Psnr, double Ssim, double Nmse)>();
        string[] files = [.. Argument("IMAGE").SelectMany(Batches.Inputs.Expand)];
        foreach (string file in files)
        {
            try
            {
                rows.Add(Score(reference, file, peak));
            }
            catch (Exception error) when (error is IOException or ArgumentException)
            {
                Host.Tell($"nlm: {(error is ImageFileException ? "" : $"{file}: ")}{error.Message}");
            }
        }

        if (Flag("json"))
        {
            Host.PrintJson(
                new JsonArray([
                    .. rows.Select(row => new JsonObject
                    {
                        ["file"] = row.File,
                        ["psnr"] = Host.Number(row.Psnr),
                        ["ssim"] = Host.Number(row.Ssim),
                        ["nmse"] = Host.Number(row.Nmse),
                    }),
                ])
            );
        }
        else if (rows.Count > 0)
        {
            Host.Output.WriteLine($"{"PSNR (dB)", 9}  {"SSIM", 7}  {"NMSE", 9}  file");
            rows.ForEach(row =>
                Host.Output.WriteLine(Invariant($"{row.Psnr, 9:F2}  {row.Ssim, 7:F4}  {row.Nmse, 9:F6}  {row.File}"))
            );
        }

        return rows.Count < files.Length ? App.Failed : 0;
    }

    private (string File, double Psnr, double Ssim, double Nmse) Score(ImageReader reference, string file, double? peak)
    {
        using var input = new ImageReader(file, FileOptions, RunOptions);
        if (input.Count != reference.Count)
            throw new ArgumentException($"It has {input.Count} pages, but the reference has {reference.Count}.");
        if (reference.IsVolume && peak is null)
        {
            var ranges = Enumerable.Range(0, reference.Count).Select(index => reference.Read(index).Range).ToList();
            peak = ranges.Max(range => range.High) - ranges.Min(range => range.Low);
        }

        var pages = Enumerable
            .Range(0, input.Count)
            .Select(index =>
            {
                Host.Cancellation.ThrowIfCancellationRequested();
                var truth = reference.Read(index);
                var page = input.Read(index);
                if (index == 0 && DepthWarning(file, page, truth) is { } warning)
                    Host.Tell($"warning: {warning}");
                double full = peak ?? truth.Peak;
                var valid = truth.ValidPixels();
                return (
                    Psnr: Metrics.Psnr(valid, page.Pixels, full),
                    Ssim: Metrics.Ssim(valid, page.Pixels, full),
                    Nmse: Metrics.Nmse(valid, page.Pixels),
                    Area: (double)valid.Width * valid.Height,
                    Mse: Metrics.Mse(valid, page.Pixels),
                    Energy: Metrics.Mse(valid, valid.Map(_ => 0))
                );
            })
            .ToList();

        // A slice of air, or one that is unchanged, must not swamp a volume's scores.
        double error = pages.Sum(page => page.Mse * page.Area);
        if (reference.IsVolume)
            return (
                file,
                10 * Math.Log10(peak!.Value * peak.Value * pages.Sum(page => page.Area) / error),
                pages.Average(page => page.Ssim),
                error / pages.Sum(page => page.Energy * page.Area)
            );
        return (
            file,
            pages.Average(page => page.Psnr),
            pages.Average(page => page.Ssim),
            pages.Average(page => page.Nmse)
        );
    }
}
