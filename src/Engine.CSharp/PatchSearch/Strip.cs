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

    /// <summary>Vectors after a row's stretch: what the search needs, and one to spare or for a blur.</summary>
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

    /// <summary>Loads a plane as it is, and widens an extent by the pixels that can affect the tile.</summary>
    [MethodImpl(Jit.Hot)]
    public static Strip<T> Load(Slab slab, int dz, int channel, StripShape shape, Scratch scratch, ref Extent extent)
    {
        var strip = Allocate(shape, scratch);
        int length = shape.Length,
            vectors = shape.Before + length + shape.After;
        var line = new Span<float>(scratch.Take<float>(vectors * T.Lanes), vectors + (length * (T.Lanes - 1)));
        var needed = line.Slice(shape.Search, shape.Tile.Width + (2 * shape.Margin));
        float* first = (float*)Unsafe.AsPointer(ref line[0]);
        T lows = T.All(float.MaxValue),
            highs = T.All(float.MinValue),
            fractions = default;
        for (int y = -shape.Margin; y < shape.Tile.Height + shape.Margin; y++)
        {
            slab.Read(dz, channel, shape.Tile.X - shape.Margin, shape.Tile.Y + y, needed);
            if (y == -shape.Margin)
            {
                // The rest of a row affects no result. One pixel stands for it, which leaves the extent as it is.
                line[..shape.Search].Fill(needed[0]);
                line[(shape.Search + needed.Length)..].Fill(needed[0]);
            }

            T* row = strip[y] - shape.Before;
            for (int k = 0; k < length; k += 4)
                T.GatherStrided(first + k, length).Store(row + k);

            // The other vectors repeat the next lane's start, and need one new pixel each.
            for (int k = length; k < vectors; k++)
            {
                row[k] = T.FromNextLane(row[k - length]);
                ((float*)(row + k))[T.Lanes - 1] = first[k + ((T.Lanes - 1) * length)];
            }

            for (T* at = row; at < row + vectors; at++)
            {
                lows = T.Min(lows, *at);
                highs = T.Max(highs, *at);
                fractions = T.Max(fractions, T.Abs(*at - T.Round(*at)));
            }
        }

        extent = extent.With(ExtentOf(lows, highs, fractions));
        return strip;
    }

    /// <summary>Turns each sample into (sample − pedestal)·scale, held within ±10³⁰.</summary>
    [MethodImpl(Jit.Hot)]
    public void Rescale(StripShape shape, float pedestal, float scale)
    {
        T zero = T.All(pedestal),
            gain = T.All(scale),
            low = T.All(-1e30f),
            high = T.All(1e30f);
        T* end = this[shape.Tile.Height + shape.Margin] - shape.Before;
        for (T* at = this[-shape.Margin] - shape.Before; at < end; at++)
            *at = T.Max(low, T.Min((*at - zero) * gain, high));
    }

    /// <summary>
    /// A copy after the taps (side, 1 − 2·side, side) along both axes. Its outermost rows and vectors are of no use.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    public Strip<T> Blurred(StripShape shape, float side, Scratch scratch)
    {
        var blurred = Allocate(shape, scratch);
        T sides = T.All(side),
            middle = T.All(1 - (2 * side));
        int last = shape.Tile.Height + shape.Margin - 1;
        for (int y = -shape.Margin; y <= last; y++)
        {
            T* above = this[Math.Max(y - 1, -shape.Margin)] - shape.Before,
                row = this[y] - shape.Before,
                below = this[Math.Min(y + 1, last)] - shape.Before,
                target = blurred[y] - shape.Before;
            T here = T.AddProduct(*row * middle, *above + *below, sides),
                before = here;
            for (nint k = 1; k < stride; k++)
            {
                var after = T.AddProduct(row[k] * middle, above[k] + below[k], sides);
                target[k - 1] = T.AddProduct(here * middle, before + after, sides);
                (before, here) = (here, after);
            }

            target[stride - 1] = here;
        }

        return blurred;
    }

    /// <summary>Writes the tile's part of a row back in pixel order.</summary>
    [MethodImpl(Jit.Hot)]
    public static void Unload(T* row, StripShape shape, float* line, Span<float> target)
    {
        for (int k = 0; k < shape.Length; k += 4)
            T.ScatterStrided(Quad<T>.Load(row + k), line + k, shape.Length);
        new Span<float>(line + shape.Search, shape.Tile.Width).CopyTo(target);
    }

    private static Extent ExtentOf(T lows, T highs, T fractions) =>
        Extent.Empty.With(new Span<float>(&lows, T.Lanes)).With(new Span<float>(&highs, T.Lanes)) with
        {
            IsWhole = T.Total(fractions) == 0,
        };
}
