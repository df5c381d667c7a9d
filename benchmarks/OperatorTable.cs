using NlmToolkit.Engine;
using NlmToolkit.Imaging;
using NlmToolkit.Kernels;
using NlmToolkit.Lab;

namespace NlmToolkit.Benchmarks;

/// <summary>
/// The figures of docs/operators.md, on the camera sample: times, and how often error bars cover the truth.
/// </summary>
internal static class OperatorTable
{
    /// <summary>So many standard deviations on either side hold 95% of a Gaussian.</summary>
    private const float Interval = 1.96f;

    public static void Print()
    {
        var (clean, run) = (ImageFile.Load("samples/camera.png").Pixels, Photos.TwoThreads);
        var noisy = new SyntheticNoise { Gaussian = 20 }.AddTo(clean, seed: 1);
        Console.WriteLine(PairedTable.Heading);
        foreach (int search in (int[])[11, 21])
        {
            var filter = new NonLocalFilter(
                Kernel.Gaussian(20),
                new()
                {
                    Search = search,
                    Taper = Taper.Hat,
                    Candidates = Candidates.Inside,
                }
            );
            var frozen = filter.Freeze(noisy);
            PairedTable.Row(
                $"a product, with a search of {search}",
                Repeated(() => frozen.Apply(noisy, run)),
                "the filter",
                Repeated(() => filter.Apply(noisy, run))
            );
        }

        var psf = (new PlanarImage(7, 7) + 1) / 49;
        var blurred = new SyntheticNoise { Gaussian = 2 }.AddTo(LinearOperator.Convolution(psf).Apply(clean), seed: 1);
        PairedTable.Row(
            "deblurring",
            () => new DeblurFilter(psf).Apply(blurred, run),
            "blind denoising",
            () => new AutoFilter().Apply(blurred, run)
        );

        Console.WriteLine("\n| Filter | Covers its own mean | Covers the truth |\n| --- | ---: | ---: |");
        Coverage("tukey(45)", new NonLocalFilter(Kernel.Tukey(45)), clean);
        Coverage("blind", new AutoFilter(), clean);
    }

    private static Action Repeated(Action work) => () => Array.ForEach(new int[20], _ => work());

    private static void Coverage(string name, Filter filter, PlanarImage clean)
    {
        const int Draws = 30;
        PlanarImage Noisy(int seed) => new SyntheticNoise { Gaussian = 20 }.AddTo(clean, seed);
        var mean =
            Enumerable.Range(1, Draws).Select(seed => filter.Apply(Noisy(seed))).Aggregate((a, b) => a + b) / Draws;
        var (result, bars) = (filter.Apply(Noisy(0)), filter.Uncertainty().Apply(Noisy(0)));
        double Share(PlanarImage target) =>
            (result - target)
                .Zip(bars, (error, bar) => Math.Abs(error) <= Interval * bar ? 1 : 0)
                .Plane(0)
                .ToArray()
                .Average();
        Console.WriteLine($"| {name} | {Share(mean):P0} | {Share(clean):P0} |");
    }
}
