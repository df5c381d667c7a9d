using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Noise;
using NlmToolkit.Engine.Scheduling;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// Takes a lone page through the pipeline in overlapping blocks, so that its working copies stay small.
/// </summary>
/// <param name="page">One layer.</param>
/// <param name="sigmaMap">The noise level at each pixel, over the model's.</param>
/// <param name="setup">The stages' settings.</param>
/// <param name="measured">The noise of the whole page.</param>
internal sealed class Blocks(Page page, PlanarImage? sigmaMap, Setup setup, NoiseEstimate measured)
{
    /// <summary>
    /// How far beyond a block the image changes it by more than the eye can tell: as a rule, and if it is filtered at a
    /// quarter of its size.
    /// </summary>
    private const int UsualHalo = 32,
        WideHalo = 96;

    /// <summary>
    /// A part of a block must equal the whole block's result, so its halo is wider, and it keeps every step's grid of
    /// patches. Where smaller sizes or the light's balance reach further, the whole block is done.
    /// </summary>
    private const int PartHalo = 120,
        Grid = 48;

    /// <summary>The working copies are of a block of about this size, however large the image.</summary>
    private const int BlockWidth = 1100,
        BlockHeight = 1050;

    private readonly PlanarImage image = page.Finite;

    /// <summary>What later blocks need of the pixels that results have replaced.</summary>
    private readonly List<(Tile Place, PlanarImage Pixels)> rims = [];

    /// <summary>Fills a part of the result, which may be the image itself.</summary>
    public void Run(Tile part, PlanarImage result, RunOptions run)
    {
        var blocks = Tiling.Of(image, BlockWidth, BlockHeight);
        var whole = Tile.Whole(image);
        var plan = new ScaleChoice(run.Silent()).Next([(page, new(setup.Noise, sigmaMap))], setup);
        int halo = plan.UsesFrom(2) ? WideHalo : UsualHalo;
        var offsets = setup.Noise.Banding.In(image);
        for (int index = 0; index < blocks.Count; index++)
        {
            var block = blocks[index].Within(part);
            if (block.IsEmpty)
                continue;
            using var workspace = new Workspace();
            var all = blocks[index].Widened(halo).Within(whole).Aligned(whole, 2);
            var area =
                plan.IsFullSize && !setup.IsSkewed ? block.Widened(PartHalo).Within(all).Aligned(all, Grid) : all;
            var levels = new LevelMap(setup.Noise, sigmaMap).Within(area, image);
            var slice = new Slice(
                Source(area, workspace, run),
                page.HasGaps ? area.Of(page.Original) : null,
                setup,
                levels,
                workspace
            )
            {
                Measured = measured,
                Plan = plan,
                Banding = (offsets, area.X, area.Y),
            };
            if (image.Planes[0] == result.Planes[0] && index + 1 < blocks.Count)
                rims.AddRange(Rims(block, halo + 1).Select(rim => (rim, rim.Of(image))));
            foreach (var done in Pipeline.Run([slice], setup.Settings, run.Part(index, blocks.Count)))
                Scans.Copy(done, block.From(area), result, block, run);
        }
    }

    /// <summary>The parts of a block that later blocks' halos take in: its right and its lower edge.</summary>
    private static IEnumerable<Tile> Rims(Tile block, int reach)
    {
        yield return (block with { X = block.X + block.Width - reach, Width = reach }).Within(block);
        yield return (block with { Y = block.Y + block.Height - reach, Height = reach }).Within(block);
    }

    private PlanarImage Source(Tile area, Workspace workspace, RunOptions run)
    {
        var source = workspace.Take(area.Width, area.Height, image.Channels);
        Scans.Copy(image, area, source, area.From(area), run);
        foreach (var (place, pixels) in rims.Where(rim => !rim.Place.Within(area).IsEmpty))
            Scans.Copy(pixels, place.Within(area).From(place), source, place.Within(area).From(area), run);
        return source;
    }
}
