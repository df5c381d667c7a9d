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
    /// <summary>How far beyond a block the image changes it by more than the eye can tell.</summary>
    private const int Halo = 64;

    /// <summary>
    /// A block's corner is also a pixel's of every octave, so that they all lie as in the whole image.
    /// </summary>
    private const int Grid = 1 << Octaves.Count;

    /// <summary>
    /// The working copies are of a block of at most so many samples, however large the image. With half as many, the
    /// halos cost a colour photograph 8% more time.
    /// </summary>
    private const int BlockSamples = 5_000_000;

    private readonly PlanarImage image = page.Finite;

    /// <summary>What later blocks need of the pixels that results have replaced.</summary>
    private readonly List<(Tile Place, PlanarImage Pixels)> rims = [];

    /// <summary>Fills a part of the result, which may be the image itself.</summary>
    public void Run(Tile part, PlanarImage result, RunOptions run)
    {
        var blocks = Cut();
        var whole = Tile.Whole(image);
        var offsets = setup.Noise.Banding.In(image);
        for (int index = 0; index < blocks.Count; index++)
        {
            var block = blocks[index].Within(part);
            if (block.IsEmpty)
                continue;
            using var workspace = new Workspace();
            var area = blocks[index].Widened(Halo).Within(whole).Aligned(whole, Grid);
            var levels = new LevelMap(setup.Noise, sigmaMap).Within(area, image);
            var layer = new WorkingLayer(Source(area, workspace, run), setup, levels, workspace)
            {
                Gaps = page.HasGaps ? area.Of(page.Original) : null,
                Measured = measured,
                Banding = (offsets, area.X, area.Y),
            };
            if (image.Planes[0] == result.Planes[0] && index + 1 < blocks.Count)
                rims.AddRange(Rims(block, Halo + Grid).Select(rim => (rim, rim.Of(image))));
            foreach (var done in Pipeline.Run([layer], setup.Settings, run.Part(index, blocks.Count)))
                Scans.Copy(done, block.From(area), result, block, run);
        }
    }

    /// <summary>As few blocks as will do, and as nearly square.</summary>
    private Tiling Cut()
    {
        double count = Math.Ceiling((double)image.Area * image.Channels / BlockSamples);
        int across = (int)Math.Clamp(Math.Round(Math.Sqrt(count * image.Width / image.Height)), 1, count);
        return Tiling.Of(
            image,
            Tiling.Parts(image.Width, across),
            Tiling.Parts(image.Height, (int)Math.Ceiling(count / across))
        );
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
