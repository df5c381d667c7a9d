using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Tables;
using NlmToolkit.Kernels;

namespace NlmToolkit.Engine.PatchSearch;

/// <summary>A patch's size and its weights along one axis, which are 1 at the centre.</summary>
internal sealed class PatchShape
{
    public PatchShape(int side, double spread = double.PositiveInfinity, int depth = 1)
    {
        Side = side;
        IsBox = double.IsInfinity(spread);
        Taps = Bell(side);
        DepthTaps = Bell(depth);
        Area = Taps.Sum() * Taps.Sum();

        // A tap of zero times an infinite square would be NaN.
        float[] Bell(int count) =>
            [
                .. Enumerable
                    .Range(-(count / 2), count)
                    .Select(k => (float)Math.Max(Math.Exp(-0.5 * Math.Pow(k / spread, 2)), 1e-15)),
            ];
    }

    /// <summary>
    /// A patch of any shape. Its columns are single pixels, which <see cref="MaskSums{T}"/> then adds up.
    /// </summary>
    public PatchShape(PlanarImage mask, int depth)
        : this(1, depth: depth)
    {
        float peak = Extent.Of(mask).High;
        (Side, IsBox, Mask) = (mask.Width, false, mask.Map(weight => weight / peak));
        Area = Mask.Plane(0).ToArray().Sum();
    }

    public int Side { get; }

    public int Radius => Side / 2;

    /// <summary>How far up and down a column's sum reaches.</summary>
    public int ColumnRadius => Taps.Length / 2;

    public PlanarImage? Mask { get; }

    public bool IsBox { get; }

    public float[] Taps { get; }

    public float[] DepthTaps { get; }

    /// <summary>The sum of the weights on one page.</summary>
    public float Area { get; }
}

/// <summary>One kernel on one patch. The weight of a pair of pixels is the sum over a plan's parts.</summary>
/// <param name="Weights">The weight as a function of the mean term, with a peak of 1.</param>
/// <param name="Patch">The patch.</param>
/// <param name="Amplitude">The factor on this part's weights.</param>
internal sealed record SearchPart(Curve Weights, PatchShape Patch, double Amplitude)
{
    /// <param name="kernel">The kernel.</param>
    /// <param name="patch">The patch.</param>
    /// <param name="metric">The distance.</param>
    /// <param name="leastShare">The least share of k(0) that a pixel's own weight can be.</param>
    /// <param name="looseness">A factor on the usual tolerance.</param>
    public static SearchPart Compile(
        Kernel kernel,
        PatchShape patch,
        Metric metric,
        double leastShare,
        double looseness = 1
    )
    {
        kernel = metric.Adapted(kernel);
        double peak = KernelCurves.Peak(kernel);
        var tolerance = Tolerance.ForWeights(leastShare * kernel.Weight(0) / peak, looseness);
        return new(KernelCurves.OfKernel(kernel, metric.Unit, metric.Order, peak, tolerance), patch, peak);
    }
}

/// <summary>Everything about a search that does not depend on the image.</summary>
internal sealed record SearchPlan(SearchPart[] Parts, Metric Metric, int Search)
{
    public int SearchDepth { get; init; } = 1;

    /// <summary>The side of the search window on the other pages, if it is smaller.</summary>
    public int? FarSearch { get; init; }

    /// <summary>
    /// If not 0, patches are compared in the values after the taps (side, 1 − 2·side, side) along both axes, and this
    /// is the side.
    /// </summary>
    public float GuideBlur { get; init; }

    /// <summary>The distance between pages, in pixels.</summary>
    public double Spacing { get; init; } = 1;

    public CenterWeight Center { get; init; }

    public Aggregation Aggregation { get; init; }

    /// <summary>A factor on each weight, of at most 1, by the length of its offset.</summary>
    public Func<double, double>? Spatial { get; init; }

    public Taper Taper { get; init; }

    public Candidates Candidates { get; init; }

    /// <summary>The search itself ignores this. See <see cref="Linear.FrozenWeights"/>.</summary>
    public Normalization Normalization { get; init; }

    /// <summary>Gives each pixel's total weight, in place of its weighted mean.</summary>
    public bool TotalsOnly { get; init; }

    /// <summary>Gives each pixel's weighted sum, in place of its weighted mean.</summary>
    public bool SumsOnly { get; init; }

    /// <summary>The weight that a pixel gives itself, where that is k(0).</summary>
    public float SelfWeight => (float)(FactorAt(0, 0, 0) * Parts.Sum(part => part.Amplitude * part.Weights.At(0)));

    public float FactorAt(int dx, int dy, int dz) =>
        SpatialAt(dx, dy, dz) * (Taper == Taper.Hat ? Hat(dx, Search) * Hat(dy, Search) * Hat(dz, SearchDepth) : 1);

    /// <summary>How far the patches behind one weight reach from its pixel.</summary>
    public int Reach(PatchShape patch) => patch.Radius * (Aggregation == Aggregation.Patch ? 2 : 1);

    private static float Hat(int offset, int side) => 1 - (Math.Abs(offset) / ((side / 2) + 1f));

    private float SpatialAt(int dx, int dy, int dz) =>
        Spatial?.Invoke(Math.Sqrt((dx * dx) + (dy * dy) + (dz * dz * Spacing * Spacing))) switch
        {
            null => 1,
            < Tolerance.Underflow => 0,
            var factor => (float)factor,
        };
}

/// <summary>The images of one search.</summary>
/// <param name="Values">What is averaged.</param>
/// <param name="Guide">Where the patches are compared.</param>
internal sealed record SearchImages(Slab Values, Slab Guide)
{
    /// <summary>If set, a pixel's own patch comes from here, and its candidates' from the guide.</summary>
    public PlanarImage? Estimate { get; init; }

    /// <summary>See <see cref="Metric.SidePlanes"/>.</summary>
    public PlanarImage? Side { get; init; }

    /// <summary>
    /// If set, each term is multiplied by its two pixels' factors: the reciprocals of a noise level that varies.
    /// A single page of them serves every page.
    /// </summary>
    public Slab? Factors { get; init; }

    /// <summary>If set, a tile that fails this keeps its values. The result must then be another image.</summary>
    public Func<Scheduling.Tile, bool>? IsNeeded { get; init; }
}
