using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Ridge;
using NlmToolkit.Engine.Scheduling;

namespace NlmToolkit.Engine.Blind;

/// <summary>Blind denoising of one page of one layer, block by block: repair, whiten, pilot, refine, restore.</summary>
internal sealed class PagePipeline(Stages stages)
{
    /// <summary>How far beyond a block the image changes it by more than the eye can tell.</summary>
    private const int Halo = 32;

    /// <summary>
    /// A part of a block must equal the whole block's result, so its halo is wider, and it keeps every step's grid of
    /// patches.
    /// </summary>
    private const int PartHalo = 96,
        Grid = 48;

    /// <summary>The working copies are of a block of about this size, however large the image.</summary>
    private const int BlockWidth = 1100,
        BlockHeight = 1050;

    private readonly Whitening whitening = stages.Whitening;
    private readonly ImpulseRepair repair = stages.Repair;

    /// <summary>
    /// Fills a part of the result, which may be the image itself. Spread, if given, is the noise level at each pixel
    /// over the model's.
    /// </summary>
    public void Run(PlanarImage image, PlanarImage? spread, Tile part, PlanarImage result, RunOptions run)
    {
        var spikes = repair.FindSpikes(image, run);
        var blocks = Tiling.Of(image, BlockWidth, BlockHeight);
        var whole = Tile.Whole(image);
        var rims = new List<(Tile Place, PlanarImage Pixels)>();
        for (int index = 0; index < blocks.Count; index++)
        {
            var block = blocks[index].Within(part);
            if (block.IsEmpty)
                continue;
            using var workspace = new Workspace();
            var all = blocks[index].Widened(Halo).Within(whole).Aligned(whole, 2);
            var area = block.Widened(PartHalo).Within(all).Aligned(all, Grid);
            PlanarImage Source()
            {
                var source = workspace.Take(area.Width, area.Height, image.Channels);
                Scheduler.Bands(area.Width, area.Height, run.Silent(), (first, end) =>
                    image.CopyBlock(area.X, area.Y + first, area.Width, end - first, source, 0, first)
                );
                foreach (var (place, pixels) in rims.Where(rim => !rim.Place.Within(area).IsEmpty))
                {
                    Tile from = place.Within(area).From(place),
                        to = place.Within(area).From(area);
                    pixels.CopyBlock(from.X, from.Y, from.Width, from.Height, source, to.X, to.Y);
                }

                ImpulseRepair.Remove(spikes, source, area.X, area.Y);
                return source;
            }

            var estimate = RunBlock(
                Source,
                new(stages.Noise, spread, area, image),
                workspace,
                run.Part(index, blocks.Count)
            );
            if (image.Planes[0] == result.Planes[0] && index + 1 < blocks.Count)
                rims.AddRange(Rims(block).Select(rim => (rim, rim.Of(image))));
            whitening.Backward(estimate, block.From(area), result, block.X, block.Y, run);
            new LevelMap(stages.Noise, spread, block, image).RemoveBias(result, run);
        }
    }

    /// <summary>The parts of a block that later blocks' halos take in: its right and its lower edge.</summary>
    private static IEnumerable<Tile> Rims(Tile block)
    {
        const int Reach = Halo + 1;
        yield return (block with { X = block.X + block.Width - Reach, Width = Reach }).Within(block);
        yield return (block with { Y = block.Y + block.Height - Reach, Height = Reach }).Within(block);
    }

    private PlanarImage RunBlock(Func<PlanarImage> copyOfSource, LevelMap map, Workspace workspace, RunOptions run)
    {
        PlanarImage Whitened(PlanarImage image) => whitening.Forward(image, image, run);

        // Dense impulses are judged again at each step, so their source is kept. Any other is whitened in place.
        var source = copyOfSource();
        var noisy = Whitened(
            repair.IsDense ? repair.Replace(source, repair.FirstEstimate(source, run.Silent()), run) : source
        );
        var steps = stages.Refinements;
        double pilotShare = 1.0 / (1 + (4 * steps.Length)),
            left = 1;
        var estimate = stages.Pilot(
            noisy,
            map.Of(noisy, whitening, stages.ToneBlurs, workspace, run),
            workspace,
            run.Stage(0, pilotShare)
        );
        var levels = map.Of(estimate, whitening, 0, workspace, run);
        foreach (var (step, (plan, returned)) in steps.Index())
        {
            // A better estimate tells impulses from detail better.
            if (repair.IsDense)
                noisy = Stages.Toward(
                    Whitened(repair.Replace(source, whitening.Backward(estimate, run), run)),
                    estimate,
                    left
                );
            var better = RidgeStep.Run(
                plan,
                new(noisy, estimate, 1, levels),
                workspace,
                run.Stage(pilotShare, 1).Part(step, steps.Length)
            );
            workspace.Release(estimate);
            Stages.Toward(noisy, estimate = better, returned);
            left *= returned;
        }

        stages.RemoveBlotches(estimate, levels, workspace, run.Silent());
        if (!repair.IsDense)
            PointSources.Restore(left < 1 ? Whitened(copyOfSource()) : noisy, estimate, levels, stages.StarGrain, run);
        return estimate;
    }
}
