using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Images;

/// <summary>Where each block of one page lies in another, in whole pixels, which keep the noise as it was.</summary>
/// <param name="across">The number of blocks in a row.</param>
/// <param name="shifts">One for each block, row after row.</param>
internal sealed class Warp(int across, (int X, int Y)[] shifts)
{
    public const int Block = 16;

    /// <summary>The motion of the page as a whole.</summary>
    private readonly (int X, int Y) median = (Median(shifts, shift => shift.X), Median(shifts, shift => shift.Y));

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
        for (int done = 0; done < target.Length; )
        {
            var (dx, dy, length) = RunAt(x + done, y, target.Length - done);
            Borders.Read(image, channel, x + done + dx, y + dy, target.Slice(done, length));
            done += length;
        }
    }

    /// <summary>
    /// The transpose of <see cref="Read"/>: adds values to the other page's image, where they came from. It leaves out
    /// what lies outside the image, and the blocks that stray further than the slack from the page's own motion.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    public void AddBack(PlanarImage image, int channel, int x, int y, ReadOnlySpan<float> values, int slack)
    {
        for (int done = 0; done < values.Length; )
        {
            var (dx, dy, length) = RunAt(x + done, y, values.Length - done);
            int first = Math.Max(x + done + dx, 0),
                end = Math.Min(x + done + dx + length, image.Width);
            bool strays = Math.Abs(dx - median.X) > slack || Math.Abs(dy - median.Y) > slack;
            if (!strays && first < end && (uint)(y + dy) < (uint)image.Height)
                Spans.Add(image.Row(y + dy, channel)[first..end], values[(first - x - dx)..]);
            done += length;
        }
    }

    private static int Median((int X, int Y)[] shifts, Converter<(int X, int Y), int> part)
    {
        int[] parts = Array.ConvertAll(shifts, part);
        Array.Sort(parts);
        return parts[parts.Length / 2];
    }

    /// <summary>The shift at a pixel, and how many pixels from there on share it. The outer blocks have no end.</summary>
    [MethodImpl(Jit.Inline)]
    private (int Dx, int Dy, int Length) RunAt(int x, int y, int most)
    {
        var row = shifts.AsSpan(Math.Clamp(y / Block, 0, (shifts.Length / across) - 1) * across, across);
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
