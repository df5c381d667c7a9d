using NlmToolkit.Engine.PatchSearch;

namespace NlmToolkit.Engine.Distances;

/// <summary>The root-mean-square difference.</summary>
internal sealed class SquaresMetric(double unit) : Metric(unit, order: 2)
{
    /// <summary>With sixteen registers, three channels at once pay only where they share the pixels' factors.</summary>
    public override Weigher<T> CreateWeigher<T>(SearchPlan plan, SearchPart part, TilePlanes<T> planes) =>
        planes.GuideChannels == 3 && (T.HasSelect32 || planes.HasFactors)
            ? new ColorWeigher<T>(plan, part, planes)
            : new Weigher<T>(plan, part, planes);
}
