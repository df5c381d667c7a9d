using NlmToolkit.Engine.Arithmetic;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Noise;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// The part of <see cref="Detail"/> for what no template fits. A wide thing that is fainter than the noise, and moves,
/// is dimmed by the frames around it. At a quarter of the size it stands out from those frames.
/// </summary>
internal static class Movers
{
    /// <summary>A mover comes back in part from the first score on, and in full from the second.</summary>
    private const float LeastScore = 3.8f,
        FullScore = 4.8f;

    /// <summary>
    /// A mover is wider than the place where it is clearest, so its blurred share is raised by this factor.
    /// </summary>
    private const float Widening = 3;

    /// <summary>It is sought in the first blur, and given back in the second.</summary>
    private static readonly float[] Wide = Blur.Gaussian(1.4),
        Narrow = Blur.Gaussian(0.6);

    /// <summary>A frame is held to the second frame on either side, which the same mover has mostly left.</summary>
    public static Stage Stage(RunOptions run) => new(2, (near, center) => GiveBack(near, near[center], run));

    private static void GiveBack(WorkingLayer[] near, WorkingLayer layer, RunOptions run)
    {
        var (workspace, quarter) = (layer.Workspace, layer.Half!.Half!);
        var noisy = quarter.Noisy.Channel(0);
        var background = (near[0].Half!.Half!.Estimate.Channel(0) + near[^1].Half!.Half!.Estimate.Channel(0)) / 2;
        var change = quarter.SigmaMap(run) is { } map
            ? (noisy - background) / map
            : (noisy - background) / quarter.Setup.Sigma;
        if (layer.Setup.Options.Strength > 1 || Shares(Blur.Of(change, Wide)) is not { } shares)
            return;
        var half = Resampling.Shrunk(layer.Estimate.Channel(0), workspace, run);
        var kept = Resampling.Shrunk(half, workspace, run);
        half.Plane(0).Clear();
        Resampling.AddEnlarged(shares * Blur.Of(noisy - kept, Narrow), half, 1, run);
        Resampling.AddEnlarged(half, layer.Estimate.Channel(0), 1, run);
        Array.ForEach([half, kept], workspace.Release);
    }

    /// <summary>
    /// From 0 to 1, or null if all are 0. The change counts over the σ that white noise would give it, or over its own
    /// spread if that is more, as it is under grain or when the camera moves.
    /// </summary>
    private static PlanarImage? Shares(PlanarImage change)
    {
        const int Probes = 500;
        int step = (change.Area / Probes) | 1;
        float median = Enumerable
            .Range(0, ((change.Area - 1) / step) + 1)
            .Select(i => Math.Abs(change.Planes[0][i * step]))
            .UpperMedian();
        double deviation = Math.Max(median * Ranks.DeviationPerMedian, Wide.Sum(tap => tap * tap));
        if (Extent.Of(change) is var extent && Math.Max(extent.High, -extent.Low) < LeastScore * deviation)
            return null;
        var shares = Blur.Of(
            change.Map(each => (float)Knots.Ramp(Math.Abs(each) / deviation, LeastScore, FullScore)),
            Wide
        );
        Spans.Scale(shares.Plane(0), Widening, limit: 1);
        return shares;
    }
}
