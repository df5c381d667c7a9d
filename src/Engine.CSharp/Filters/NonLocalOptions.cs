using NlmToolkit.Kernels;

namespace NlmToolkit.Engine;

/// <summary>The settings of non-local means, other than its kernel.</summary>
public sealed record NonLocalOptions
{
    internal const int LargestPatch = 101,
        LargestSearch = 201,
        LargestDepth = 31;

    /// <summary>The side of the patch: odd, and at most 101. Larger ones suit stronger noise.</summary>
    public int Patch
    {
        get;
        init => field = Require.Odd(value, LargestPatch, "the patch size");
    } = 7;

    /// <summary>The side of the search window: odd, and at most 201. Time grows with its area.</summary>
    public int Search
    {
        get;
        init => field = Require.Odd(value, LargestSearch, "the search size");
    } = 21;

    /// <summary>The standard deviation of Gaussian weights on the patch, in pixels. Null means equal weights.</summary>
    public double? PatchSpread
    {
        get;
        init => field = value is { } spread ? Require.Positive(spread, "the patch spread") : null;
    }

    /// <summary>
    /// A patch of any shape, in place of <see cref="Patch"/> and <see cref="PatchSpread"/>: the weight of each pixel,
    /// by row and column. It is a square with an odd side. Time grows with the number of weights that are not zero.
    /// </summary>
    public float[,]? PatchWeights { get; init; }

    /// <summary>Whether a candidate may lie beyond the border.</summary>
    public Candidates Candidates { get; init; }

    /// <summary>The weight that a pixel gives itself.</summary>
    public CenterWeight Center { get; init; }

    /// <summary>What a matching patch restores.</summary>
    public Aggregation Aggregation { get; init; }

    /// <summary>How two patches are compared.</summary>
    public PatchDistance Distance
    {
        get;
        init => field = Require.NotNull(value, nameof(Distance));
    } = PatchDistance.L2;

    /// <summary>An image of the same size whose patches are compared in place of the noisy one's.</summary>
    public PlanarImage? Guide { get; init; }

    /// <summary>
    /// A guide that is a function of the noisy image, with any number of channels. Unlike a fixed guide it follows the
    /// image, so SURE, the tuner and studies judge it rightly. It must not change its argument.
    /// </summary>
    public Func<PlanarImage, PlanarImage>? Features { get; init; }

    /// <summary>
    /// A factor on each weight, by the length of its offset in pixels. Offsets of zero weight take no time.
    /// </summary>
    public Kernel? Spatial { get; init; }

    /// <summary>A further factor on each weight, by its offset along each axis.</summary>
    public Taper Taper { get; init; }

    /// <summary>How the weights come to sum to 1.</summary>
    public Normalization Normalization { get; init; }

    /// <summary>What the weights minimise. L2 gives the weighted mean, and L1 the weighted median.</summary>
    public Measure Estimator
    {
        get;
        init => field = Require.NotNull(value, nameof(Estimator));
    } = Measure.L2;

    /// <summary>
    /// The noise level at each pixel. Each cost is divided by its two pixels' levels, each over the map's mean.
    /// </summary>
    public PlanarImage? SigmaMap { get; init; }

    /// <summary>In a volume, the pages that a patch spans: odd, and at most 31.</summary>
    public int PatchDepth
    {
        get;
        init => field = Require.Odd(value, LargestDepth, "the patch depth");
    } = 3;

    /// <summary>In a volume, the pages that the search spans: odd, and at most 31.</summary>
    public int SearchDepth
    {
        get;
        init => field = Require.Odd(value, LargestDepth, "the search depth");
    } = 5;
}
