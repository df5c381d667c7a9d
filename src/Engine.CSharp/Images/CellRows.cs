using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Images;

/// <summary>
/// The values of some <see cref="Cells"/> at the rows of pixels under them. It keeps the two nearest rows of cells at
/// the full width, so it is quickest from the top down.
/// </summary>
/// <param name="cells">One channel.</param>
/// <param name="side">A cell's side, which must be even.</param>
/// <param name="width">The pixels in a row.</param>
internal sealed class CellRows(PlanarImage cells, int side, int width)
{
    private readonly float[] line = new float[width];
    private float[] upper = new float[width],
        lower = new float[width];
    private int upperRow = int.MinValue;

    /// <summary>The values at a row of pixels, which hold until the next is asked for.</summary>
    public ReadOnlySpan<float> At(int y)
    {
        float place = Math.Clamp(((y + 0.5f) / side) - 0.5f, 0, cells.Height - 1);
        int row = (int)place;
        if (row != upperRow)
        {
            if (row == upperRow + 1)
                (upper, lower) = (lower, upper);
            else
                Widen(cells.Row(row), upper);
            Widen(cells.Row(Math.Min(row + 1, cells.Height - 1)), lower);
            upperRow = row;
        }

        Spans.Lerp(line, upper, lower, place - row);
        return line;
    }

    [MethodImpl(Jit.Hot)]
    private void Widen(ReadOnlySpan<float> values, Span<float> target)
    {
        int x = Math.Min(side / 2, target.Length);
        target[..x].Fill(values[0]);
        for (int cell = 1; cell < values.Length; cell++)
        {
            float rise = (values[cell] - values[cell - 1]) / side;
            int end = Math.Min(x + side, target.Length);
            var four = Vector128.CreateSequence(values[cell - 1] + (rise / 2), rise);
            for (; x + 4 <= end; x += 4, four += Vector128.Create(4 * rise))
                four.CopyTo(target[x..]);
            for (float value = four[0]; x < end; x++, value += rise)
                target[x] = value;
        }

        target[x..].Fill(values[^1]);
    }
}
