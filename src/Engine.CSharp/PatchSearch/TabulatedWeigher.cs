using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.PatchSearch;

/// <summary>For a distance whose terms come from a table, and so are worked out apart, a row at a time.</summary>
internal abstract class TabulatedWeigher<T>(SearchPlan plan, SearchPart part, TilePlanes<T> planes)
    : Weigher<T>(plan, part, planes)
    where T : unmanaged, IVector<T>
{
    private Rows<T> terms;

    protected override bool KeepsWhole => false;

    public override void StartTile(Scratch scratch, int length, int mostOffsets)
    {
        base.StartTile(scratch, length, mostOffsets);
        terms = Rows<T>.Allocate(scratch, length, 0, mostOffsets);
    }

    /// <summary>Writes the term of each pixel and offset of one row.</summary>
    protected abstract void Terms(Rows<T> terms, RowPair<T> row, int channel);

    [MethodImpl(Jit.Hot)]
    protected sealed override void SumColumns(
        Rows<T> sums,
        in StripPair<T> guides,
        in StripPair<T> factors,
        RowStep step
    )
    {
        int top = step.Y - Patch.ColumnRadius,
            bottom = step.Y + Patch.ColumnRadius;
        var own = terms.Take(Run.Count);

        // A restart adds every row of the patch. Otherwise the row above it leaves, and its last one enters.
        for (int row = step.Restart ? top : top - 1; row <= bottom; row += step.Restart ? 1 : Patch.Side)
        {
            float tap = row < top ? -1 : step.DepthTap * Patch.Taps[row - top];
            Terms(own, At(guides, row, Left), step.Channel);
            if (Planes.HasFactors)
                ColumnSums<T>.AddRows<Yes>(sums, own, At(factors, row, Left), tap);
            else
                ColumnSums<T>.AddRows<No>(sums, own, default, tap);
        }
    }
}
