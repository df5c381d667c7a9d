using NlmToolkit.Engine.Ridge;
using NlmToolkit.Kernels;

namespace NlmToolkit.Engine.Blind;

/// <summary>The non-local pass, for noise of level 1.</summary>
/// <param name="Kernel">The kernel.</param>
/// <param name="Patch">The side of the patch.</param>
/// <param name="Search">The side of the search window.</param>
/// <param name="Blur">The side tap of the guide's blur.</param>
internal sealed record PilotSettings(Kernel Kernel, int Patch, int Search, double Blur);

/// <summary>A ridge step, and the share of what it removed that the next step gets back as its noise.</summary>
internal sealed record Refinement(RidgePlan Plan, double Returned = 1);

/// <summary>
/// Every number that blind denoising chooses, as a function of the estimated noise. The level is σ on a scale of 255.
/// docs/blind.md says on which images they were chosen.
/// </summary>
internal static class Settings
{
    /// <summary>
    /// The level of white noise that calls for as much smoothing as noise with this σ in each octave.
    /// </summary>
    public static double Level(double[] octaves, bool isChroma)
    {
        var (middle, coarse) = isChroma ? (3, 4) : (0.6, 0.8);
        double[] powers = Array.ConvertAll(octaves, sigma => sigma * sigma);
        return Math.Sqrt(powers[0] + (middle * (powers[1] - powers[0])) + (coarse * (powers[2] - powers[1])));
    }

    /// <summary>The level of the blotches that are left at half the size. White noise leaves none.</summary>
    public static double CoarseLevel(double[] octaves, bool isChroma) =>
        (isChroma ? 1.5 : 0.22) * Math.Sqrt((octaves[2] * octaves[2]) - (octaves[0] * octaves[0]));

    /// <summary>
    /// A pass that will be refined smooths less: the ridge step can remove noise, but not bring detail back.
    /// </summary>
    public static PilotSettings Pilot(double level, int channels, Quality quality)
    {
        bool alone = quality == Quality.Fast;
        double blur = Math.Min(0.25, alone ? 0.12 + (0.0022 * level) : 0.09 + (0.0016 * level));
        int patch = channels > 1 || level < (alone ? 20 : 35) ? 3 : 5;
        double width =
            (
                channels > 1 ? (alone ? 0.58 : 0.5)
                : patch == 3 ? 0.62
                : 0.55
            ) * (1 - (0.003 * Math.Clamp(level - 25, 0, 60)));
        return new(
            Kernel.Gaussian(width).Offset(0.92).Stretch(Softening.NoiseGain(blur)),
            patch,
            alone && channels == 1 ? 11 : 15,
            blur
        );
    }

    /// <summary>
    /// The best quality starts on large patches, and goes on with small ones as the noise that is left falls.
    /// </summary>
    public static Refinement[] Refinements(Quality quality) =>
        quality switch
        {
            Quality.Fast => [],
            Quality.Balanced => [new(new(Patch: 8, Step: 8, Group: 64, Radius: 15, Penalty: 0.9))],
            _ =>
            [
                new(new(Patch: 12, Step: 6, Group: 64, Radius: 23, Penalty: 0.33), Returned: 0.6),
                new(new(Patch: 6, Step: 6, Group: 80, Radius: 23, Penalty: 0.55), Returned: 0.5),
                new(new(Patch: 6, Step: 6, Group: 48, Radius: 23, Penalty: 0.35), Returned: 0.5),
                new(new(Patch: 6, Step: 3, Group: 32, Radius: 15, Penalty: 0.15)),
            ],
        };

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
        double sparse = 1 - Math.Min(impulses / 0.2, 1);
        return (
            ((1.5 + sparse) * Math.Pow(sigma / span, 2)) + Math.Pow((3 + (7 * sparse)) / 255, 2),
            0.015 + (0.135 * sparse)
        );
    }
}
