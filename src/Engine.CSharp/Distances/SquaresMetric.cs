using NlmToolkit.Engine.PatchSearch;

namespace NlmToolkit.Engine.Distances;

/// <summary>The root-mean-square difference.</summary>
internal sealed class SquaresMetric(double unit) : Metric(unit, order: 2)
{
    public override Weigher<T> CreateWeigher<T>(SearchPlan plan, SearchPart part, TilePlanes<T> planes) =>
        new(plan, part, planes);
}
