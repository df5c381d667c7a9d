using NlmToolkit.Kernels;
using NlmToolkit.Lab.Plots;

namespace NlmToolkit.Lab;

/// <summary>Draws kernels.</summary>
public static class KernelPlot
{
    /// <summary>An SVG document with the kernels' weights over the distance, each labelled with its text.</summary>
    public static string Svg(params IEnumerable<Kernel> kernels) =>
        Svg([.. kernels.Select(kernel => (kernel.ToString(), kernel))], heading: null);

    internal static string Svg((string Name, Kernel Kernel)[] kernels, string? heading)
    {
        if (kernels.Length == 0)
            throw new ArgumentException("There is no kernel to draw.");

        // The body of every kernel, and the end of any support that is not far beyond it.
        double end = kernels.Max(each =>
            each.Kernel.Support <= 4.5 * each.Kernel.Width ? 1.1 * each.Kernel.Support : 4 * each.Kernel.Width
        );
        (double, double)[] Points(Kernel kernel) =>
            [
                .. Enumerable
                    .Range(0, 321)
                    .Select(i => end * i / 320)
                    .Concat(kernel.BreakPoints.SelectMany(x => new[] { x, x * (1 + 1e-9) }))
                    .Where(x => x <= end)
                    .Order()
                    .Select(x => (x, kernel.Weight(x))),
            ];
        return Chart.Svg(
            "patch distance x",
            "weight",
            [.. kernels.Select(each => (each.Name, Points(each.Kernel)))],
            heading: heading
        );
    }
}
