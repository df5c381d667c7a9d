using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.PatchSearch;

/// <summary>
/// How a tile's rows lie in vectors. Lane l of vector k holds pixel Left + l·Length + k: each lane walks its own
/// stretch of the row. The pixel dx to the right is then simply the vector dx further on, so every load is aligned
/// and no sum needs a shuffle. A row has Before and After more vectors, for the pixels beyond each stretch.
/// </summary>
/// <param name="Tile">The pixels to be produced.</param>
/// <param name="Length">Vectors in a row; a multiple of four.</param>
/// <param name="Search">The search radius.</param>
/// <param name="Reach">How far the patches of one weight reach from its pixel.</param>
internal readonly record struct StripShape(Tile Tile, int Length, int Search, int Reach)
{
    public int Left => Tile.X - Search;

    public int Before => Search + Reach;

    /// <summary>Vectors after a row's stretch: what the search needs, and one to spare.</summary>
    public int After => Search + 1;

    /// <summary>Rows above and below the tile.</summary>
    public int Margin => Search + Reach;

    /// <summary>
    /// Cuts an image into tiles whose rows fill whole quads. The cut never depends on the thread count, and so neither
    /// does a result. Tiles are lower where an image would otherwise have too few to share out.
    /// </summary>
    public static StripShape[] Cover(Tile area, int lanes, int search, int reach, (int Width, int Height) most)
    {
        var (width, height) = (area.Width, area.Height);
        int lost = 2 * (search + reach),
            quad = 4 * lanes;
        int across = Tiling.Parts(width, Math.Max(most.Width, 4 * lost) - lost),
            quads = Tiling.Parts(width + (across * lost), quad);
        int down = Math.Clamp(Tiling.Parts(16, across), Tiling.Parts(height, most.Height), Tiling.Parts(height, 64));
        var rows = new Tiling(width, height, 1, across % 2 == 1 && down > 1 ? Vectors.RoundUp(down, 2) : down);

        var shapes = new StripShape[across * rows.Count];
        for (int column = 0, x = 0; column < across; column++)
        {
            int length = 4 * ((quads + across - 1 - column) / across),
                span = Math.Min((length * lanes) - lost, width - x);
            for (int row = 0; row < rows.Count; row++)
                shapes[(row * across) + column] = new(
                    new(area.X + x, area.Y + rows[row].Y, span, rows[row].Height),
                    length,
                    search,
                    reach
                );
            x += span;
        }

        // The last two of many tall tiles are halved, so that no thread waits long for another at the end.
        const int Many = 32,
            Tall = 128;
        bool tapers = shapes.Length >= Many && rows[0].Height >= Tall;
        return tapers ? [.. shapes[..^2], .. shapes[^2].Halves(), .. shapes[^1].Halves()] : shapes;
    }

    private StripShape[] Halves()
    {
        int upper = Tile.Height / 2;
        return
        [
            this with
            {
                Tile = Tile with { Height = upper },
            },
            this with
            {
                Tile = Tile with { Y = Tile.Y + upper, Height = Tile.Height - upper },
            },
        ];
    }
}

/// <summary>One plane of a tile, laid out as <see cref="StripShape"/> describes. Row 0 is the tile's first.</summary>
internal readonly unsafe struct Strip<T>(T* origin, int stride)
    where T : unmanaged, IVector<T>
{
    public T* this[int y]
    {
        [MethodImpl(Jit.Inline)]
        get => origin + ((nint)y * stride);
    }

    public static Strip<T> Allocate(StripShape shape, Scratch scratch)
    {
        int stride = shape.Before + shape.Length + shape.After;
        return new(
            scratch.Take<T>((long)stride * (shape.Tile.Height + (2 * shape.Margin)))
                + (shape.Margin * stride)
                + shape.Before,
            stride
        );
    }

    /// <summary>Loads (sample − pedestal)·scale, held within ±10³⁰.</summary>
    [MethodImpl(Jit.Hot)]
    public static Strip<T> Load(
        PlanarImage image,
        int channel,
        StripShape shape,
        Scratch scratch,
        float pedestal = 0,
        float scale = 1
    )
    {
        var strip = Allocate(shape, scratch);
        int length = shape.Length,
            count = shape.Before + (length * T.Lanes) + shape.After;
        float* line = scratch.Take<float>(count);
        T zero = T.All(pedestal),
            gain = T.All(scale),
            low = T.All(-1e30f),
            high = T.All(1e30f);
        for (int y = -shape.Margin; y < shape.Tile.Height + shape.Margin; y++)
        {
            Borders.Read(image, channel, shape.Left - shape.Before, shape.Tile.Y + y, new(line, count));
            T* row = strip[y] - shape.Before;
            int vectors = shape.Before + length + shape.After;
            for (int k = 0; k < length; k += 4)
            {
                var quad = T.GatherStrided(line + k, length);
                new Quad<T>(Scaled(quad.A), Scaled(quad.B), Scaled(quad.C), Scaled(quad.D)).Store(row + k);
            }

            // The other vectors repeat the next lane's start, and need one new pixel each.
            for (int k = length; k < vectors; k++)
            {
                row[k] = T.FromNextLane(row[k - length]);
                ((float*)(row + k))[T.Lanes - 1] = Math.Clamp(
                    (line[k + ((T.Lanes - 1) * length)] - pedestal) * scale,
                    -1e30f,
                    1e30f
                );
            }
        }

        return strip;

        [MethodImpl(Jit.Inline)]
        T Scaled(T sample) => T.Max(low, T.Min((sample - zero) * gain, high));
    }

    /// <summary>Writes the tile's part of a row back in pixel order.</summary>
    [MethodImpl(Jit.Hot)]
    public static void Unload(T* row, StripShape shape, float* line, Span<float> target)
    {
        int length = shape.Length;
        for (int lane = 0; lane < T.Lanes; lane++)
        {
            float* from = (float*)row + lane,
                to = line + (lane * length);
            for (int k = 0; k < length; k += 4, from += 4 * T.Lanes)
                (to[k], to[k + 1], to[k + 2], to[k + 3]) = (
                    from[0],
                    from[T.Lanes],
                    from[2 * T.Lanes],
                    from[3 * T.Lanes]
                );
        }

        new Span<float>(line + shape.Search, shape.Tile.Width).CopyTo(target);
    }

    /// <summary>The extent of the pixels that can affect the tile.</summary>
    public static Extent Measure(PlanarImage image, int channel, StripShape shape)
    {
        var tile = shape.Tile;
        var extent = Extent.Empty;
        int left = Math.Max(0, tile.X - shape.Margin),
            right = Math.Min(image.Width, tile.X + tile.Width + shape.Margin);
        for (
            int y = Math.Max(0, tile.Y - shape.Margin);
            y < Math.Min(image.Height, tile.Y + tile.Height + shape.Margin);
            y++
        )
            extent = extent.With(image.Row(y, channel)[left..right]);
        return extent;
    }
}
