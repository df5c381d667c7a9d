using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Local;
using NlmToolkit.Engine.PatchSearch;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;
using NlmToolkit.Engine.Tables;
using NlmToolkit.Kernels;

namespace NlmToolkit.Engine;

/// <summary>
/// The general non-local filter: each pixel becomes the θ of least Σ w·estimator(θ − y) over its search window, with
/// w = spatial(offset)·kernel(patch distance). By default that is non-local means, Σ w·y / Σ w.
/// </summary>
public sealed partial class NonLocalFilter : Filter
{
    /// <summary>Data on a smaller scale would underflow in sums that must also hold the largest float.</summary>
    private const double LeastUnit = 1e-6;

    private readonly SearchPlan plan;
    private readonly Minimizer estimator;
    private readonly PlanarImage? guide,
        factors,
        mask;

    /// <summary>What the search's weights must be multiplied by to be the kernels' own.</summary>
    private readonly double peak;

    /// <summary>
    /// Compiles the kernel to a verified table. One that gives a negative or non-finite weight is refused.
    /// </summary>
    public NonLocalFilter(Kernel kernel, NonLocalOptions? options = null)
    {
        Kernel = kernel;
        Options = options ??= new();
        mask = options.PatchWeights is { } weights ? CheckedMask(Conversions.FromArrays(weights), options) : null;
        var metric = options.Distance.Compile(KernelCurves.Unit(kernel), mask?.Width ?? options.Patch);
        var (spatial, spatialPeak) = CompileSpatial(options);
        double ownShare = options.Center == CenterWeight.Self ? metric.LeastTrust * (spatial?.Invoke(0) ?? 1) : 0;
        var part = SearchPart.Compile(kernel, Shape(depth: 1), metric, ownShare);
        plan = new([part], metric, options.Search)
        {
            Center = options.Center,
            Aggregation = options.Aggregation,
            Candidates = IsSymmetric ? Candidates.Inside : options.Candidates,
            Taper = options.Taper,
            Normalization = options.Normalization,
            Spatial = spatial,
        };
        peak = part.Amplitude * spatialPeak;
        estimator = new(options.Estimator, new LocalOptions().Steps);
        guide = options.Guide is null ? null : Gaps.Bridge(options.Guide);
        factors = options.SigmaMap is null ? null : SigmaMaps.Reciprocal(SigmaMaps.Split(options.SigmaMap).Relative);
        if ((factors ?? mask) is not null && !metric.IsPlainSum)
            throw new ArgumentException(
                $"{(mask is null ? "A sigma map" : "A patch of free shape")} cannot serve the SSIM, the centered or "
                    + "the trusted distance, nor the known or a custom one."
            );
        if (guide is not null && options.Features is not null)
            throw new ArgumentException("Give a guide or features, not both.");
        if (IsSymmetric && (metric.HasTrust || !estimator.IsMean))
            throw new ArgumentException(
                "Symmetric weights cannot have the trusted or the known distance, nor an estimator."
            );
    }

    /// <summary>The kernel.</summary>
    public Kernel Kernel { get; }

    /// <summary>The other settings.</summary>
    public NonLocalOptions Options { get; }

    /// <inheritdoc/>
    public override bool TakesVolumes => true;

    /// <summary>The weights that this filter finds in an image, to look at or to apply to other images.</summary>
    public NonLocalWeights Weights(PlanarImage image, RunOptions? run = null)
    {
        run ??= RunOptions.Default;
        var (valid, finite) = Prepared(image, run);
        var (fitted, images) = Prepare(plan, new(finite.Clone()) { Original = valid }, run);
        return new(fitted, images, peak, run);
    }

    /// <summary>
    /// Why the kernel's width does not suit an image's scale, and a width to try, in sentences; or null. It looks at
    /// about a thousand pairs of patches.
    /// </summary>
    public string? DoubtAbout(PlanarImage image) =>
        Options is { Features: null, Distance.IsCustom: false, Distance.Measure: null or { IsStationary: true } }
        && !plan.Metric.HasTrust
            ? KernelScale.Doubt(Kernel, Options, guide ?? image)
            : null;

    /// <summary>The kernel and the sizes, as text.</summary>
    public override string ToString() =>
        $"nlm with {Kernel.Brief}, patch {plan.Parts[0].Patch.Side}{(mask is null ? "" : " of free shape")}, search "
        + $"{Options.Search}"
        + (Options.Candidates == Candidates.Inside ? " inside" : "")
        + (Options.Taper == Taper.Hat ? " under a hat" : "")
        + (IsSymmetric ? ", symmetric" : "")
        + (Options.Features is null ? "" : ", on features")
        + (Options.Distance == PatchDistance.L2 ? "" : $", distance {Options.Distance}")
        + (Options.Spatial is null ? "" : $", spatial {Options.Spatial.Brief}")
        + (estimator.IsMean ? "" : $", estimator {Options.Estimator.Brief}");

    internal override string? DoubtOfScale(PlanarImage image) => DoubtAbout(image);

    /// <summary>
    /// The weighted means at every pixel, the gaps among them. The guess stands in for those until then.
    /// </summary>
    internal PlanarImage AcrossGaps(PlanarImage image, PlanarImage guess, RunOptions run)
    {
        var result = image.Blank();
        Run(guess, image, result, run);
        return result;
    }

    private protected override bool RunsInPlace => estimator.IsMean && guide is null && Options.Features is null;

    /// <summary>
    /// In plain non-local means whose kernel dies out, the formula itself gives them no weight, and is followed.
    /// </summary>
    private protected override bool SkipsOutliers =>
        Options is not { Aggregation: Aggregation.Pixel, Guide: null, Features: null, PatchWeights: null }
        || Options.Distance != PatchDistance.L2
        || plan.Parts[0].Weights.Tail > 0
        || plan.Metric.Unit < LeastUnit;

    /// <inheritdoc/>
    protected override PlanarImage Denoise(PlanarImage image, RunOptions run) => Apply(image, run);

    private protected override void Run(PlanarImage finite, PlanarImage original, PlanarImage result, RunOptions run)
    {
        if (guide is not null && Array.Exists(result.Planes, plane => Array.IndexOf(guide.Planes, plane) >= 0))
            throw new ArgumentException("The result must not share memory with the guide.");
        Estimate(plan, new(finite) { Original = original }, result, run);
    }

    /// <summary>A guide, a map and the bridging of gaps all belong to the whole image.</summary>
    private protected override PlanarImage RunPart(PlanarImage image, Tile part, RunOptions run)
    {
        // The trust of a patch's outermost pixel looks two further.
        const int TrustReach = 2;
        var area = part.Widened((plan.Search / 2) + plan.Reach(plan.Parts[0].Patch) + TrustReach)
            .Within(Tile.Whole(image));
        var near = area.Of(image);
        bool isLocal =
            guide is null
            && Options.Features is null
            && factors is null
            && !IsSymmetric
            && Scans.AllFinite(near, run)
            && near.IsGreyInColor() == image.IsGreyInColor();
        return isLocal ? part.From(area).Of(Apply(near, run)) : base.RunPart(image, part, run);
    }

    /// <summary>The spatial kernel over its largest value at any offset of the search, and that value.</summary>
    private static (Func<double, double>? Factor, double Peak) CompileSpatial(NonLocalOptions options)
    {
        if (options.Spatial is not { } spatial)
            return (null, 1);
        int radius = options.Search / 2;
        double peak = Enumerable
            .Range(0, (radius + 1) * (radius + 1))
            .Max(i => KernelCurves.Weight(spatial, double.Hypot(i % (radius + 1), i / (radius + 1))));
        return peak > 0
            ? (length => KernelCurves.Weight(spatial, length) / peak, peak)
            : throw new ArgumentException($"The spatial kernel {spatial} is zero at every offset of the search.");
    }

    private (SearchPlan Plan, SearchImages Images) Prepare(SearchPlan general, Inputs inputs, RunOptions run)
    {
        var values = inputs.Values;
        var compared = inputs.Guide ?? (guide is null ? values : guide);
        if (inputs.Guide is null && Options.Features is not null)
            compared = values with { Pages = Array.ConvertAll(values.Pages, page => FeaturesOf(page)!) };
        Require.SameSize(values.Page, compared.Page, "guide");
        Require.SameSize(values.Page, factors ?? values.Page, "sigma map");
        RefuseBeyondTable(compared.Page);
        var (metric, fitted) = general.Metric.FitTo(compared, run);
        var images = new SearchImages(values, fitted)
        {
            Side = metric.SidePlanes(
                metric.SeesGaps ? inputs.Original! : compared.Page,
                general.Parts[0].Patch,
                run.Silent()
            ),
            Factors = inputs.Factors ?? (factors is null ? null : (Slab)factors),
        };
        return (general with { Metric = metric }, images);
    }

    /// <summary>
    /// Without a centre weight, the ratios between the smallest weights decide. Past its table's end, all are alike.
    /// </summary>
    private void RefuseBeyondTable(PlanarImage image)
    {
        double farthest = Math.ScaleB(plan.Metric.Unit, (int)(Curve.Octaves / Math.Max(plan.Metric.Order, 2)) - 2);
        if (
            Options.Center != CenterWeight.Self
            && plan.Parts[0].Weights.Tail > 0
            && Noise.SampleRange.Of(image).Span > farthest
        )
            throw new ArgumentException(
                $"{Kernel} is too narrow for this image's range. Widen it, or let the centre have its own weight."
            );
    }

    private void Estimate(SearchPlan general, Inputs inputs, PlanarImage result, RunOptions run)
    {
        var values = inputs.Values;
        var (fitted, images) = Prepare(general, inputs, run);
        if (IsSymmetric)
        {
            new Linear.FrozenWeights(fitted, images, stores: false, run).Apply(values.Page, run).CopyInto(result);
            return;
        }

        if (estimator.IsMean)
        {
            Search.Run(fitted, images, result, run);
            return;
        }

        // Equal channels would make every distance √3 times the grey one.
        bool grey = Array.TrueForAll(values.Pages, page => page.IsGreyInColor());
        var (first, last) = values.Candidates(fitted.SearchDepth / 2);
        PlanarImage[] pages =
        [
            .. Enumerable.Range(first, last - first + 1).Select(dz => grey ? values[dz].Channel(0) : values[dz]),
        ];
        var weights = new NonLocalWeights(fitted, images, peak, run);
        var alone = run with { Threads = 1, Progress = null };
        new MinimizingJob(estimator, pages, fitted.Search, grey ? result.Channel(0) : result, run)
        {
            Priors = (tile, workspace) => weights.Shares(tile, workspace, alone),
        }.RunWidest();
        if (grey)
            result.RepeatFirstChannel();
    }

    private static PlanarImage CheckedMask(PlanarImage mask, NonLocalOptions options)
    {
        Require.Odd(mask.Width, NonLocalOptions.LargestPatch, "the side of the patch's weights");
        if (
            mask.Height != mask.Width
            || !Gaps.AllFinite(mask.Plane(0))
            || Extent.Of(mask) is not { Low: >= 0, High: > 0 }
        )
            throw new ArgumentException(
                "A patch's weights must form a square, be finite and not negative, and not all be zero."
            );
        return options.PatchSpread is null
            ? mask
            : throw new ArgumentException("Give a patch's weights or its spread, not both.");
    }

    private PlanarImage? FeaturesOf(PlanarImage image)
    {
        if (Options.Features is null)
            return null;
        var features = Options.Features(image)
            ?? throw new ArgumentException("The function of features returned no image.");
        Require.SameSize(image, features, "image of features");
        return Gaps.Bridge(features);
    }

    private PatchShape Shape(int depth) =>
        mask is not null ? new(mask, depth) : new(Options.Patch, Options.PatchSpread ?? double.PositiveInfinity, depth);

    /// <summary>A page with its neighbours. A volume's own guide and factors stand in place of the options'.</summary>
    private sealed record Inputs(Slab Values, Slab? Guide = null, Slab? Factors = null)
    {
        /// <summary>A lone page, with its gaps.</summary>
        public PlanarImage? Original { get; init; }
    }
}
