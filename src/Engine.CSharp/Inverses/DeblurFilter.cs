using NlmToolkit.Engine.Noise;

namespace NlmToolkit.Engine;

/// <summary>
/// Finds the scene behind an image that was convolved with a known point spread function, and then got noise. The noise
/// is measured, and <see cref="Inverse.PlugAndPlay"/> does the rest. The scene goes on beyond the frame.
/// </summary>
public sealed class DeblurFilter : Filter
{
    /// <summary>Among impulses, a sample that lies so many σ from the denoised image is left out.</summary>
    private const float Outlier = 4;

    /// <summary>No sample counts as more than so many times as precise as the usual one.</summary>
    private const float MostWeight = 2;

    private readonly PlanarImage psf;
    private readonly AutoFilter blind;
    private readonly Func<double, Filter> prior;
    private readonly LinearOperator blur;

    /// <param name="psf">
    /// The PSF, as <see cref="LinearOperator.Convolution"/> takes it. It is scaled to a sum of 1.
    /// </param>
    /// <param name="options">What is known of the noise, and the settings of the default prior.</param>
    /// <param name="prior">Gives another denoiser for a level of white noise.</param>
    public DeblurFilter(PlanarImage psf, AutoOptions? options = null, Func<double, Filter>? prior = null)
    {
        double sum = LinearOperator
            .Finite(psf, "A PSF")
            .Planes.Sum(plane => plane.Take(psf.Area).Sum(tap => (double)tap));
        this.psf =
            sum > 0
                ? psf / sum
                : throw new ArgumentException("The PSF is empty: the sum of its samples must be positive.");
        (blind, blur) = (new(options), LinearOperator.Convolution(this.psf));
        this.prior = prior ?? blind.AsPrior;
        if (blind.Options.SigmaMap is not null)
            throw new ArgumentException("Deblurring takes sigma, and no sigma map.");
    }

    /// <inheritdoc/>
    public override bool TakesVolumes => true;

    /// <inheritdoc/>
    public override bool IgnoresTransparent => true;

    private NoiseEstimate? Noise { get; init; }

    private protected override bool SkipsOutliers => true;

    /// <summary>The PSF's size and the prior, as text.</summary>
    public override string ToString() =>
        $"deblurring by a PSF of {Size(psf, psf.Channels)}, with the prior for sigma 1: {prior(1)}";

    internal override Filter WithNoiseFrom(Func<KnownNoise, NoiseEstimate> source) =>
        new DeblurFilter(psf, blind.Options, prior) { Noise = Noise ?? source(Told) };

    internal override PlanarImage[] AsRecorded(PlanarImage[] scene, RunOptions run) =>
        blur.Apply(PlanarImage.Stack(scene), run).Pages(scene[0]);

    private KnownNoise Told => new(blind.Options.Family, blind.Options.Sigma) { IsClip = true };

    /// <inheritdoc/>
    protected override PlanarImage Denoise(PlanarImage image, RunOptions run) => Apply(image, run);

    private protected override void Run(PlanarImage finite, PlanarImage original, PlanarImage result, RunOptions run) =>
        Solve([new(finite, original)], null, run)[0].CopyInto(result);

    private protected override IEnumerable<PlanarImage> RunVolume(
        IEnumerable<VolumePage> pages,
        Volume volume,
        RunOptions run
    ) =>
        volume.IsVideo || volume.SigmaMap is not null
            ? throw new NotSupportedException("Deblurring takes a clip only frame by frame, and no sigma map.")
            : Solve([.. pages.Select(page => new Page(page.Finite, page.Original))], volume, run);

    private static string Size(PlanarImage page, int depth) =>
        $"{page.Width}×{page.Height}{(depth > 1 ? $"×{depth}" : "")}";

    private PlanarImage[] Solve(Page[] pages, Volume? volume, RunOptions run)
    {
        if (pages.Length == 0)
            return [];
        var like = pages[0].Finite;
        if (psf.Width > like.Width || psf.Height > like.Height || psf.Channels > pages.Length)
            throw new ArgumentException(
                $"The PSF, of {Size(psf, psf.Channels)}, is larger than the image, of {Size(like, pages.Length)}."
            );
        if (psf.Channels > 1 && like.Channels > 1)
            throw new ArgumentException("A PSF of several slices serves grey volumes alone.");
        var noise = Noise
            ?? NoiseEstimate.Measure(
                Evidence.InVolume(pages.Length, z => pages[z].Original, null, run),
                Told,
                run.Silent()
            );
        if (noise.IsMosaic)
            throw new ArgumentException("A Bayer mosaic cannot be deblurred. Demosaic it first.");

        // The scene has a margin that the data does not cover.
        var (margin, slices) = (Math.Max(psf.Width, psf.Height) / 2, psf.Channels / 2);
        PlanarImage Framed(IEnumerable<PlanarImage> parts)
        {
            var inner = PlanarImage.Stack([.. parts]);
            var whole = new PlanarImage(
                like.Width + (2 * margin),
                like.Height + (2 * margin),
                inner.Channels + (2 * slices)
            );
            inner.CopyBlock(
                0,
                0,
                like.Width,
                like.Height,
                new(whole.Width, whole.Height, whole.Planes[slices..]),
                margin,
                margin
            );
            return whole;
        }

        var weights = Framed(pages.Select((page, z) => WeightsOf(page, noise, (z + 0.5) / pages.Length, run.Silent())));
        Filter OnPages(double level)
        {
            var filter = prior(level) is var given && given is AutoFilter own ? own.AsPrior(level) : given;
            return FromCancellable("the prior", (stack, part) =>
                PlanarImage.Stack(
                    volume is null || !filter.TakesVolumes
                        ? Array.ConvertAll(stack.Pages(like), page => filter.Apply(page, part))
                        : [.. filter.ApplyTo(new(stack.Pages(like)) { Spacing = volume.Spacing }, part)]
                )
            );
        }

        var scene = Inverse.PlugAndPlay(
            LinearOperator.Mask(weights) * blur,
            weights * Framed(pages.Select(page => page.Finite)),
            WhiteLevel(noise),
            OnPages,
            run: run
        );
        return scene.Crop(margin, margin, like.Width, like.Height).Pages(like)[slices..^slices];
    }

    /// <summary>Grain counts as the white noise that has its power in the octaves which the blur leaves.</summary>
    private static double WhiteLevel(NoiseEstimate noise) =>
        Math.Sqrt(noise.Spectra.Average(levels => Math.Pow(Math.Max(levels[1], levels[2]), 2)));

    /// <summary>The usual noise level over each sample's own. Gaps and impulses have no weight.</summary>
    private static PlanarImage WeightsOf(Page page, NoiseEstimate noise, double depth, RunOptions run)
    {
        var levels = noise.DepthFactorAt(depth) * noise.SigmaMap(page.Finite);
        var sigmas = PlanarImage.Stack([.. Enumerable.Repeat(levels, page.Finite.Channels)]);
        var scores =
            noise.Impulse > 0
                ? (page.Original - new AutoFilter(noise).Apply(page.Finite, run)) / sigmas
                : 0 * page.Original;
        float usual = (float)noise.Sigma;
        return sigmas.Zip(scores, (sigma, score) =>
            Math.Abs(score) < Outlier ? (sigma > 0 ? Math.Min(usual / sigma, MostWeight) : 1) : 0
        );
    }
}
