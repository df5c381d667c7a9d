using NlmToolkit.Engine.Noise;
using NlmToolkit.Engine.Ridge;
using NlmToolkit.Kernels;

namespace NlmToolkit.Engine.Blind;

/// <summary>The non-local pass, for noise of level 1.</summary>
/// <param name="Kernel">The kernel.</param>
/// <param name="Patch">The side of the patch.</param>
/// <param name="Search">The side of the search window.</param>
/// <param name="Blur">The side tap of the guide's blur.</param>
/// <param name="Aggregation">What a match restores.</param>
internal sealed record PilotSettings(Kernel Kernel, int Patch, int Search, double Blur, Aggregation Aggregation);

/// <summary>A ridge step, and the share of what it removed that the next step gets back as its noise.</summary>
internal sealed record Refinement(RidgePlan Plan, double Returned = 1);

/// <summary>
/// Every number that blind denoising chooses, as a function of the noise. Each is the best in mean PSNR that a search
/// along it found, on the training images that docs/blind.md names.
/// </summary>
/// <param name="noise">The noise.</param>
/// <param name="level">The level of the brightness axis, on a scale of 255.</param>
/// <param name="quality">The quality.</param>
internal sealed class Settings(NoiseModel noise, double level, Quality quality)
{
    /// <summary>How far each octave's power beyond the finest one's counts towards an axis's level.</summary>
    private static readonly double[] LumaShares = [0, 0.05, 0.3, 0.15],
        ChromaShares = [0, 0.3, 0.5, 0.5];

    /// <summary>
    /// What one pass leaves of the two coarse octaves' excess over the next, and of photon noise or speckle.
    /// </summary>
    private const double LumaBlotches = 0.45,
        ChromaBlotches = 0.67,
        CountedBlotches = 0.135;

    /// <summary>
    /// The pilot forgives a distance of this much of the noise's own, which correlation makes less sure.
    /// </summary>
    private const double Offset = 0.92,
        OffsetIfCorrelated = 0.6,
        LoneOffsetIfCorrelated = 0.18,
        CameraOffsetIfCorrelated = 0.8,
        WidthIfCorrelated = 0.72;

    /// <summary>
    /// The tones under photon noise or speckle are themselves noisy, so the filters must forgive more.
    /// </summary>
    private const double WidthIfCounted = 1.15,
        PenaltyIfCounted = 1.2;

    /// <summary>From 0 to 1, how far the noise is photon noise or speckle.</summary>
    private readonly double counted = Counted(noise);

    /// <summary>The one step of the balanced quality, which the blotches get too.</summary>
    public static RidgePlan Balanced { get; } = new(Patch: 8, Step: 8, Group: 64, Radius: 15, Penalty: 0.9);

    /// <summary>How many blurs give tones that are steady enough to read the noise level from.</summary>
    public int ToneBlurs => Math.Clamp((int)(level / 25), 1, 8);

    /// <summary>The level of white noise that calls for as much smoothing of an axis as its own noise does.</summary>
    public static double Level(Spectrum spectrum, int axis)
    {
        double fine = spectrum.Levels[0] * spectrum.Levels[0];
        double excess = spectrum
            .Levels.Zip(axis > 0 ? ChromaShares : LumaShares, (octave, share) => share * ((octave * octave) - fine))
            .Sum();
        return Math.Sqrt(Math.Max(fine + excess, fine / 4));
    }

    /// <summary>The first estimate under impulses.</summary>
    public static NonLocalFilter Mnf(double sigma, double span) =>
        new(
            FilterDefaults.MnfKernel(sigma, span),
            new()
            {
                Patch = 9,
                Search = 7,
                Distance = PatchDistance.Trusted(FilterDefaults.Trust(sigma, span)),
            }
        );

    /// <summary>
    /// The variance of a good sample about the estimate, as a floor and a factor on the estimate's squared gradient, in
    /// units of the span. The fewer the impulses, the more likely that an outlier is detail.
    /// </summary>
    public static (double Floor, double Detail) Inliers(double sigma, double span, double impulses)
    {
        const double Dense = 0.2;
        double sparse = 1 - Math.Min(impulses / Dense, 1);
        double noiseVariance = double.Lerp(1.5, 2.5, sparse) * Math.Pow(sigma / span, 2);
        return (noiseVariance + Math.Pow(double.Lerp(3, 10, sparse) / 255, 2), double.Lerp(0.015, 0.15, sparse));
    }

    /// <summary>
    /// The level of the blotches that are left at half the size, for a spectrum whose axis has a level of 1.
    /// </summary>
    public double Blotches(Spectrum spectrum, int axis)
    {
        double Excess(int octave) =>
            Math.Max(Math.Pow(spectrum.Levels[octave], 2) - Math.Pow(spectrum.Levels[1], 2), 0);
        double coarse = Math.Sqrt(double.Lerp(Excess(2), Excess(3), 0.9));
        return double.Hypot((axis > 0 ? ChromaBlotches : LumaBlotches) * coarse, CountedBlotches * counted);
    }

    /// <summary>
    /// A pass that will be refined smooths less: the ridge step can remove noise, but not bring detail back.
    /// </summary>
    public PilotSettings Pilot()
    {
        bool alone = quality == Quality.Fast,
            grey = noise.Spectra.Length == 1;
        double correlation = noise.Spectra.Average(spectrum => spectrum.NeighborCovariance);

        // A camera's grain is in colour, and as fine as much of the picture. The ridge step learns that best from a
        // pilot that averages single pixels.
        bool camera = !alone && !grey && !noise.IsWhite;

        // Stronger noise wants a softer guide, larger patches and a narrower kernel. Correlated noise is soft already.
        double blur = Math.Min(0.25, alone ? 0.12 + (0.0022 * level) : 0.09 + (0.0016 * level));
        blur -= camera ? 0 : 0.1 * correlation;
        int patch = !grey || level < (alone ? 20 : 35) ? 3 : 5;
        double width = (grey, patch) switch
        {
            (false, _) => alone ? 0.58 : 0.5,
            (_, 3) => 0.62,
            _ => 0.55,
        };
        width *= 1 - (0.003 * Math.Clamp(level - 25, 0, 60));
        width *= Math.Pow(WidthIfCorrelated, correlation);

        double offset = (alone, camera) switch
        {
            (true, _) => LoneOffsetIfCorrelated,
            (_, true) => CameraOffsetIfCorrelated,
            _ => OffsetIfCorrelated,
        };
        var kernel = Kernel.Gaussian(width).Offset(Offset * Math.Pow(offset, correlation));
        return new(
            kernel.Stretch(Softening.NoiseGain(blur) * Math.Pow(WidthIfCounted, counted)),
            patch,
            (alone && grey, level) switch
            {
                (true, < 35) => 11,
                (true, _) => 13,
                _ => 15,
            },
            blur,
            camera ? Aggregation.Pixel : Aggregation.Patch
        );
    }

    /// <summary>
    /// The best quality starts on large patches, and goes on with small ones as the noise that is left falls.
    /// </summary>
    public Refinement[] ForWhiteNoise()
    {
        double more = Math.Pow(PenaltyIfCounted, counted);
        return quality switch
        {
            Quality.Fast => [],
            Quality.Balanced => [new(Quick(Balanced))],
            _ =>
            [
                new(new(Patch: 12, Step: 6, Group: 64, Radius: 23, Penalty: 0.33 * more), Returned: 0.6),
                new(new(Patch: 6, Step: 6, Group: 80, Radius: 23, Penalty: 0.55 * more), Returned: 0.5),
                new(new(Patch: 6, Step: 6, Group: 48, Radius: 23, Penalty: 0.35 * more), Returned: 0.5),
                new(new(Patch: 6, Step: 3, Group: 32, Radius: 15, Penalty: 0.15 * more)),
            ],
        };
    }

    /// <summary>
    /// These steps are given the noise's covariance. A pilot keeps more of faint noise, which takes a larger penalty.
    /// </summary>
    public Refinement[] ForOtherNoise() =>
        quality switch
        {
            Quality.Fast => [],
            Quality.Balanced =>
            [
                new(Quick(Balanced) with { Penalty = 0.85 * Math.Pow(Math.Clamp(level, 3, 30) / 10, -0.3) }),
            ],
            _ =>
            [
                new(new(Patch: 12, Step: 4, Group: 96, Radius: 23, Penalty: 0.9), Returned: 0.6),
                new(new(Patch: 8, Step: 4, Group: 128, Radius: 23, Penalty: 0.6)),
            ],
        };

    /// <summary>
    /// The quick form of a step. Fainter detail counts where strong noise leaves a soft
    /// pilot, and where the noise is correlated, and so weak at that scale.
    /// </summary>
    public RidgePlan Quick(RidgePlan plan) =>
        plan with
        {
            SmoothBelow = Math.Clamp(38 / level, 0.7, 2.5) * (noise.IsWhite ? 1 : 0.5),
        };

    private static double Counted(NoiseModel noise) =>
        noise.Probabilities[NoiseFamily.Poisson] + noise.Probabilities[NoiseFamily.Speckle];
}
