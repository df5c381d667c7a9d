using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Noise;
using NlmToolkit.Engine.PatchSearch;
using NlmToolkit.Engine.Ridge;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;
using NlmToolkit.Engine.Tables;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// Blind denoising of one grey or colour layer, once its noise is known: whiten, pilot, refine, restore.
/// </summary>
internal sealed class Pipeline
{
    /// <summary>How far beyond a block the image changes it by more than the eye can tell.</summary>
    private const int Halo = 32;

    /// <summary>The working copies are of a block of about this size, however large the image.</summary>
    private const int BlockWidth = 2100,
        BlockHeight = 1050;

    /// <summary>How many pages on either side a volume's search takes in. Its patches span three.</summary>
    private const int VolumeReach = 3;

    /// <summary>The pilot's weights need not be exact: a third of a percent is far below its own error.</summary>
    private const double Looseness = 30;

    private readonly double[] coarseLevels;
    private readonly double blur;
    private readonly Whitening whitening;
    private readonly SearchPlan pilotPlan;
    private readonly Refinement[] refinements;
    private readonly ImpulseRepair? repair;

    public Pipeline(NoiseModel noise, AutoOptions options)
    {
        double Strength(int axis) => options.Strength * (axis > 0 ? options.ChromaStrength : 1);
        double[] levels =
        [
            .. noise.Spectrum.Select((octaves, axis) => Strength(axis) * Settings.Level(octaves, axis > 0)),
        ];

        // An axis without noise would swamp the others in every patch distance.
        double least = Math.Max(0.05 * levels.Max(), 1e-4 * noise.Range.Span);
        levels = Array.ConvertAll(levels, level => Math.Max(level, least));
        coarseLevels =
        [
            .. noise.Spectrum.Select(
                (octaves, axis) => Strength(axis) * Settings.CoarseLevel(octaves, axis > 0) / levels[axis]
            ),
        ];
        whitening = new(noise, levels);

        var pilot = Settings.Pilot(255 * levels[0] / noise.Range.Span, levels.Length, options.Quality);
        double sigma = Math.Max(noise.Sigma, least);
        (var kernel, blur) = options.PilotKernel is null
            ? (pilot.Kernel, pilot.Blur)
            : (options.PilotKernel(sigma).Stretch(1 / sigma), 0);
        var metric = PatchDistance.L2.Compile(KernelCurves.Unit(kernel), pilot.Patch);
        pilotPlan = new([SearchPart.Compile(kernel, new(pilot.Patch), metric, 1, Looseness)], metric, pilot.Search)
        {
            Aggregation = Aggregation.Patch,
        };
        refinements = Settings.Refinements(options.Quality);
        repair = noise.Impulses.Share > 0 ? new(noise) : null;
    }

    /// <summary>
    /// Denoises one page, block by block. Spread, if given, is the noise level at each pixel over the model's.
    /// </summary>
    public void Run(PlanarImage image, PlanarImage? spread, PlanarImage result, RunOptions run)
    {
        var blocks = Tiling.Of(image, BlockWidth, BlockHeight);
        using var room = new Workspace();
        for (int index = 0; index < blocks.Count; index++)
        {
            var block = blocks[index];
            int x = Math.Max(0, block.X - Halo) & ~1,
                y = Math.Max(0, block.Y - Halo) & ~1;
            var area = new Tile(
                x,
                y,
                Math.Min(image.Width, block.X + block.Width + Halo) - x,
                Math.Min(image.Height, block.Y + block.Height + Halo) - y
            );
            var estimate = RunBlock(
                image,
                area,
                spread?.Crop(x, y, area.Width, area.Height),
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
            room.Release(estimate);
        }
    }

    /// <summary>
    /// Denoises pages with their neighbours' help. Each stage holds only the pages that it can reach.
    /// </summary>
    public IEnumerable<PlanarImage> RunVolume(IEnumerable<PlanarImage> pages, RunOptions run)
    {
        run = run.Silent();
        var flat = pilotPlan.Parts[0];
        var deep = pilotPlan with
        {
            SearchDepth = (2 * VolumeReach) + 1,
            Parts = [flat with { Patch = new(flat.Patch.Side, depth: 3) }],
        };
        var whitened = pages.Select(page =>
            whitening.Forward(repair?.Replace(page, repair.FirstEstimate(page, run), run) ?? page, run)
        );
        var stage = Slab.Windows(whitened, VolumeReach + 1)
            .Select(near =>
                (
                    Noisy: near.Items[near.Center],
                    Estimate: Pilot(deep, new(near.Items, near.Center), null, Workspace.Unpooled, run)
                )
            );
        foreach (var (plan, returned) in refinements)
        {
            stage = Slab.Windows(stage, VolumeReach)
                .Select(near =>
                {
                    Slab noisy = new([.. near.Items.Select(page => page.Noisy)], near.Center),
                        pilot = new([.. near.Items.Select(page => page.Estimate)], near.Center);

                    // Only the estimates on this page are kept, so there must be more groups. Their patches lie near in
                    // the others.
                    var estimate = RidgeStep.Run(
                        plan with
                        {
                            PageReach = VolumeReach,
                            Step = plan.Patch / 2,
                            Group = 32,
                            Radius = plan.Radius / 2,
                        },
                        new(noisy, pilot, 1),
                        Workspace.Unpooled,
                        run
                    );
                    return (Toward(noisy.Page.Clone(), estimate, returned), estimate);
                });
        }

        return stage.Select(page => whitening.Backward(WithoutBlotches(page.Estimate.Clone(), run), run));
    }

    /// <summary>Moves the noisy image, in place, until so much of its difference from the estimate is left.</summary>
    private static PlanarImage Toward(PlanarImage noisy, PlanarImage estimate, double left)
    {
        for (int channel = 0; left < 1 && channel < noisy.Channels; channel++)
        {
            Spans.Scale(noisy.Plane(channel), (float)left);
            Spans.Add(noisy.Plane(channel), estimate.Plane(channel), (float)(1 - left));
        }

        return noisy;
    }

    private PlanarImage RunBlock(PlanarImage image, Tile area, PlanarImage? spread, Workspace room, RunOptions run)
    {
        var noisy = room.Take(area.Width, area.Height, image.Channels);
        var struck = repair is null ? null : image.Crop(area.X, area.Y, area.Width, area.Height);
        if (struck is null)
            whitening.Forward(image, area.X, area.Y, noisy, run);
        else
            whitening.Forward(
                repair!.Replace(struck, repair.FirstEstimate(struck, run.Silent()), run),
                0,
                0,
                noisy,
                run
            );

        double pilotShare = 1.0 / (1 + (4 * refinements.Length)),
            left = 1;
        var estimate = Pilot(pilotPlan, noisy, spread, room, run.Stage(0, pilotShare));
        foreach (var (step, (plan, returned)) in refinements.Index())
        {
            // A better estimate tells impulses from detail better, so they are judged again.
            if (struck is not null)
                Toward(
                    whitening.Forward(
                        repair!.Replace(struck, whitening.Backward(estimate, run), run),
                        0,
                        0,
                        noisy,
                        run
                    ),
                    estimate,
                    left
                );
            var better = RidgeStep.Run(
                plan,
                new(noisy, estimate, 1, spread),
                room,
                run.Stage(pilotShare, 1).Part(step, refinements.Length)
            );
            room.Release(estimate);
            Toward(noisy, estimate = better, returned);
            left *= returned;
        }

        room.Release(noisy);
        return WithoutBlotches(estimate, run.Silent());
    }

    private PlanarImage WithoutBlotches(PlanarImage estimate, RunOptions run)
    {
        if (coarseLevels.Max() <= 0.02)
            return estimate;
        using var room = new Workspace();
        CoarseScale.Treat(estimate, coarseLevels, half =>
        {
            var first = Pilot(pilotPlan, half, null, room, run);
            return refinements.Length == 0
                ? first
                : RidgeStep.Run(Settings.Refinements(Quality.Balanced)[0].Plan, new(half, first, 1), room, run);
        });
        return estimate;
    }

    private PlanarImage Pilot(SearchPlan plan, Slab noisy, PlanarImage? spread, Workspace room, RunOptions run)
    {
        var guide =
            blur == 0
                ? noisy
                : noisy with
                {
                    Pages = Array.ConvertAll(noisy.Pages, page => Softening.Apply(page, blur, room, run)),
                };
        var estimate = room.Like(noisy.Page);
        Search.Run(
            plan,
            new(noisy, guide) { Factors = spread is null ? null : (Slab)spread.Map(level => 1 / level) },
            estimate,
            run
        );
        Array.ForEach(blur == 0 ? [] : guide.Pages, room.Release);
        return estimate;
    }
}
