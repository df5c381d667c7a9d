using NlmToolkit.Engine;

namespace NlmToolkit.Cli.Explorer;

/// <summary>
/// Filters a page tile by tile, as the view needs them, and keeps the latest tiles. Any thread may ask.
/// </summary>
internal sealed class Results(Session session)
{
    /// <summary>A blind tile needs a wide margin, so it is larger.</summary>
    public const int BlindSide = 768,
        KernelSide = 384;

    private const long MostSamples = 1 << 26;

    private readonly OrderedDictionary<(int Page, string Settings, View Place), PlanarImage> tiles = [];
    private readonly VolumeResults volumes = new(session);

    /// <summary>The result in view, before it is rounded.</summary>
    public PlanarImage InView(Question question, RunOptions run)
    {
        var (sheet, view) = (session.At(question.Page), question.View);
        var result = volumes.Serves(question, run)
            ? view.Of(volumes.Page(question, run))
            : FromTiles(sheet, question, run);
        return sheet.Visible == sheet.Picture.Pixels || question.Map is not null
            ? result
            : (sheet.Picture with { Pixels = view.Of(sheet.Picture.Pixels) }).WithResult(result).Pixels;
    }

    /// <summary>A whole page's result, as <c>denoise</c> makes it.</summary>
    public PlanarImage Whole(Question question, RunOptions run)
    {
        if (volumes.Serves(question, run))
            return volumes.Page(question, run);
        var sheet = session.At(question.Page);
        var filter = session.FilterOf(sheet, question, run);
        return filter.Apply(sheet.SeenBy(filter), run);
    }

    private PlanarImage FromTiles(Sheet sheet, Question question, RunOptions run)
    {
        var (filter, view) = (session.FilterOf(sheet, question, run), question.View);
        var result = new PlanarImage(view.Width, view.Height, sheet.Valid.Channels);
        int side = filter is not NonLocalFilter ? BlindSide : KernelSide;
        IEnumerable<int> Starts(int first, int length) =>
            Enumerable
                .Range(first / side, ((first + length - 1) / side) - (first / side) + 1)
                .Select(index => index * side);
        foreach (
            var (x, y) in Starts(view.Y, view.Height).SelectMany(_ => Starts(view.X, view.Width), (y, x) => (x, y))
        )
        {
            var place = new View(x, y, side, side).Within(new(0, 0, sheet.Valid.Width, sheet.Valid.Height));
            var tile = Kept((sheet.Index, question.SettingsKey(), place), () =>
                question.Map == "spread"
                    ? place.Of(Kept((sheet.Index, question.SettingsKey(), new(0, 0, 0, 0)), () => Whole(question, run)))
                    : filter.ApplyToPart(sheet.SeenBy(filter), x, y, place.Width, place.Height, run)
            );
            var part = place.Within(view);
            for (int line = 0; line < part.Height * tile.Channels; line++)
            {
                var (channel, row) = Math.DivRem(line, part.Height);
                tile.Row(part.Y + row - y, channel)
                    .Slice(part.X - x, part.Width)
                    .CopyTo(result.Row(part.Y + row - view.Y, channel)[(part.X - view.X)..]);
            }
        }

        return result;
    }

    private PlanarImage Kept((int, string, View) key, Func<PlanarImage> make)
    {
        PlanarImage? tile;
        lock (tiles)
            tiles.Remove(key, out tile);
        tile ??= make();
        lock (tiles)
        {
            tiles[key] = tile;
            while (tiles.Values.Sum(each => (long)each.Width * each.Height * each.Channels) > MostSamples)
                tiles.RemoveAt(0);
        }

        return tile;
    }
}
