namespace NlmToolkit.Engine.Scheduling;

/// <summary>A rectangle of output pixels.</summary>
internal readonly record struct Tile(int X, int Y, int Width, int Height);

/// <summary>An image cut into near-equal tiles.</summary>
internal readonly record struct Tiling(int Width, int Height, int Across, int Down)
{
    public int Count => Across * Down;

    public Tile this[int index]
    {
        get
        {
            var (row, column) = Math.DivRem(index, Across);
            int x = Cut(Width, column, Across),
                y = Cut(Height, row, Down);
            return new(x, y, Cut(Width, column + 1, Across) - x, Cut(Height, row + 1, Down) - y);
        }
    }

    public static Tiling Of(PlanarImage image, int mostWidth, int mostHeight) =>
        new(image.Width, image.Height, Parts(image.Width, mostWidth), Parts(image.Height, mostHeight));

    public static int Parts(int length, int most) => (int)(((long)length + most - 1) / most);

    private static int Cut(int length, int part, int parts) => (int)((long)length * part / parts);
}
