using NlmToolkit.Engine;

namespace Methods;

/// <summary>
/// The non-local Euclidean median (Chaudhury and Singer, 2012): the centre of the patch that has the least weighted sum
/// of distances to all in the search window. Weiszfeld's steps find it, from the weighted mean.
/// </summary>
public static class EuclideanMedian
{
    public const int Steps = 4;

    /// <summary>The window leaves a patch's other pixels only to the border, which no centre reaches.</summary>
    public static readonly GroupOptions Options = new()
    {
        Patch = 7,
        Step = 1,
        Search = 21,
        Group = 21 * 21,
        Window = t => Math.Abs(t) < 0.1 ? 1 : 1e-6,
    };

    public static Filter Create(double sigma) => GroupFilter.Of(group => Estimate(group, 10 * sigma), Options);

    private static void Estimate(Group group, double width)
    {
        var patches = group.Noisy;
        SmallMatrix RowSums(SmallMatrix matrix) => matrix.Columns * matrix.Transpose().MeanRow();
        SmallMatrix SquaresFrom(SmallMatrix patch) => RowSums((patches - patch).PointwiseMultiply(patches - patch));
        SmallMatrix Mean(SmallMatrix shares) => 1 / RowSums(shares)[0, 0] * (shares * patches);

        var weights = SquaresFrom(patches.TakeRows(0, 1)).Map(square => Math.Exp(-square / (width * width)));
        var median = Mean(weights);
        for (int step = 0; step < Steps; step++)
            median = Mean(weights.PointwiseMultiply(SquaresFrom(median).Map(square => 1 / Math.Sqrt(square + 1))));
        group.Add(median);
    }
}
