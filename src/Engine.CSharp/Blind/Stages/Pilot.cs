using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.PatchSearch;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// The first estimate: one pass of non-local means. Patches are compared after a light blur, since the finest octave is
/// mostly noise. In a clip it runs on the <see cref="RunningEstimate"/>, which holds the other frames already.
/// </summary>
internal static class Pilot
{
    public static Stage Stage(Settings settings, RunOptions run) =>
        new(settings.Geometry == Geometry.Clip ? 0 : settings.Reach, (near, center) =>
        {
            var own = near[center];
            own.Demand = Gate.DemandOf(near);
            int searched = own.Setup.Steps.Select(step => step.Plan.Radius).DefaultIfEmpty().Max();
            var images = ImagesOf(near, center, run) with
            {
                IsNeeded = own.Demand is { } demand ? tile => demand.Touches(tile.Widened(searched)) : null,
            };
            var estimate = own.Workspace.Like(own.Noisy);

            Search.Run(own.Setup.Pilot, images, estimate, own.Setup.Reporting(run));
            own.SetEstimate(estimate);
            Array.ForEach(images.Factors?.Pages ?? [], own.Workspace.Release);

            // At the full size the recursion goes on with its estimate.
            if (!own.Setup.IsFullSize)
                own.Workspace.Release(own.Running?.Values);
        });

    private static SearchImages ImagesOf(WorkingLayer[] near, int center, RunOptions run)
    {
        var own = near[center];
        if (own.Running is var (values, factors))
            return new(values, values) { Factors = factors };
        int reach = own.Setup.Settings.Pilot.Reach + own.Setup.Settings.Pilot.PatchReach;
        var pages = WorkingLayer.Align(near, center).Within(reach, reach);
        var noisy = pages.Stack(dz => near[center + dz].Noisy);
        PlanarImage Reciprocal(PlanarImage map) => SigmaMaps.Reciprocal(map, own.Workspace);
        var maps = own.SigmaMaps(pages, dz => near[center + dz], run);
        return new(noisy, noisy)
        {
            Factors = maps is null ? null : maps with { Pages = Array.ConvertAll(maps.Pages, Reciprocal) },
        };
    }
}
