using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Motion;
using NlmToolkit.Engine.PatchSearch;
using NlmToolkit.Engine.Ridge;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// One layer of a page, with its noise levels over the model's, and its stages unless it has no noise.
/// </summary>
internal sealed record LayerPage(PlanarImage Image, PlanarImage? Spread, Stages? Stages);

/// <summary>
/// Blind denoising of one layer's pages with their neighbours' help. Each stage holds only the pages that it can reach.
/// </summary>
internal sealed class VolumePipeline(VolumeSettings settings, bool isVideo, RunOptions run)
{
    private readonly Workspace lasting = Workspace.Unpooled;

    public IEnumerable<PlanarImage> Run(IEnumerable<LayerPage> pages)
    {
        var slices = Stage(pages.Select(Prepare), settings.Reach + settings.PatchReach, Pilot);
        foreach (var (index, step) in settings.Steps.Index())
            slices = Stage(slices, settings.Reach + step.Plan.PatchReach, (near, center) =>
                Refine(index, near, center)
            );
        return slices.Select(Finish);
    }

    /// <summary>
    /// A page without noise passes, and is nobody's neighbour. The others are brought to the centre's units.
    /// </summary>
    private IEnumerable<Slice> Stage(IEnumerable<Slice> slices, int reach, Func<Slice[], int, Slice> work)
    {
        foreach (var (near, center) in Slab.Windows(slices, reach))
        {
            if (near[center].Stages is not { } stages)
            {
                yield return near[center];
                continue;
            }

            int first = Array.FindLastIndex(near, center, each => each.Stages is null) + 1;
            var usable = near[first..].TakeWhile(each => each.Stages is not null);
            yield return work(
                [.. usable.Select(each => each.Stages == stages ? each : Converted(each, stages))],
                center - first
            );
        }
    }

    private Slice Converted(Slice slice, Stages stages)
    {
        PlanarImage Convert(PlanarImage image) =>
            stages.Whitening.Forward(slice.Stages!.Whitening.Backward(image, run), run);
        return slice with { Noisy = Convert(slice.Noisy), Companion = Convert(slice.Companion) };
    }

    private Slice Prepare(LayerPage page)
    {
        if (page.Stages is not { } stages)
            return new(null, null, page.Image, page.Image);
        var noisy = stages.Whitening.Forward(stages.Repair.Repaired(page.Image, run), run);
        var slice = new Slice(stages, page.Spread, noisy, stages.Guide(noisy, lasting, run));
        return slice with
        {
            Levels = Stages.Inverse(slice.Map.Of(noisy, stages.Whitening, stages.ToneBlurs, lasting, run)),
            Pyramid = isVideo ? new(page.Image) : null,
        };
    }

    private Slice Pilot(Slice[] near, int center)
    {
        var own = near[center];
        var flat = own.Stages!.PilotPlan;
        var plan = flat with
        {
            Search = settings.Search,
            FarSearch = settings.FarSearch,
            SearchDepth = (2 * settings.Reach) + 1,
            Parts =
            [
                flat.Parts[0] with
                {
                    Patch = new(flat.Parts[0].Patch.Side, depth: (2 * settings.PatchReach) + 1),
                },
            ],
        };
        var alignment = Alignment.Of([.. near.Select(each => each.Pyramid)], center, run);
        using var workspace = new Workspace();
        Slab Stack(Func<Slice, PlanarImage> part) => alignment.Stack(dz => part(near[center + dz]), workspace, run);
        var estimate = own.Noisy.Blank();
        var factors = own.Levels is null ? null : Stack(each => each.Levels ?? own.Levels);
        Search.Run(
            plan,
            new(Stack(each => each.Noisy), Stack(each => each.Companion)) { Factors = factors },
            estimate,
            run
        );
        return Estimated(own with { Alignment = alignment, Pyramid = null }, estimate);
    }

    private Slice Refine(int index, Slice[] near, int center)
    {
        var own = near[center];
        var flat = own.Stages!.Refinements;
        bool isWhite = flat[0].Plan.Covariances is null;
        if (!isWhite && index >= flat.Length)
            return own;
        var (plan, returned) = isWhite ? settings.Steps[index] : VolumeSettings.Deepened(flat[index]);
        using var workspace = new Workspace();
        Slab Stack(Func<Slice, PlanarImage> part) =>
            own.Alignment!.Within(center, near.Length - 1 - center)
                .Stack(dz => part(near[center + dz]), workspace, run);
        var noisy = Stack(each => each.Noisy);
        var estimate = RidgeStep
            .Run(
                settings.Fitted(plan, noisy.Pages.Length),
                new(noisy, Stack(each => each.Companion), 1, own.Levels),
                workspace,
                run
            )
            .Clone();
        return Estimated(
            returned < 1 ? own with { Noisy = Stages.Toward(own.Noisy.Clone(), estimate, returned) } : own,
            estimate
        );
    }

    private Slice Estimated(Slice slice, PlanarImage estimate) =>
        slice with
        {
            Companion = estimate,
            Levels = slice.Map.Of(estimate, slice.Stages!.Whitening, 0, lasting, run),
        };

    /// <summary>The last estimate is nobody else's, so it is changed in place.</summary>
    private PlanarImage Finish(Slice slice)
    {
        if (slice.Stages is not { } stages)
            return slice.Noisy.Clone();
        var result = slice.Companion;
        using var workspace = new Workspace();
        stages.RemoveBlotches(result, slice.Levels, workspace, run);
        stages.Whitening.Backward(result, new(0, 0, result.Width, result.Height), result, 0, 0, run);
        slice.Map.RemoveBias(result, run);
        return result;
    }

    /// <summary>A page on its way through the stages.</summary>
    /// <param name="Stages">Its stages, unless it has no noise.</param>
    /// <param name="Spread">Its given noise levels.</param>
    /// <param name="Noisy">The whitened page.</param>
    /// <param name="Companion">Its guide before the pilot, and its estimate after.</param>
    private sealed record Slice(Stages? Stages, PlanarImage? Spread, PlanarImage Noisy, PlanarImage Companion)
    {
        /// <summary>The reciprocals of its noise levels before the pilot, and the levels after.</summary>
        public PlanarImage? Levels { get; init; }

        public Pyramid? Pyramid { get; init; }

        public Alignment? Alignment { get; init; }

        public LevelMap Map => new(Stages!.Noise, Spread, new(0, 0, Noisy.Width, Noisy.Height), Noisy);
    }
}
