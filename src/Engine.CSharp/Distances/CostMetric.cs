using System.Runtime.CompilerServices;
using NlmToolkit.Engine.PatchSearch;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;
using NlmToolkit.Engine.Tables;
using NlmToolkit.Kernels;
using static System.FormattableString;

namespace NlmToolkit.Engine.Distances;

/// <summary>The mean of any cost of the difference. A term is the value of the cost's table for the square.</summary>
internal sealed class CostMetric : Metric
{
    private readonly Curve cost;

    public CostMetric(Measure measure, double unit)
        : base(unit, measure.Onset.Item2)
    {
        var (factor, order) = measure.Onset;
        if (!(factor > 0 && order is >= 0.25 and <= 8))
            throw new ArgumentException(
                $"{measure}: a patch distance needs a cost that starts out as a power of the difference "
                    + Invariant($"from 0.25 to 8, but the power is {order}.")
            );
        cost = KernelCurves.OfCost(measure, unit, factor, order);
    }

    public override Weigher<T> CreateWeigher<T>(SearchPlan plan, SearchPart part, TilePlanes<T> planes) =>
        new Stages<T>(cost, plan, part, planes);

    private sealed unsafe class Stages<T>(Curve cost, SearchPlan plan, SearchPart part, TilePlanes<T> planes)
        : Weigher<T>(plan, part, planes)
        where T : unmanaged, IVector<T>
    {
        private Rows<T> terms;
        private Table<T>? table;

        protected override double LargestTerm => cost.At(LargestSquare);

        protected override bool KeepsWhole => false;

        private double LargestSquare => Planes.GuideRange * Planes.GuideRange;

        public override void StartTile(Scratch scratch, int length, int mostOffsets)
        {
            base.StartTile(scratch, length, mostOffsets);
            terms = Rows<T>.Allocate(scratch, length, 0, mostOffsets);
            table = Table<T>.For(table, cost, LargestSquare);
        }

        [MethodImpl(Jit.Hot)]
        protected override void SumColumns(Rows<T> sums, in StripPair<T> guides, in StripPair<T> factors, RowStep step)
        {
            int top = step.Y - Patch.Radius,
                bottom = step.Y + Patch.Radius;
            if (!step.Restart)
                AddRow(sums, guides, top - 1, -1);
            for (int row = step.Restart ? top : bottom; row <= bottom; row++)
                AddRow(sums, guides, row, step.DepthTap * Patch.Taps[row - top]);
        }

        [MethodImpl(Jit.Hot)]
        private void AddRow(Rows<T> sums, in StripPair<T> guides, int row, float tap)
        {
            var costs = terms.Take(Run.Count);
            costs.Clear();
            ColumnSums<T>.Add<SquareTerm<T>, No>(costs, At(guides, row, Left), default, 1);
            table!.Apply(costs.First, costs.Length * costs.Count);
            ColumnSums<T>.AddRows(sums, costs, tap);
        }
    }
}
