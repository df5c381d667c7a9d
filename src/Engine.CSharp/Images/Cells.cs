using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace NlmToolkit.Engine.Images;

/// <summary>
/// Goes between an image and a grid of square cells over it, which starts in its corner. The cells' values are a
/// small image, and change evenly between the cells' middles: see <see cref="CellRows"/>.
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
}
