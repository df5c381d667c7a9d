using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Motion;
using NlmToolkit.Engine.PatchSearch;

namespace NlmToolkit.Engine;

// The filter on volumes and clips: each page with the neighbours that its search reaches.
public sealed partial class NonLocalFilter
{
    /// <summary>
    /// The weights of one voxel of a volume, which sum to 1: a channel for each page that its search reaches.
    /// </summary>
    public PlanarImage WeightsInVolume(IEnumerable<PlanarImage> pages, int x, int y, int z, RunOptions? run = null)
    {
        if (guide is not null || IsSymmetric)
            throw new NotSupportedException(
                "One voxel's weights cannot have a guide, nor be symmetric. Freeze the volume's."
            );
        int first = Math.Max(0, z - VolumeReach);
        PlanarImage[] near = [.. pages.Skip(first).Take(z + VolumeReach + 1 - first).Select(Gaps.Bridge)];
        if (z < 0 || z - first >= near.Length)
            throw new ArgumentException($"The volume has no page {z}, counting from 0.");
        var (fitted, images) = Prepare(
            VolumePlan(new(near)),
            new(new Slab(near, z - first)),
            run ?? RunOptions.Default
        );
        return new NonLocalWeights(fitted, images, peak, RunOptions.Default).At(x, y);
    }

    /// <summary>How many pages on either side a voxel's result depends on.</summary>
    private int VolumeReach => (Options.PatchDepth / 2) + (Options.SearchDepth / 2);

    private protected override IEnumerable<PlanarImage> RunVolume(
        IEnumerable<VolumePage> pages,
        Volume volume,
        RunOptions run
    )
    {
        if (guide is not null && volume.Guide is null)
            throw new NotSupportedException("A volume's guide needs a page for each of its pages.");
        return IsSymmetric ? Symmetrically([.. pages], volume, run) : PageByPage(pages, volume, run);
    }

    private IEnumerable<PlanarImage> PageByPage(IEnumerable<VolumePage> pages, Volume volume, RunOptions run)
    {
        var deep = VolumePlan(volume);
        var prepared = pages.Select(page =>
            (
                page.Finite,
                Guide: page.Guide ?? FeaturesOf(page.Finite),
                Factors: page.SigmaMap is null ? null : SigmaMaps.Reciprocal(page.SigmaMap),
                Pyramid: volume.IsVideo
                    ? new Pyramid(page.Guide ?? page.Finite) { SwitchPenalty = SwitchPenalty.Plain }
                    : null
            )
        );
        foreach (var (near, center) in Slab.Windows(prepared, VolumeReach))
        {
            var result = near[center].Finite.Blank();
            using (var workspace = new Workspace())
            {
                var alignment = Alignment.Of([.. near.Select(page => page.Pyramid)], center, run);
                Estimate(
                    deep,
                    new(
                        alignment.Stack(dz => near[center + dz].Finite, workspace, run),
                        near[center].Guide is null
                            ? null
                            : alignment.Stack(dz => near[center + dz].Guide!, workspace, run),
                        volume.SigmaMap is null
                            ? null
                            : alignment.Stack(dz => near[center + dz].Factors!, workspace, run)
                    ),
                    result,
                    run
                );
            }

            yield return result;
        }
    }

    private SearchPlan VolumePlan(Volume volume) =>
        plan.Metric.TakesVolumes
            ? plan with
            {
                Parts = [plan.Parts[0] with { Patch = Shape((2 * volume.Slices(Options.PatchDepth / 2)) + 1) }],
                SearchDepth = (2 * volume.Slices(Options.SearchDepth / 2)) + 1,
                Spacing = volume.Spacing,
            }
            : throw new NotSupportedException(
                "A volume cannot have the SSIM, the centered or the trusted distance, nor the known one."
            );
}
