using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Motion;
using NlmToolkit.Engine.PatchSearch;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// The first estimate: one pass of non-local means. Patches are compared after a light blur, since the finest octave is
/// mostly noise. A clip's motion is found here, once for all the stages.
/// </summary>
internal static class Pilot
{
    public static IEnumerable<Slice> Run(IEnumerable<Slice> slices, Settings settings, RunOptions run) =>
        slices
            .Each(slice => slice.Pyramid = settings.Geometry == Geometry.Clip ? new(slice.Noisy) : null)
            .Slide(settings.Reach, lag: 0, (near, center) =>
            {
                Estimate(near, center, run);
                if (center == settings.Reach)
                    near[0].Pyramid = null;
            });

    /// <summary>The pass over one page. Its noise levels, if they vary, are turned into their reciprocals.</summary>
    public static PlanarImage Estimate(
        SearchPlan plan,
        Slab noisy,
        PlanarImage? levels,
        Workspace workspace,
        RunOptions run
    )
    {
        var estimate = workspace.Like(noisy.Page);
        if (levels is not null)
            Spans.Invert(levels.Plane(0));
        Search.Run(plan, new(noisy, noisy) { Factors = levels is null ? null : (Slab)levels }, estimate, run);
        return estimate;
    }

    private static void Estimate(Slice[] near, int center, RunOptions run)
    {
        var own = near[center];
        own.Alignment = Alignment.Of([.. near.Select(slice => slice.Pyramid)], center, run);
        var plan = own.Setup.Pilot;
        int reach = (plan.SearchDepth + plan.Parts[0].Patch.DepthTaps.Length - 2) / 2;
        var noisy = own.Alignment.Within(reach, reach).Stack(dz => near[center + dz].Noisy);

        // Only like patches get any weight, and they have like noise. So the own page's levels serve for all.
        var levels = own.MapSigma(own.Setup.ToneBlurs, run);
        own.SetEstimate(Estimate(plan, noisy, levels, own.Workspace, run));
        own.Workspace.Release(levels);
    }
}
