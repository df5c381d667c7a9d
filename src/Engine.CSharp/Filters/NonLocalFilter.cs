using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.PatchSearch;
using NlmToolkit.Engine.Tables;
using NlmToolkit.Kernels;

namespace NlmToolkit.Engine;

/// <summary>
/// Non-local means: each pixel becomes Σ w·y / Σ w over its search window, with w = kernel(patch distance).
/// </summary>
public sealed class NonLocalFilter : Filter
{
    private readonly SearchPlan plan;
    private readonly Slab? guide;

    /// <summary>
    /// Compiles the kernel to a verified table. One that gives a negative or non-finite weight is refused.
    /// </summary>
    public NonLocalFilter(Kernel kernel, NonLocalOptions? options = null)
    {
        Kernel = kernel;
        Options = options ??= new();
        var metric = options.Distance.Compile(KernelCurves.Unit(kernel), options.Patch);
        var part = SearchPart.Compile(
            kernel,
            Shape(depth: 1),
            metric,
            options.Center == CenterWeight.Self ? metric.LeastTrust : 0
        );
        plan = new([part], metric, options.Search) { Center = options.Center, Aggregation = options.Aggregation };
        guide = options.Guide is null ? null : (Slab)Gaps.Bridge(options.Guide);
    }

    /// <summary>The kernel.</summary>
    public Kernel Kernel { get; }

    /// <summary>The other settings.</summary>
    public NonLocalOptions Options { get; }

    /// <summary>The kernel and the sizes, for people.</summary>
    public override string ToString() =>
        $"nlm with {Kernel.Brief}, patch {Options.Patch}, search {Options.Search}"
        + (Options.Distance == PatchDistance.L2 ? "" : $", distance {Options.Distance}");

    private protected override void Run(PlanarImage finite, PlanarImage original, PlanarImage result, RunOptions run)
    {
        Slab values = finite,
            compared = guide ?? values;
        Require.SameSize(finite, compared.Page, "guide");
        if (Array.Exists(result.Planes, plane => Array.IndexOf(compared.Page.Planes, plane) >= 0))
            throw new ArgumentException("The result must not share memory with the guide.");
        var side = plan.Metric.SidePlanes(compared.Page, plan.Parts[0].Patch, run.Silent());
        Search.Run(plan, new(values, compared) { Side = side }, result, run);
    }

    private protected override IEnumerable<PlanarImage> RunVolume(
        IEnumerable<(PlanarImage Finite, PlanarImage Original)> pages,
        RunOptions run
    )
    {
        if (guide is not null || !plan.Metric.IsPlainSum)
            throw new NotSupportedException("A volume cannot have a guide, nor the SSIM or the trusted distance.");
        var deep = plan with
        {
            Parts = [plan.Parts[0] with { Patch = Shape(Options.PatchDepth) }],
            SearchDepth = Options.SearchDepth,
        };
        foreach (
            var (near, center) in Slab.Windows(
                pages.Select(page => page.Finite),
                (Options.PatchDepth / 2) + (Options.SearchDepth / 2)
            )
        )
        {
            var slab = new Slab(near, center);
            var result = slab.Page.Blank();
            Search.Run(deep, new(slab, slab), result, run);
            yield return result;
        }
    }

    private PatchShape Shape(int depth) => new(Options.Patch, Options.PatchSpread ?? double.PositiveInfinity, depth);
}
