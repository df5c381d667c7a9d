using System.Collections.Concurrent;
using NlmToolkit.Engine.Distances;
using NlmToolkit.Engine.PatchSearch;
using NlmToolkit.Engine.Tables;
using NlmToolkit.Kernels;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// Compiles the pilot's kernel. The usual one is a Gaussian with an offset. Its width goes into the unit of the
/// distance, so that one table serves every page with the same ratio of the two.
/// </summary>
internal static class PilotKernels
{
    /// <summary>The pilot's weights need not be exact: a third of a percent is far below its own error.</summary>
    private const double Looseness = 30;

    /// <summary>The ratio is rounded to so many steps in 1.</summary>
    private const double Steps = 128;

    private static readonly ConcurrentDictionary<double, (SearchPart Part, double Unit)> Compiled = [];

    /// <param name="given">The user's kernel, if there is one.</param>
    /// <param name="offset">The usual kernel's offset, over its width.</param>
    /// <param name="stretch">A factor on either kernel's lengths.</param>
    /// <param name="patch">The patch.</param>
    public static (SearchPart Part, Metric Metric) Compile(
        Kernel? given,
        double offset,
        double stretch,
        PatchShape patch
    )
    {
        (SearchPart, double) Table(Kernel kernel) =>
            (
                SearchPart.Compile(kernel, patch, new SquaresMetric(KernelCurves.Unit(kernel)), 1, Looseness),
                KernelCurves.Unit(kernel)
            );
        var (part, unit) = given is null
            ? Compiled.GetOrAdd(Math.Round(offset * Steps) / Steps, ratio => Table(Kernel.Gaussian(1).Offset(ratio)))
            : Table(given);
        return (part with { Patch = patch }, new SquaresMetric(unit * stretch));
    }
}
