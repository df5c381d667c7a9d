using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Ridge;
using NlmToolkit.Engine.Scheduling;

namespace NlmToolkit.Engine.Blind;

/// <summary>Blind denoising of one page of one layer, block by block: repair, whiten, pilot, refine, restore.</summary>
internal sealed class PagePipeline(Stages stages)
{
    /// <summary>How far beyond a block the image changes it by more than the eye can tell.</summary>
    private const int Halo = 32;

    /// <summary>The working copies are of a block of about this size, however large the image.</summary>
    private const int BlockWidth = 2100,
        BlockHeight = 1050;

    private readonly Whitening whitening = stages.Whitening;
    private readonly ImpulseRepair repair = stages.Repair;

    /// <summary>Spread, if given, is the noise level at each pixel over the model's.</summary>
    public void Run(PlanarImage image, PlanarImage? spread, PlanarImage result, RunOptions run)
    {
        var spikes = repair.FindSpikes(image, run);
        var blocks = Tiling.Of(image, BlockWidth, BlockHeight);
        for (int index = 0; index < blocks.Count; index++)
        {
            using var room = new Workspace();
            var block = blocks[index];
            int x = Math.Max(0, block.X - Halo) & ~1,
                y = Math.Max(0, block.Y - Halo) & ~1;
            int right = Math.Min(image.Width, block.X + block.Width + Halo),
                bottom = Math.Min(image.Height, block.Y + block.Height + Halo);
            var area = new Tile(x, y, right - x, bottom - y);
            PlanarImage Source()
            {
                var source = room.Take(area.Width, area.Height, image.Channels);
                image.CopyBlock(x, y, area.Width, area.Height, source, 0, 0);
                ImpulseRepair.Remove(spikes, source, x, y);
                return source;
            }

            var estimate = RunBlock(
                Source,
                new(stages.Noise, spread, area, image),
                room,
                run.Part(index, blocks.Count)
            );
            whitening.Backward(
                estimate,
                block with
                {
                    X = block.X - x,
                    Y = block.Y - y,
                },
                result,
                block.X,
                block.Y,
                run
            );
            new LevelMap(stages.Noise, spread, block, image).RemoveBias(result, run);
        }
    }

    private PlanarImage RunBlock(Func<PlanarImage> copyOfSource, LevelMap map, Workspace room, RunOptions run)
    {
        PlanarImage Whitened(PlanarImage image) => whitening.Forward(image, 0, 0, image, run);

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
            map.Of(noisy, whitening, stages.ToneBlurs, room, run),
            room,
            run.Stage(0, pilotShare)
        );
        var levels = map.Of(estimate, whitening, 0, room, run);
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
                room,
                run.Stage(pilotShare, 1).Part(step, steps.Length)
            );
            room.Release(estimate);
            Stages.Toward(noisy, estimate = better, returned);
            left *= returned;
        }

        stages.RemoveBlotches(estimate, levels, run.Silent());
        if (!repair.IsDense)
            PointSources.Restore(left < 1 ? Whitened(copyOfSource()) : noisy, estimate, levels, stages.StarGrain, run);
        return estimate;
    }
}
