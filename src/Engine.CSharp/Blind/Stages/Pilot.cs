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
        slices.Slide(
            slice => settings.Geometry == Geometry.Clip ? new Link(new(slice.Noisy, slice.Workspace)) : null,
            settings.Reach,
            lag: 0,
            (near, links, center) =>
            {
                near[center].Alignment = settings.Pilot.ChainsMotion
                    ? Link.Align(links!, center, run)
                    : Alignment.Of([.. links.Select(link => link?.Pyramid)], center, run);

                // The first frame is out of reach from now on, and after the last all are.
                int spent = center == near.Length - 1 ? links.Length : center + 1 - settings.Reach;
                foreach (var link in links.Take(spent))
                    link?.Pyramid.Release();
                Estimate(near, center, run);
            }
        );

    /// <summary>The pass over one page. Its noise levels, if they vary, are turned into their reciprocals.</summary>
    private static PlanarImage Estimate(SearchPlan plan, Slab noisy, Slab? levels, Workspace workspace, RunOptions run)
    {
        var estimate = workspace.Like(noisy.Page);
        foreach (var page in levels?.Pages ?? [])
            Spans.Invert(page.Plane(0));
        Search.Run(plan, new(noisy, noisy) { Factors = levels }, estimate, run);
        return estimate;
    }

    private static void Estimate(Slice[] near, int center, RunOptions run)
    {
        var own = near[center];
        var plan = own.Setup.Pilot;
        int reach = (plan.SearchDepth + plan.Parts[0].Patch.DepthTaps.Length - 2) / 2;
        var pages = own.Alignment!.Within(reach, reach);
        var levels = own.MapSigmas(pages, dz => near[center + dz], own.Setup.ToneBlurs, run);
        own.SetEstimate(Estimate(plan, pages.Stack(dz => near[center + dz].Noisy), levels, own.Workspace, run));
        Array.ForEach(levels?.Pages ?? [], own.Workspace.Release);
    }
}
