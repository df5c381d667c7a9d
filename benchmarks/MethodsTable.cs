using System.Diagnostics;
using Methods;
using NlmToolkit.Engine;
using NlmToolkit.Lab;

namespace NlmToolkit.Benchmarks;

/// <summary>
/// The published methods of examples/Methods at σ = 25 without clipping: their mean PSNR on a set, and their times on
/// its first image, beside the same method on MathNet's matrices and beside blind denoising.
/// </summary>
internal static class MethodsTable
{
    private const double Sigma = 25;

    /// <summary>A short run is repeated for so long, and the least time counts.</summary>
    private static readonly TimeSpan Repeating = TimeSpan.FromSeconds(2);

    /// <summary>Prints the rows whose names are given, or all.</summary>
    public static void Print(string data, string[] names)
    {
        // The groups are already shared out among the threads.
        MathNet.Numerics.Control.UseSingleThread();
        Filter Blind(Quality quality) => new AutoFilter(new() { Quality = quality });
        (string Name, string Set, Filter Filter, Func<PlanarImage, double, PlanarImage>? Plain)[] rows =
        [
            ("balanced", "set12", Blind(Quality.Balanced), null),
            ("best", "set12", Blind(Quality.Best), null),
            ("BM3D", "set12", new Bm3dFilter(Sigma, 255), Plain.Bm3d),
            ("WNNM", "set12", new WnnmFilter(Sigma, 255), Plain.Wnnm),
            ("NL-Bayes", "set12", NlBayes.Create(Sigma), Plain.NlBayes),
            ("median", "set12", EuclideanMedian.Create(Sigma), null),
            ("balanced", "kodak8", Blind(Quality.Balanced), null),
            ("BM3D", "kodak8", new Bm3dFilter(Sigma, 255), null),
        ];
        Console.WriteLine("| Method | Images | PSNR | Seconds | Times balanced's | As fast as on MathNet, times |");
        Console.WriteLine("| --- | --- | ---: | ---: | ---: | ---: |");
        foreach (var (name, set, filter, plain) in rows.Where(row => names is [] || names.Contains(row.Name)))
        {
            (PlanarImage Clean, PlanarImage Noisy)[] pairs =
            [
                .. StudyImage
                    .Load(Path.Combine(data, set))
                    .Select(image => image.Picture.Pixels)
                    .Select((clean, seed) => (clean, new SyntheticNoise { Gaussian = Sigma }.AddTo(clean, seed))),
            ];
            double psnr = pairs.Average(pair => Metrics.Psnr(pair.Clean, filter.Apply(pair.Noisy))),
                seconds = Seconds(() => filter.Apply(pairs[0].Noisy)),
                balanced = Seconds(() => Denoiser.Auto(pairs[0].Noisy));
            double? lead = plain is null ? null : Seconds(() => plain(pairs[0].Noisy, Sigma)) / seconds;
            Console.WriteLine($"| {name} | {set} | {psnr:F2} | {seconds:G2} | {seconds / balanced:F1} | {lead:F1} |");
        }
    }

    private static double Seconds(Action work)
    {
        double least = double.PositiveInfinity;
        for (var all = Stopwatch.StartNew(); all.Elapsed < Repeating; )
        {
            var one = Stopwatch.StartNew();
            work();
            least = Math.Min(least, one.Elapsed.TotalSeconds);
        }

        return least;
    }
}
