using NlmToolkit.Engine.Images;

namespace NlmToolkit.Engine.Local;

/// <summary>Gives each pixel the minimum of a measure over its window, or a blend of two such.</summary>
internal sealed class MinimizingJob(Minimizer filter, PlanarImage[] pages, int side, PlanarImage result, RunOptions run)
    : WindowJob(pages, side, result, run)
{
    private readonly double range = pages.Aggregate(Extent.Empty, (extent, page) => extent.With(Extent.Of(page))).Range;
    private readonly int channels = pages[0].Channels;

    /// <summary>The other filter of a blend, and the first one's share.</summary>
    public (Minimizer Basis, double Share)? Blend { get; init; }

    protected override IWindowEstimator<T> Estimator<T>() =>
        Blend is { Share: < 1 } blend
            ? new BlendEstimator<T>(
                blend.Basis.For<T>(range, channels),
                filter.For<T>(range, channels),
                (float)blend.Share
            )
            : filter.For<T>(range, channels);
}
