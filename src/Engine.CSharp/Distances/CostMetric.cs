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
            : kernel.Warp("the sum's distance", x => Inverse(growth, growth(Unit) * Math.Pow(x / Unit, Order), Unit));

    private static double OrderAt(Measure measure, double e) =>
        Math.Round(Math.Log2(measure.Growth(2 * e) / measure.Growth(e)), 6);

    /// <summary>
    /// Where a sum of powers has a value. On logarithmic axes it is nearly a line, so a few secant steps find it. A
    /// step that would leave the bracket halves that instead.
    /// </summary>
    private static double Inverse(Func<double, double> function, double value, double start)
    {
        const int MostSteps = 80;
        const double Tolerance = 1e-13;
        if (!(value > 0))
            return 0;
        double Gap(double exponent) => Math.Log2(function(double.Exp2(exponent)) / value);
        var (low, high, place) = (-500.0, 500.0, Math.Log2(start));
        var (before, gapBefore) = (place + 1, Gap(place + 1));
        for (int step = 0; step < MostSteps && Gap(place) is var gap && !(Math.Abs(gap) < Tolerance); step++)
        {
            (low, high) = gap < 0 ? (place, high) : (low, place);
            double next = place - (gap * (place - before) / (gap - gapBefore));
            (before, gapBefore, place) = (place, gap, next > low && next < high ? next : (low + high) / 2);
        }

        return double.Exp2(place);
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
