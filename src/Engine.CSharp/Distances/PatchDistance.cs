using NlmToolkit.Engine.Distances;
using NlmToolkit.Engine.PatchSearch;
using NlmToolkit.Kernels;
using static System.FormattableString;

namespace NlmToolkit.Engine;

/// <summary>How two patches give the x that a kernel takes. It is always in the image's sample units.</summary>
public sealed class PatchDistance
{
    private readonly string text;
    private readonly Func<double, Metric> compile;

    private PatchDistance(string text, Func<double, Metric> compile)
    {
        this.text = text;
        this.compile = compile;
    }

    /// <summary>The root-mean-square difference.</summary>
    public static PatchDistance L2 { get; } = new("l2", unit => new SquaresMetric(unit));

    /// <summary>The mean absolute difference.</summary>
    public static PatchDistance L1 { get; } = new("l1", unit => new AbsolutesMetric(unit));

    /// <summary>
    /// The root-mean-square difference after each patch's own mean is taken from it, channel by channel.
    /// </summary>
    public static PatchDistance Centered { get; } = new("centered", unit => new CenteredMetric(unit));

    /// <summary>
    /// The root-mean-square difference over the pixels that are gaps in neither patch, without the centre. A gap is no
    /// candidate either.
    /// </summary>
    public static PatchDistance Known { get; } = new("known", unit => new TrustedMetric(unit, null));

    internal bool IsCustom { get; private init; }

    /// <summary>The measure behind it, if it came from <see cref="Of"/> and is neither of those two.</summary>
    public Measure? Measure { get; private init; }

    /// <summary>
    /// The mean of a measure's cost over the pixels. Where the cost starts out as c·e^q, x = (mean/c)^(1/q): for L_p
    /// that is the power mean, and for a bounded measure one outlier can add only so much. For a sum, x is the
    /// difference at which its terms' power laws add up to the mean. For a cost of two values, such as
    /// <see cref="Measure.Poisson"/>, x² is the mean itself.
    /// </summary>
    public static PatchDistance Of(Measure measure) =>
        measure switch
        {
            { PowerLaw: 2 } => L2,
            { PowerLaw: 1 } => L1,
            { IsStationary: true } => new(measure.ToString(), unit => new CostMetric(measure, unit))
            {
                Measure = measure,
            },
            _ => new(measure.ToString(), unit => new PairMetric(measure, unit)) { Measure = measure },
        };

    /// <summary>
    /// Lu's distance: x² = MSE·(1 − SSIM). The peak is the samples' full scale, which sets SSIM's constants.
    /// </summary>
    public static PatchDistance Ssim(double peak = 255)
    {
        Require.Positive(peak, "the peak");
        return new(Invariant($"ssim({peak})"), unit => new SsimMetric(unit, peak));
    }

    /// <summary>MNF's distance. Each pixel counts, in patches and in the mean, by its trust exp(−ROAD²/2σ²).</summary>
    /// <param name="sigma">σ. Start near 65 on a scale of 255.</param>
    /// <param name="window">The side of ROAD's neighbourhood: 3, or 5 for dense impulses.</param>
    public static PatchDistance Trusted(double sigma, int window = 3)
    {
        if (window is not (3 or 5))
            throw new ArgumentException($"The trust window must be 3 or 5, but it is {window}.");
        Require.Positive(sigma, "the trust");
        return new(Invariant($"trusted({sigma:G4}, {window})"), unit => new TrustedMetric(unit, (guide, run) =>
            Local.Road.Trust(guide, sigma, window, run)
        ));
    }

    /// <summary>
    /// Any function of two whole patches, each channel after channel, page after page, and row after row. It must not
    /// depend on their order, nor change or keep them. It is called from several threads, for every pair, which is
    /// slow.
    /// </summary>
    public static PatchDistance Custom(string name, Func<double[], double[], double> distance) =>
        new(name, unit => new FunctionMetric(unit, distance)) { IsCustom = true };

    /// <summary>The distance as <c>--distance</c> takes it.</summary>
    public override string ToString() => text;

    internal Metric Compile(double unit, int patch)
    {
        var metric = compile(unit);
        if (metric.HasTrust && patch == 1)
            throw new ArgumentException(
                $"The {(this == Known ? "known" : "trusted")} distance leaves out the centre of the patch, "
                    + "so the patch size must be at least 3."
            );
        return this == Centered && patch == 1
            ? throw new ArgumentException(
                "Nothing is left of a single pixel less its mean, so the patch size must be at least 3."
            )
            : metric;
    }
}
