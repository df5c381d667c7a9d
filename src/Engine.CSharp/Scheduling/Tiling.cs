namespace NlmToolkit.Engine.Scheduling;

/// <summary>A rectangle of output pixels.</summary>
internal readonly record struct Tile(int X, int Y, int Width, int Height)
{
    public bool IsEmpty => Width <= 0 || Height <= 0;

    public static Tile Whole(PlanarImage image) => new(0, 0, image.Width, image.Height);

    public Tile Widened(int margin) => new(X - margin, Y - margin, Width + (2 * margin), Height + (2 * margin));

    /// <summary>The pixels that lie in both.</summary>
    public Tile Within(Tile other)
    {
        int x = Math.Max(X, other.X),
            y = Math.Max(Y, other.Y);
        return new(
            x,
            y,
            Math.Min(X + Width, other.X + other.Width) - x,
            Math.Min(Y + Height, other.Y + other.Height) - y
        );
    }

    /// <summary>The same pixels, counted from another tile's corner.</summary>
    public Tile From(Tile other) => this with { X = X - other.X, Y = Y - other.Y };

    /// <summary>Extended up and to the left, until its corner lies a whole number of steps from another's.</summary>
    public Tile Aligned(Tile other, int step)
    {
        int left = (X - other.X) % step,
            up = (Y - other.Y) % step;
        return new(X - left, Y - up, Width + left, Height + up);
    }

    public PlanarImage Of(PlanarImage image) => image.Crop(X, Y, Width, Height);
}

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
