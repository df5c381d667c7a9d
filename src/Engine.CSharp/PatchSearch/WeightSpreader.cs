using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.PatchSearch;

/// <summary>
/// Patch aggregation: averages each offset's weights over the patch, so that a match restores all of it.
/// </summary>
internal sealed unsafe class WeightSpreader<T>(PatchShape patch, bool needsSmallWeights)
    where T : unmanaged, IVector<T>
{
    private readonly Rows<T>[] recent = new Rows<T>[patch.Side + 1];

    /// <summary>
    /// Running sums leave errors near 10⁻⁷ of the peak, which matter only where every weight may be small.
    /// </summary>
    private readonly int rowsPerRestart = patch.IsBox && !needsSmallWeights ? 64 : 1;

    private readonly MaskSums<T>? masked = patch.Mask is { } mask ? new(mask, isTurned: true, 1 / patch.Area) : null;
    private Rows<T> columns;

    public void StartTile(Scratch scratch, int length, int mostOffsets)
    {
        columns = Rows<T>.Allocate(scratch, length, patch.Side - 1, mostOffsets);
        masked?.StartTile(scratch, length, mostOffsets);
        for (int i = 0; i < recent.Length; i++)
            recent[i] = Rows<T>.Allocate(scratch, length, 0, mostOffsets);
    }

    /// <summary>Where the weights of a run's row go, counting from a patch radius above its first.</summary>
    public Rows<T> Slot(int row) => recent[row % recent.Length];

    /// <summary>Writes the averages for a run's row, whose patch covers the slots from that row on.</summary>
    [MethodImpl(Jit.Hot)]
    public void Average(int row, Rows<T> weights)
    {
        if (masked is not null)
        {
            AverageMasked(masked, row, weights);
            return;
        }

        var sums = columns.Take(weights.Count);
        if (row % rowsPerRestart == 0)
            Restart(sums, row);
        else
            Slide(sums, Slot(row + patch.Side - 1).First, Slot(row - 1).First);
        PatchSums<T>.Across(new ScaleMap<T>(1 / patch.Area), sums, patch, weights);
    }

    private void AverageMasked(MaskSums<T> sums, int row, Rows<T> weights)
    {
        for (int next = row == 0 ? 0 : row + patch.Side - 1; next < row + patch.Side; next++)
        {
            Rows<T> from = Slot(next),
                to = sums.Slot(next, weights.Count);
            for (int dx = 0; dx < to.Count; dx++)
                new Span<T>(from.First + (dx * from.Stride), from.Length).CopyTo(
                    new(to.First + (dx * to.Stride), to.Length)
                );
            sums.Close(to);
        }

        sums.Sum(row, weights);
    }

    [MethodImpl(Jit.Hot)]
    private static void Slide(Rows<T> sums, T* entering, T* leaving)
    {
        for (nint dx = 0; dx < sums.Count; dx++)
        {
            T* sum = sums.First + (dx * sums.Stride);
            for (T* end = sum + sums.Length; sum < end; sum += 4, entering += 4, leaving += 4)
                (Quad<T>.Load(sum) + (Quad<T>.Load(entering) - Quad<T>.Load(leaving))).Store(sum);
        }
    }

    [MethodImpl(Jit.Hot)]
    private void Restart(Rows<T> sums, int row)
    {
        T** rows = stackalloc T*[patch.Side];
        float[] taps = patch.Taps;
        for (int i = 0; i < taps.Length; i++)
            rows[i] = Slot(row + i).First;
        for (nint dx = 0, at = 0; dx < sums.Count; dx++)
        {
            for (nint k = 0; k < sums.Length; k += 4, at += 4)
            {
                var sum = Quad<T>.Of(0);
                for (int i = 0; i < taps.Length; i++)
                    sum = Quad<T>.AddProduct(sum, Quad<T>.Of(taps[i]), Quad<T>.Load(rows[i] + at));
                sum.Store(sums.First + (dx * sums.Stride) + k);
            }
        }
    }
}
