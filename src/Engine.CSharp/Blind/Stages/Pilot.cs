using NlmToolkit.Engine.Motion;
using NlmToolkit.Engine.PatchSearch;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// The first estimate: one pass of non-local means. Patches are compared after a light blur, since the finest octave is
/// mostly noise. A clip's motion is found here, once for all the stages.
/// </summary>
internal static class Pilot
{
    public static Stage[] Stages(Settings settings, RunOptions run) =>
        [
            new(layer =>
                layer.Link = settings.Geometry == Geometry.Clip ? new(new(layer.Noisy, layer.Workspace)) : null
            ),
            new(settings.Reach, (near, center) =>
            {
                var own = near[center];
                own.Demand = Gate.DemandOf(near);
                own.Alignment = settings.Pilot.ChainsMotion
                    ? Link.Align(Array.ConvertAll(near, layer => layer.Link!), center, run)
                    : Alignment.Of(Array.ConvertAll(near, layer => layer.Link?.Pyramid), center, run);
                Estimate(near, center, own.Setup.Reporting(run));
            }),
        ];

    private static void Estimate(WorkingLayer[] near, int center, RunOptions run)
    {
        var own = near[center];
        var plan = own.Setup.Pilot;
        int reach = (plan.SearchDepth + plan.Parts[0].Patch.DepthTaps.Length - 2) / 2,
            searched = own.Setup.Steps.Select(step => step.Plan.Radius).DefaultIfEmpty().Max();
        var pages = own.Alignment!.Within(reach, reach);
        var noisy = pages.Stack(dz => near[center + dz].Noisy);

        PlanarImage Reciprocal(PlanarImage levels)
        {
            var factors = Scans.Copy(levels, own.Workspace.Like(levels), run);
            Spans.Invert(factors.Plane(0));
            return factors;
        }

        var factors = own.SigmaMaps(pages, dz => near[center + dz], run) is { } maps
            ? maps with
            {
                Pages = Array.ConvertAll(maps.Pages, Reciprocal),
            }
            : null;
        var estimate = own.Workspace.Like(own.Noisy);
        var images = new SearchImages(noisy, noisy)
        {
            Factors = factors,
            IsNeeded = own.Demand is { } demand ? tile => demand.Touches(tile.Widened(searched)) : null,
        };
        Search.Run(plan, images, estimate, run);
        own.SetEstimate(estimate);
        Array.ForEach(factors?.Pages ?? [], own.Workspace.Release);
    }
}
