using NlmToolkit.Engine;
using NlmToolkit.Kernels;

namespace NlmToolkit.Cli.Explorer;

internal sealed record LawLine(string Name, bool Holds, bool Required, string Witness);

/// <summary>A kernel's curve and its laws, with a histogram of the patch distances that it meets.</summary>
/// <param name="End">The distance at the right of the plot.</param>
/// <param name="Curve">The weight at even steps up to there.</param>
/// <param name="Histogram">The count in even bins up to there.</param>
/// <param name="Laws">The kernel's laws, and any that the other parts of the filter break.</param>
internal sealed record KernelReport(double End, double[] Curve, int[] Histogram, LawLine[] Laws)
{
    private const int Points = 160,
        Bins = 64;

    /// <summary>The distances are those around a grid of so many pixels a side.</summary>
    private const int Probes = 5;

    public static KernelReport Of(NonLocalFilter filter, PlanarImage image, RunOptions run)
    {
        const double Shown = 0.9,
            Margin = 1.15,
            Widths = 2.5;
        double[] distances = Distances(filter, image, run);
        double usual = distances.Length == 0 ? 0 : distances[(int)(Shown * distances.Length)];
        double end = Margin * Math.Max(usual, Math.Min(filter.Kernel.Support, Widths * filter.Kernel.Width));
        var histogram = new int[Bins];
        foreach (double distance in distances.Where(distance => distance < end))
            histogram[(int)(Bins * distance / end)]++;

        var options = filter.Options;
        LawReport?[] others =
        [
            options.Spatial is null ? null : Kernels.Laws.Check(options.Spatial),
            options.Distance.Measure is { } cost ? Kernels.Laws.Check(cost) : null,
            options.Estimator.Equals(Measure.L2) ? null : Kernels.Laws.Check(options.Estimator),
        ];
        var broken = others
            .Zip(["spatial", "distance", "estimator"])
            .SelectMany(each => Lines(each.First, $"{each.Second}: "))
            .Where(law => law is { Required: true, Holds: false });
        return new(
            end,
            [.. Enumerable.Range(0, Points + 1).Select(i => filter.Kernel.Weight(end * i / Points))],
            histogram,
            [
                .. Lines(Kernels.Laws.Check(filter.Kernel), ""),
                .. Lines(filter.CheckProximal(image.Channels), "").Select(law => law with { Required = false }),
                .. broken,
            ]
        );
    }

    private static IEnumerable<LawLine> Lines(LawReport? report, string prefix) =>
        report?.Results.Select(law => new LawLine(prefix + law.Name, law.Holds, law.Required, law.Witness)) ?? [];

    /// <summary>
    /// Read back from the weights of Cauchy's kernel, which has another for each distance. They come sorted.
    /// </summary>
    private static double[] Distances(NonLocalFilter filter, PlanarImage image, RunOptions run)
    {
        double width = filter.Kernel.Width;
        var plain = filter.Options with { Spatial = null, Center = CenterWeight.Self, Aggregation = Aggregation.Pixel };
        var weights = new NonLocalFilter(
            Kernel.Parse(FormattableString.Invariant($"fn(1/(1 + (x/{width:R})^2))")),
            plain
        ).Weights(image, run);
        IEnumerable<double> Around(int probe)
        {
            float[] shares = weights
                .At(
                    (int)(image.Width * ((probe % Probes) + 0.5) / Probes),
                    (int)(image.Height * ((probe / Probes) + 0.5) / Probes)
                )
                .Plane(0)
                .ToArray();
            int own = shares.Length / 2;
            return shares
                .Where((share, i) => i != own && share > 0)
                .Select(share => width * Math.Sqrt(Math.Max((shares[own] / share) - 1, 0)));
        }

        return [.. Enumerable.Range(0, Probes * Probes).SelectMany(Around).Order()];
    }
}
