using NlmToolkit.Engine.Images;

namespace NlmToolkit.Engine.Noise;

/// <summary>
/// A sensor's raw samples behind a Bayer filter: each 2×2 cell has two greens on a diagonal, a red and a blue.
/// </summary>
internal static class Mosaic
{
    public const int Phases = 4;
    private const int TileSide = 8,
        TilesAcross = 24,
        LeastTiles = 6;

    /// <summary>In any other image the ratio below is near 1.5, as it is for noise alone.</summary>
    private const double LeastRatio = 6;

    /// <summary>Whether the cells' colours differ far more than the two samples on one of their diagonals do.</summary>
    public static bool IsIn(PlanarImage image)
    {
        int across = Math.Min(image.Width / TileSide, TilesAcross),
            down = Math.Min(image.Height / TileSide, TilesAcross);
        if (image.Channels != 1 || Math.Min(across, down) < LeastTiles)
            return false;
        int Corner(int tile, int tiles, int length) => (int)((long)tile * (length - TileSide) / (tiles - 1)) & ~1;
        double[][] tiles =
        [
            .. Enumerable
                .Range(0, across * down)
                .Select(tile =>
                    AxisPowers(
                        image,
                        Corner(tile % across, across, image.Width),
                        Corner(tile / across, down, image.Height)
                    )
                )
                .Where(powers => powers[1] + powers[2] + powers[3] > 0),
        ];
        double Median(Func<double[], double> power) => tiles.Select(power).UpperMedian();
        bool HasGreensOn(int greens, int others) =>
            Median(powers => (powers[1] + powers[others]) / 2) > LeastRatio * Median(powers => powers[greens]);
        return 2 * tiles.Length > across * down && (HasGreensOn(2, 3) || HasGreensOn(3, 2));
    }

    /// <summary>Each place in the cell as a channel, at half the size. An odd side is mirrored.</summary>
    public static PlanarImage Split(PlanarImage image)
    {
        var phases = PlanarImage.Uninitialized((image.Width + 1) / 2, (image.Height + 1) / 2, Phases);
        var line = new float[2 * phases.Width];
        for (int y = 0; y < 2 * phases.Height; y++)
        {
            Borders.Read(image, 0, 0, y, line);
            Span<float> even = phases.Row(y / 2, 2 * (y % 2)),
                odd = phases.Row(y / 2, (2 * (y % 2)) + 1);
            for (int x = 0; x < even.Length; x++)
                (even[x], odd[x]) = (line[2 * x], line[(2 * x) + 1]);
        }

        return phases;
    }

    public static void Join(PlanarImage phases, PlanarImage image)
    {
        for (int y = 0; y < image.Height; y++)
        {
            Span<float> even = phases.Row(y / 2, 2 * (y % 2)),
                odd = phases.Row(y / 2, (2 * (y % 2)) + 1),
                row = image.Row(y);
            for (int x = 0; x < row.Length; x++)
                row[x] = x % 2 == 0 ? even[x / 2] : odd[x / 2];
        }
    }

    /// <summary>The square of each opponent axis of a tile's mean cell.</summary>
    private static double[] AxisPowers(PlanarImage image, int left, int top)
    {
        double[] cell = new double[Phases],
            powers = new double[Phases];
        for (int y = 0; y < TileSide; y++)
        {
            var row = image.Row(top + y).Slice(left, TileSide);
            for (int x = 0; x < TileSide; x++)
                cell[(2 * (y % 2)) + (x % 2)] += row[x];
        }

        for (int axis = 0; axis < Phases; axis++)
        {
            for (int phase = 0; phase < Phases; phase++)
                powers[axis] += (cell[phase] - cell[0]) * Opponent.Share(axis, phase, Phases);
            powers[axis] *= powers[axis];
        }

        return powers;
    }
}
