using System.Numerics;
using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Images;

/// <summary>Where each block of one page lies in another, in whole pixels, which keep the noise as it was.</summary>
/// <param name="across">The number of blocks in a row.</param>
/// <param name="shifts">One for each block, row after row.</param>
internal sealed unsafe class Warp(int across, (int X, int Y)[] shifts)
{
    public const int Block = 16;

    /// <summary>The motion of the page as a whole.</summary>
    private readonly Lazy<(int X, int Y)> median = new(() =>
        (
            Array.ConvertAll(shifts, shift => shift.X).UpperMedian(),
            Array.ConvertAll(shifts, shift => shift.Y).UpperMedian()
        )
    );

    /// <summary>For pages that lie over one another as they are.</summary>
    public static Warp None { get; } = new(1, [(0, 0)]);

    /// <summary>Fills the target with the other page's image, moved to lie over this one.</summary>
    public void Apply(PlanarImage image, PlanarImage target)
    {
        for (int row = 0; row < image.Height * image.Channels; row++)
        {
            var (channel, y) = Math.DivRem(row, image.Height);
            Read(image, channel, 0, y, target.Row(y, channel));
        }
    }

    /// <summary>The same for a stretch of a row, which may start and end outside the image.</summary>
    [MethodImpl(Jit.Hot)]
    public void Read(PlanarImage image, int channel, int x, int y, Span<float> target)
    {
        var row = ShiftsAt(y);
        var (width, height) = (image.Width, image.Height);
        fixed (
            float* plane = image.Plane(channel),
                to = target
        )
        {
            for (int done = 0; done < target.Length; )
            {
                var (dx, dy, length) = RunAt(row, x + done, target.Length - done);
                var (left, top) = (x + done + dx, y + dy);
                float* line = plane + ((long)Borders.Mirror(top, height) * width);
                int first = Math.Clamp(-left, 0, length),
                    end = Math.Clamp(width - left, first, length);
                if (first > 0)
                    ReadMirrored(line, width, left, to + done, first);
                Move<No>(line + left + first, to + done + first, end - first, width);
                if (end < length)
                    ReadMirrored(line, width, left + end, to + done + end, length - end);
                done += length;
            }
        }
    }

    /// <summary>
    /// The transpose of <see cref="Read"/>: adds values to the other page's image, where they came from. It leaves out
    /// what lies outside the image, and the blocks that stray further than the slack from the page's own motion.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    public void AddBack(PlanarImage image, int channel, int x, int y, ReadOnlySpan<float> values, int slack)
    {
        var median = this.median.Value;
        var row = ShiftsAt(y);
        var (width, height) = (image.Width, image.Height);
        fixed (
            float* plane = image.Plane(channel),
                from = values
        )
        {
            for (int done = 0; done < values.Length; )
            {
                var (dx, dy, length) = RunAt(row, x + done, values.Length - done);
                int first = Math.Max(x + done + dx, 0),
                    end = Math.Min(x + done + dx + length, width);
                bool strays = Math.Abs(dx - median.X) > slack || Math.Abs(dy - median.Y) > slack;
                if (!strays && first < end && (uint)(y + dy) < (uint)height)
                    Move<Yes>(plane + ((long)(y + dy) * width) + first, from + first - x - dx, end - first, width);
                done += length;
            }
        }
    }

    /// <summary>Reads beyond a row's ends, in runs that go back and forth along it.</summary>
    [MethodImpl(Jit.Hot)]
    private static void ReadMirrored(float* line, int width, int x, float* target, int length)
    {
        nint at = Borders.Mirror(x, width),
            step = Borders.Mirror(x + 1, width) - at;
        for (float* end = target + length; target < end; step = -step)
        {
            nint run = Math.Min((nint)(end - target), step > 0 ? width - 1 - at : Math.Max(at, 1));
            for (nint i = 0; i < run; i++, at += step)
                *target++ = line[at];
        }
    }

    /// <summary>Copies a run of a page's row into a buffer, or adds the buffer to that run.</summary>
    [MethodImpl(Jit.Inline)]
    private static void Move<TAdds>(float* page, float* buffer, int length, nint width)
        where TAdds : struct, IFlag
    {
        // A run seldom starts where a cache line does, so its end lies in one more.
        Cache.Fetch(page + length - 1 + (Cache.RowsAhead * width));
        int i = 0;
        for (; i + Vector<float>.Count <= length; i += Vector<float>.Count)
        {
            Cache.Fetch(page + i + (Cache.RowsAhead * width));
            if (TAdds.IsSet)
                (Vector.Load(page + i) + Vector.Load(buffer + i)).Store(page + i);
            else
                Vector.Load(page + i).Store(buffer + i);
        }

        for (; i < length; i++)
        {
            if (TAdds.IsSet)
                page[i] += buffer[i];
            else
                buffer[i] = page[i];
        }
    }

    [MethodImpl(Jit.Inline)]
    private Span<(int X, int Y)> ShiftsAt(int y) =>
        shifts.AsSpan(Math.Clamp(y / Block, 0, (shifts.Length / across) - 1) * across, across);

    /// <summary>
    /// The shift at a pixel, and how many pixels from there on share it. The outer blocks have no end.
    /// </summary>
    [MethodImpl(Jit.Inline)]
    private (int Dx, int Dy, int Length) RunAt(Span<(int X, int Y)> row, int x, int most)
    {
        int block = Math.Clamp(x / Block, 0, across - 1);
        var (dx, dy) = row[block];
        while (++block < across && block * Block < x + most)
        {
            if (row[block].X != dx || row[block].Y != dy)
                return (dx, dy, (block * Block) - x);
        }

        return (dx, dy, most);
    }
}
