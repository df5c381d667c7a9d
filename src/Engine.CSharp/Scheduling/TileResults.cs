using NlmToolkit.Engine.Images;

namespace NlmToolkit.Engine.Scheduling;

/// <summary>
/// Takes tiles' results into an image. If the tiles also read that image, each result waits in a buffer until every
/// tile that reaches it is done. Taken row by row, only a few wait at once.
/// </summary>
/// <param name="image">The image to fill.</param>
/// <param name="tiles">All the tiles.</param>
/// <param name="reach">How far beyond itself a tile reads the image, or null if it does not.</param>
internal sealed class TileResults(PlanarImage image, IEnumerable<Tile> tiles, int? reach) : IDisposable
{
    private readonly Lock turn = new();
    private readonly Workspace workspace = new();
    private readonly List<Tile> unfinished = [.. tiles];
    private readonly List<(Tile Tile, PlanarImage Buffer)> waiting = [];

    /// <summary>Where to write a tile's result.</summary>
    public (PlanarImage Target, Tile Place) Open(Tile tile)
    {
        if (reach is null)
            return (image, tile);
        lock (turn)
            return (workspace.Take(tile.Width, tile.Height, image.Channels), tile.From(tile));
    }

    /// <summary>Tells that a tile is written, and reads the image no more.</summary>
    public void Close(Tile tile, PlanarImage target)
    {
        if (reach is not { } margin)
            return;
        foreach (var (place, buffer) in Freed(tile, target, margin))
        {
            if (image.Packed is { } packed)
                packed.Write(buffer, place.X, place.Y);
            else
                buffer.CopyBlock(0, 0, place.Width, place.Height, image, place.X, place.Y);
            lock (turn)
                workspace.Release(buffer);
        }
    }

    public void Dispose() => workspace.Dispose();

    private List<(Tile Tile, PlanarImage Buffer)> Freed(Tile tile, PlanarImage buffer, int margin)
    {
        lock (turn)
        {
            unfinished.Remove(tile);
            waiting.Add((tile, buffer));
            var free = waiting.FindAll(each =>
                unfinished.TrueForAll(other => other.Widened(margin).Within(each.Tile).IsEmpty)
            );
            waiting.RemoveAll(free.Contains);
            return free;
        }
    }
}
