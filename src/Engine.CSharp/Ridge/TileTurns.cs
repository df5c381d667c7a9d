namespace NlmToolkit.Engine.Ridge;

/// <summary>
/// Lets each tile of a grid wait for its neighbours of earlier rounds, which must have been started before it. A tile's
/// round is its place in a 2×2 pattern.
/// </summary>
internal sealed class TileTurns(int across, int down)
{
    private readonly ManualResetEventSlim[] ended =
    [
        .. Enumerable.Range(0, across * down).Select(_ => new ManualResetEventSlim()),
    ];

    /// <summary>The tiles as they must be started: round by round.</summary>
    public List<(int Column, int Row)> Order()
    {
        const int Rounds = 4;
        var order = new List<(int Column, int Row)>();
        for (int round = 0; round < Rounds; round++)
        {
            for (int tile = 0; tile < across * down; tile++)
            {
                var (row, column) = Math.DivRem(tile, across);
                if (Round(column, row) == round)
                    order.Add((column, row));
            }
        }

        return order;
    }

    public void Await(int column, int row)
    {
        for (int y = Math.Max(row - 1, 0); y < Math.Min(row + 2, down); y++)
        {
            for (int x = Math.Max(column - 1, 0); x < Math.Min(column + 2, across); x++)
            {
                if (Round(x, y) < Round(column, row))
                    ended[(y * across) + x].Wait();
            }
        }
    }

    public void End(int column, int row) => ended[(row * across) + column].Set();

    private static int Round(int column, int row) => (2 * (row % 2)) + (column % 2);
}
