using NlmToolkit.Kernels;

namespace NlmToolkit.Engine;

/// <summary>
/// The settings of the papers' methods when none are given, from the noise level σ and the width of the samples' range,
/// its span. They were chosen on the training images that docs/blind.md names.
/// </summary>
public static class FilterDefaults
{
    /// <summary>Noise above this share of the span is strong: kernels are narrower, and a second step pays.</summary>
    private const double StrongNoise = 0.14;

    /// <summary>The stretch of a multi-kernel model's kernels after its first step.</summary>
    private const double Narrowing = 0.65;

    private const int ModelSearch = 11;

    /// <summary>Tan's λ for MGK and MLC.</summary>
    public static double Blend => 2 / (2 + Math.PI);

    /// <summary>How MNF is solved.</summary>
    public static ModelOptions MnfOptions { get; } = new() { Search = ModelSearch, Aggregation = Aggregation.Pixel };

    /// <summary>How a multi-kernel model is solved.</summary>
    public static ModelOptions MultiKernelOptions { get; } = new() { Search = ModelSearch };

    /// <summary>The kernel of plain non-local means.</summary>
    public static Kernel NonLocalKernel(double sigma) => Kernel.Tukey(2.1 * sigma);

    /// <summary>The ROAD value at which a pixel loses trust.</summary>
    public static double Trust(double sigma, double span) => (0.2 * span) + sigma;

    /// <summary>The kernel of MNF, on any patch.</summary>
    public static Kernel MnfKernel(double sigma, double span) => Kernel.Gaussian((0.4 * sigma) + (0.02 * span));

    /// <summary>A multi-kernel model, without its trust.</summary>
    /// <param name="sigma">The noise level.</param>
    /// <param name="span">The width of the samples' range.</param>
    /// <param name="forImpulses">Whether it will be given a trust, which calls for MNF's kernels.</param>
    /// <param name="patches">The side of each kernel's patch; 3 and 9 by default.</param>
    /// <param name="patchSpread">The spread of Gaussian weights on the patches.</param>
    public static Model MultiKernel(
        double sigma,
        double span,
        bool forImpulses,
        IEnumerable<int>? patches = null,
        double patchSpread = double.PositiveInfinity
    )
    {
        bool strong = sigma > StrongNoise * span;
        double width = (strong ? 0.5 : 0.6) * sigma;

        // A small patch's distance is noisier, and needs a wider kernel.
        Kernel KernelOn(int patch) =>
            forImpulses ? MnfKernel(sigma, span) : Kernel.Gaussian(width * (1 + (1.0 / patch)));
        var model = (patches ?? [3, 9])
            .Select(patch => Model.Create(KernelOn(patch), patch, patchSpread))
            .Aggregate((a, b) => a + b);
        return model.WithSteps(strong && !forImpulses ? 2 : 1).WithNarrowing(Narrowing);
    }

    /// <summary>The model for λ at each pixel: narrow and wide kernels on small and large patches.</summary>
    /// <param name="sigma">The noise level.</param>
    /// <param name="patches">The side of each kernel's patch; 3, 3, 5, 7 and 11 by default.</param>
    /// <param name="patchSpread">The spread of Gaussian weights on the patches.</param>
    public static Model LocalMix(
        double sigma,
        IEnumerable<int>? patches = null,
        double patchSpread = double.PositiveInfinity
    )
    {
        (int Patch, double Width, double Offset)[] usual =
        [
            (3, 0.35, 1.1),
            (3, 1.2, 1.25),
            (5, 0.3, 1),
            (7, 0.23, 1.2),
            (11, 0.15, 1.1),
        ];
        var kernels = patches?.Select(patch => (Patch: patch, Width: 1.6 / patch, Offset: 1.1)) ?? usual;
        return kernels
            .Select(each =>
                Model.Create(
                    Kernel.Gaussian(each.Width * sigma).Offset(each.Offset * sigma).Profile(),
                    each.Patch,
                    patchSpread
                )
            )
            .Aggregate((a, b) => a + b);
    }

    /// <summary>GK's σ. Tan has 50 at a noise level of 10.</summary>
    public static double GkScale(double sigma, double span) => Math.Max(5 * sigma, span / 10);

    /// <summary>LogCauchy's γ. Tan has 10 at a noise level of 10.</summary>
    public static double LogCauchyScale(double sigma, double span) => Math.Max(sigma, span / 50);

    /// <summary>
    /// Whether impulses are so many that a model should weigh its pixels by their trust: 0.3% or more.
    /// </summary>
    public static bool HasImpulses(NoiseEstimate noise) => noise.Impulse >= 0.003;

    /// <summary>The σ and the span to use for an estimate. A noise-free image still gets a valid, and very narrow,
    /// kernel.
    /// </summary>
    public static (double Sigma, double Span) Scales(NoiseEstimate noise)
    {
        double span = noise.Span > 0 ? noise.Span : 1;
        return (Math.Max(noise.Sigma, 1e-4 * span), span);
    }

    internal static (double Sigma, double? Peak) Checked(double sigma, double? peak) =>
        (
            Require.Level(Require.Positive(sigma, "sigma"), "sigma"),
            peak is { } given ? Require.Positive(given, "the peak") : null
        );

    /// <summary>
    /// What stands for one of 255 grey levels. Without a peak, the range is that of means of 4×4 pixels, which hold
    /// little of the noise.
    /// </summary>
    internal static double GreyLevel(PlanarImage image, double sigma, double? peak) =>
        (
            peak
            ?? Math.Max(
                Noise.SampleRange.Of(Images.Halving.Of(Images.Halving.Of(image.Channel(image.Channels / 2)))).Span,
                sigma
            )
        ) / byte.MaxValue;
}
