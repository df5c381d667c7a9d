using NlmToolkit.Engine.Local;
using NlmToolkit.Engine.PatchSearch;
using NlmToolkit.Engine.Tables;
using NlmToolkit.Kernels;
using static System.FormattableString;

namespace NlmToolkit.Engine;

/// <summary>How two patches give the x that a kernel takes. It is always in the image's sample units.</summary>
public sealed class PatchDistance
{
    private readonly MetricKind kind;
    private readonly Measure? measure;
    private readonly double scale;
    private readonly int window;

    private PatchDistance(MetricKind kind, Measure? measure = null, double scale = 0, int window = 0) =>
        (this.kind, this.measure, this.scale, this.window) = (kind, measure, scale, window);

    /// <summary>The root-mean-square difference.</summary>
    public static PatchDistance L2 { get; } = new(MetricKind.Squares);

    /// <summary>The mean absolute difference.</summary>
    public static PatchDistance L1 { get; } = new(MetricKind.Absolutes);

    internal bool NeedsSidePlanes => kind is MetricKind.Trusted or MetricKind.Ssim;

    /// <summary>The least share of k(0) that a pixel's own weight can be.</summary>
    internal double LeastTrust => kind == MetricKind.Trusted ? Road.LeastTrust : 1;

    /// <summary>
    /// The mean of a measure's cost over the pixels. Where the cost starts out as c·e^q, x = (mean/c)^(1/q): for L_p
    /// that is the power mean, and for a bounded measure one outlier can add only so much.
    /// </summary>
    public static PatchDistance Of(Measure measure)
    {
        if (!measure.IsStationary)
            throw new ArgumentException($"{measure} depends on more than the difference of two pixels, so it cannot be a patch distance.");
        return measure.Equals(Measure.L2) ? L2 : measure.Equals(Measure.L1) ? L1 : new(MetricKind.Cost, measure);
    }

    /// <summary>Lu's distance: x² = MSE·(1 − SSIM). The peak is the samples' full scale, which sets SSIM's constants.</summary>
    public static PatchDistance Ssim(double peak = 255) => new(MetricKind.Ssim, scale: Require.Positive(peak, "the peak"));

    /// <summary>MNF's distance. Each pixel counts, in patches and in the mean, by its trust exp(−ROAD²/2σ²).</summary>
    /// <param name="sigma">σ. Start near 65 on a scale of 255.</param>
    /// <param name="window">The side of ROAD's neighbourhood: 3, or 5 for dense impulses.</param>
    public static PatchDistance Trusted(double sigma, int window = 3) => window is 3 or 5
        ? new(MetricKind.Trusted, scale: Require.Positive(sigma, "the trust"), window: window)
        : throw new ArgumentException($"The trust window must be 3 or 5, but it is {window}.");

    /// <summary>The distance as <c>--distance</c> takes it.</summary>
    public override string ToString() => kind switch
    {
        MetricKind.Squares => "l2",
        MetricKind.Absolutes => "l1",
        MetricKind.Ssim => Invariant($"ssim({scale})"),
        MetricKind.Trusted => Invariant($"trusted({scale:G4}, {window})"),
        _ => measure!.ToString(),
    };

    internal Metric Compile(double unit, int patch)
    {
        if (kind == MetricKind.Trusted && patch == 1)
            throw new ArgumentException("The trusted distance leaves out the centre of the patch, so the patch size must be at least 3.");
        if (measure is null)
            return new(kind, unit, kind == MetricKind.Absolutes ? 1 : 2, Peak: scale);
        var (factor, order) = measure.Onset;
        if (!(factor > 0 && order is >= 0.25 and <= 8))
            throw new ArgumentException(
                Invariant($"{measure}: a patch distance needs a cost that starts out as a power of the difference from 0.25 to 8, but the power is {order}."));
        return new(kind, unit, order, KernelCurves.OfCost(measure, unit, factor, order));
    }

    internal PlanarImage? SidePlanes(PlanarImage guide, PatchShape patch, double unit, RunOptions run) => kind switch
    {
        MetricKind.Trusted => Road.Trust(guide, scale, window, run.Silent()),
        MetricKind.Ssim => PatchMoments.Of(guide, patch, unit, run.Silent()),
        _ => null,
    };
}
