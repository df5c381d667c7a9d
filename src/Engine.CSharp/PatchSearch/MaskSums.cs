using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.PatchSearch;

/// <summary>
/// Sums over a patch of any shape. It keeps the last rows of single pixels' values, and skips the zero weights.
/// </summary>
internal sealed unsafe class MaskSums<T>
    where T : unmanaged, IVector<T>
{
    private readonly Rows<T>[] recent;
    private readonly (int Row, int Column, float Weight)[] taps;

    /// <summary>A mask that is turned by half a turn gives, for each pixel, the patches that cover it.</summary>
    public MaskSums(PlanarImage mask, bool isTurned, float gain)
    {
        int side = mask.Width;
        recent = new Rows<T>[side];
        taps =
        [
            .. from i in Enumerable.Range(0, side * side)
            let weight = mask.Planes[0][isTurned ? (side * side) - 1 - i : i]
            where weight > 0
            select (i / side, i % side, gain * weight),
        ];
    }

    public void StartTile(Scratch scratch, int length, int mostOffsets)
    {
        for (int i = 0; i < recent.Length; i++)
            recent[i] = Rows<T>.Allocate(scratch, length, recent.Length - 1, mostOffsets);
    }

    /// <summary>Where a row's values go. Rows count from 0.</summary>
    public Rows<T> Slot(int row, int count) => recent[row % recent.Length].Take(count);

    /// <summary>Completes a row, once its slot is filled: each lane's stretch goes on in the next lane.</summary>
    [MethodImpl(Jit.Hot)]
    public void Close(Rows<T> slot)
    {
        for (T* line = slot.First; line < slot.First + (slot.Count * slot.Stride); line += slot.Stride)
        {
            for (int k = slot.Length; k < slot.Stride; k++)
                line[k] = T.FromNextLane(line[k - slot.Length]);
        }
    }

    /// <summary>Writes the sums of the patches that cover the rows from this one on.</summary>
    [MethodImpl(Jit.Hot)]
    public void Sum(int firstRow, Rows<T> sums)
    {
        T** sources = stackalloc T*[taps.Length];
        for (int i = 0; i < taps.Length; i++)
            sources[i] = Slot(firstRow + taps[i].Row, 0).First + taps[i].Column;
        for (nint dx = 0, stride = recent[0].Stride; dx < sums.Count; dx++)
        {
            for (nint k = 0; k < sums.Length; k += 4)
            {
                var sum = Quad<T>.Of(0);
                for (int i = 0; i < taps.Length; i++)
                    sum = Quad<T>.AddProduct(
                        sum,
                        Quad<T>.Of(taps[i].Weight),
                        Quad<T>.Load(sources[i] + (dx * stride) + k)
                    );
                sum.Store(sums.First + (dx * sums.Stride) + k);
            }
        }
    }
}
