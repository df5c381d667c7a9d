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
        cost = KernelCurves.OfCost(measure, unit, 2, factor * Math.Pow(unit, order), new(2e-5, 1e-6));
    }

    public override Weigher<T> CreateWeigher<T>(SearchPlan plan, SearchPart part, TilePlanes<T> planes) =>
        new Stages<T>(cost, plan, part, planes);

    private sealed unsafe class Stages<T>(Curve cost, SearchPlan plan, SearchPart part, TilePlanes<T> planes)
        : TabulatedWeigher<T>(plan, part, planes)
        where T : unmanaged, IVector<T>
    {
        private Table<T>? table;

        protected override double LargestTerm => cost.At(LargestSquare);

        private double LargestSquare => Planes.GuideRange * Planes.GuideRange;

        public override void StartTile(Scratch scratch, int length, int mostOffsets)
        {
            base.StartTile(scratch, length, mostOffsets);
            table = Table<T>.For(table, cost, LargestSquare);
        }

        [MethodImpl(Jit.Hot)]
        protected override void Terms(Rows<T> terms, RowPair<T> row, int channel)
        {
            terms.Clear();
            ColumnSums<T>.Add<SquareTerm<T>, No>(terms, row, default, 1);
            table!.Apply(terms.First, terms.Length * terms.Count);
        }
    }
}
