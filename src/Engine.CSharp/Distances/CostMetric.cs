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

    /// <summary>Set if the measure's parts start out as different powers.</summary>
    private readonly Func<double, double>? growth;

    public CostMetric(Measure measure, double unit)
        : base(unit, OrderAt(measure, unit))
    {
        if (!(measure.Growth(unit) > 0 && Order is >= 0.25 and <= 8))
            throw new ArgumentException(
                $"{measure}: a patch distance needs a cost that starts out as a power of the difference "
                    + Invariant($"from 0.25 to 8, but the power is {Order}.")
            );
        cost = KernelCurves.OfCost(measure, unit, 2, measure.Growth(unit), new(2e-5, 1e-6));
        growth =
            OrderAt(measure, Math.ScaleB(unit, -Curve.Octaves)) == OrderAt(measure, Math.ScaleB(unit, Curve.Octaves))
                ? null
                : measure.Growth;
    }

    public override Kernel Adapted(Kernel kernel) =>
        growth is null
            ? kernel
            : kernel.Warp("the sum's distance", x => Inverse(growth, growth(Unit) * Math.Pow(x / Unit, Order)));

    private static double OrderAt(Measure measure, double e) =>
        Math.Round(Math.Log2(measure.Growth(2 * e) / measure.Growth(e)), 6);

    /// <summary>Where a rising function has a value, by bisection in the exponent.</summary>
    private static double Inverse(Func<double, double> function, double value)
    {
        const int Halvings = 56;
        double low = -500,
            high = 500;
        for (int i = 0; i < Halvings; i++)
        {
            double middle = (low + high) / 2;
            (low, high) = function(double.Exp2(middle)) < value ? (middle, high) : (low, middle);
        }

        return value > 0 ? double.Exp2(high) : 0;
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
