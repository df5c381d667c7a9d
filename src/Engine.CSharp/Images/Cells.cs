using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace NlmToolkit.Engine.Images;

/// <summary>
/// Goes between an image and a grid of square cells over it, which starts in its corner. The cells' values are a
/// small image, and change evenly between the cells' middles.
/// </summary>
internal static class Cells
{
    /// <summary>The cells that cover a length.</summary>
    public static int Along(int length, int side) => ((length - 1) / side) + 1;

    /// <summary>Sets a row of cells to their means, from the sums of so many rows of pixels.</summary>
    [MethodImpl(Simd.Jit.Hot)]
    public static void Average(ReadOnlySpan<float> sums, int rows, int side, Span<float> cells)
    {
        for (int cell = 0; cell < cells.Length; cell++)
        {
            var part = sums[(cell * side)..Math.Min((cell + 1) * side, sums.Length)];
            var four = Vector128<float>.Zero;
            int x = 0;
            for (; x + 4 <= part.Length; x += 4)
                four += Vector128.Create(part[x..]);
            float sum = Vector128.Sum(four);
            for (; x < part.Length; x++)
                sum += part[x];
            cells[cell] = sum / (part.Length * rows);
        }
    }

    /// <summary>
    /// Fills a line with one channel of the cells' values, at a row of pixels. The side must be even.
    /// </summary>
    [MethodImpl(Simd.Jit.Hot)]
    public static void Interpolate(PlanarImage cells, int channel, int side, int y, Span<float> line)
    {
        float place = Math.Clamp(((y + 0.5f) / side) - 0.5f, 0, cells.Height - 1),
            down = place - (int)place,
            perPixel = 1f / side;
        Span<float> above = cells.Row((int)place, channel),
            below = cells.Row(Math.Min((int)place + 1, cells.Height - 1), channel);
        float left = float.Lerp(above[0], below[0], down);
        int x = Math.Min(side / 2, line.Length);
        line[..x].Fill(left);
        int cell = 1;

        // The usual side has a loop of its own, without bounds to check.
        for (int last = side == 4 ? Math.Min(above.Length - 1, (line.Length - x) / 4) : 0; cell <= last; cell++, x += 4)
        {
            float right = float.Lerp(above[cell], below[cell], down);
            Vector128
                .MultiplyAddEstimate(
                    Vector128.Create(right - left),
                    Vector128.Create(1, 3, 5, 7f) / 8,
                    Vector128.Create(left)
                )
                .StoreUnsafe(ref line[0], (nuint)x);
            left = right;
        }

        for (; cell < above.Length; cell++)
        {
            float right = float.Lerp(above[cell], below[cell], down),
                rise = (right - left) * perPixel;
            int end = Math.Min(x + side, line.Length);
            var four = Vector128.CreateSequence(left + (rise / 2), rise);
            for (; x + 4 <= end; x += 4, four += Vector128.Create(4 * rise))
                four.CopyTo(line[x..]);
            for (float value = four[0]; x < end; x++, value += rise)
                line[x] = value;
            left = right;
        }

        line[x..].Fill(left);
    }
}
