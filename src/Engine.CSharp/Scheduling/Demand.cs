namespace NlmToolkit.Engine.Scheduling;

/// <summary>
/// The cells of an image in which a result is needed, in each channel. A filter may leave the others out.
/// </summary>
internal sealed class Demand
{
    private readonly int side,
        across,
        down;

    /// <summary>For each cell, a bit for each channel.</summary>
    private readonly int[] channels;

    /// <param name="maps">
    /// Images of one sample for each cell. A cell is needed where any is positive, or beside it.
    /// </param>
    /// <param name="side">The side of a cell.</param>
    public Demand(IReadOnlyList<PlanarImage> maps, int side)
    {
        (this.side, across, down) = (side, maps[0].Width, maps[0].Height);
        channels = new int[across * down];
        var own = new int[channels.Length];
        foreach (var (channel, plane) in maps.SelectMany(map => map.Planes.Index()))
        {
            for (int cell = 0; cell < own.Length; cell++)
                own[cell] |= plane[cell] > 0 ? 1 << channel : 0;
        }

        for (int cell = 0; cell < own.Length; cell++)
        {
            var (y, x) = Math.DivRem(cell, across);
            for (int i = 0; i < 9; i++)
                channels[cell] |= own[Cell(x - 1 + (i % 3), y - 1 + (i / 3))];
        }
    }

    /// <summary>A bit for each channel that is needed at a pixel.</summary>
    public int At(int x, int y) => channels[Cell(x / side, y / side)];

    /// <summary>Whether anything is needed in an area.</summary>
    public bool Touches(Tile area) => In(area) != 0;

    /// <summary>A bit for each channel that is needed anywhere in an area.</summary>
    public int In(Tile area)
    {
        int needed = 0;
        for (int y = area.Y; y < area.Y + area.Height + side - 1; y += side)
        {
            for (int x = area.X; x < area.X + area.Width + side - 1; x += side)
                needed |= At(x, y);
        }

        return needed;
    }

    private int Cell(int column, int row) =>
        (Math.Clamp(row, 0, down - 1) * across) + Math.Clamp(column, 0, across - 1);
}
