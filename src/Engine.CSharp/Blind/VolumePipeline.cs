using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.PatchSearch;
using NlmToolkit.Engine.Ridge;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// Blind denoising of one layer's pages with their neighbours' help. Each stage holds only the pages that it can reach.
/// </summary>
internal sealed class VolumePipeline(Stages stages, RunOptions run)
{
    /// <summary>How many pages on either side the search takes in. Its patches span three.</summary>
    private const int Reach = 3;

    private readonly Workspace room = Workspace.Unpooled;

    public IEnumerable<PlanarImage> Run(IEnumerable<PlanarImage> pages)
    {
        var slices = Slab.Windows(pages.Select(Prepare), Reach + 1).Select(near => Pilot(near.Items, near.Center));
        foreach (var step in stages.Refinements)
            slices = Slab.Windows(slices, Reach).Select(near => Refine(step, near.Items, near.Center));
        return slices.Select(Finish);
    }

    private LevelMap MapOf(PlanarImage page) => new(stages.Noise, null, new(0, 0, page.Width, page.Height), page);

    private Slice Prepare(PlanarImage page)
    {
        var noisy = stages.Whitening.Forward(stages.Repair.Repaired(page, run), run);
        return new(
            noisy,
            stages.Guide(noisy, room, run),
            Stages.Inverse(MapOf(page).Of(noisy, stages.Whitening, stages.ToneBlurs, room, run))
        );
    }

    private Slice Estimated(PlanarImage noisy, PlanarImage estimate) =>
        new(noisy, estimate, MapOf(noisy).Of(estimate, stages.Whitening, 0, room, run));

    private Slice Pilot(Slice[] near, int center)
    {
        var flat = stages.PilotPlan.Parts[0];
        var plan = stages.PilotPlan with
        {
            SearchDepth = (2 * Reach) + 1,
            Parts = [flat with { Patch = new(flat.Patch.Side, depth: 3) }],
        };
        var (noisy, guide, factors) = Slice.Stack(near, center);
        var estimate = noisy.Page.Blank();
        Search.Run(plan, new(noisy, guide) { Factors = factors }, estimate, run);
        return Estimated(noisy.Page, estimate);
    }

    private Slice Refine(Refinement step, Slice[] near, int center)
    {
        // Only the estimates on this page are kept, so there must be more groups. Their patches lie near in the others.
        var plan = step.Plan with
        {
            PageReach = Reach,
            Step = step.Plan.Patch / 2,
            Group = step.Plan.Covariances is null ? 32 : 64,
            Radius = step.Plan.Radius / 2,
        };
        var (noisy, pilot, levels) = Slice.Stack(near, center);
        var estimate = RidgeStep.Run(plan, new(noisy, pilot, 1, levels?.Page), room, run);
        return Estimated(Stages.Toward(noisy.Page.Clone(), estimate, step.Returned), estimate);
    }

    private PlanarImage Finish(Slice slice)
    {
        var estimate = slice.Companion.Clone();
        stages.RemoveBlotches(estimate, slice.Levels, run);
        var result = stages.Whitening.Backward(estimate, run);
        MapOf(result).RemoveBias(result, run);
        return result;
    }

    /// <summary>A page on its way through the stages.</summary>
    /// <param name="Noisy">The whitened page.</param>
    /// <param name="Companion">Its guide before the pilot, and its estimate after.</param>
    /// <param name="Levels">The reciprocals of its noise levels before the pilot, and the levels after.</param>
    private sealed record Slice(PlanarImage Noisy, PlanarImage Companion, PlanarImage? Levels)
    {
        public static (Slab Noisy, Slab Companions, Slab? Levels) Stack(Slice[] slices, int center)
        {
            Slab Of(Func<Slice, PlanarImage> part) => new([.. slices.Select(part)], center);
            return (
                Of(each => each.Noisy),
                Of(each => each.Companion),
                slices[0].Levels is null ? null : Of(each => each.Levels!)
            );
        }
    }
}
