using System.Runtime.CompilerServices;
using NlmToolkit.Engine.PatchSearch;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Distances;

/// <summary>The mean absolute difference.</summary>
internal sealed class AbsolutesMetric(double unit) : Metric(unit, order: 1)
{
    public override Weigher<T> CreateWeigher<T>(SearchPlan plan, SearchPart part, TilePlanes<T> planes) =>
        new Stages<T>(plan, part, planes);

    /// <summary>|a − b|.</summary>
    private readonly unsafe struct AbsoluteTerm<T> : ITerm<T>
        where T : unmanaged, IVector<T>
    {
        [MethodImpl(Jit.Inline)]
        public static void Factors(Quad<T> here, T* there, out Quad<T> first, out Quad<T> second)
        {
            first = Quad<T>.Abs(Quad<T>.Subtract(here, there));
            second = Quad<T>.Of(1);
        }
    }

    private sealed class Stages<T>(SearchPlan plan, SearchPart part, TilePlanes<T> planes)
        : Weigher<T>(plan, part, planes)
        where T : unmanaged, IVector<T>
    {
        [MethodImpl(Jit.Hot)]
        protected override void SumColumns(
            Rows<T> sums,
            in StripPair<T> guides,
            in StripPair<T> factors,
            RowStep step
        ) => SumTerms<AbsoluteTerm<T>>(sums, guides, factors, step);
    }
}
