using System.Collections.Concurrent;
using NlmToolkit.Engine.Noise;
using NlmToolkit.Engine.PatchSearch;
using NlmToolkit.Engine.Ridge;
using NlmToolkit.Engine.Spots;
using NlmToolkit.Kernels;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// A row of settings, fitted to one layer's noise and compiled. Its constants were chosen on the training images.
/// </summary>
internal sealed class Setup
{
    /// <summary>
    /// An axis without noise would swamp the others in every patch distance, so it has this share of theirs.
    /// </summary>
    private const double LeastLevel = 0.05;

    /// <summary>Noise under this share of the span is below a float's rounding.</summary>
    private const double LeastNoise = 1e-6;

    /// <summary>Beside noise of so many spans all patches are alike, and more would change nothing.</summary>
    private const double MostNoise = 100;

    /// <summary>
    /// Pages share a whitening while their levels are within the first factor, and their axes' the second.
    /// </summary>
    private const double MostChange = 2,
        MostImbalance = 1.25;

    /// <summary>The levels between which the pilot's kernel narrows, on a scale of 255.</summary>
    private const double NarrowsFrom = 25,
        NarrowsUpTo = 85;

    /// <summary>
    /// The guide's side tap is at most the binomial filter's, which removes the finest stripes entirely.
    /// </summary>
    private const double MostBlur = 0.25;

    /// <summary>Tones are blurred once for each so much of the level, up to so many times.</summary>
    private const int LevelPerBlur = 25,
        MostToneBlurs = 8;

    /// <summary>
    /// A camera's processing gives its noise heavier tails than Gaussian noise of this much more σ has.
    /// </summary>
    private const double CameraTails = 1.25;

    /// <summary>How far each octave's power beyond the finest one's counts towards an axis's level.</summary>
    private static readonly double[] LumaShares = [0, 0.05, 0.3, 0.15],
        ChromaShares = [0, 0.3, 0.5, 0.5];

    /// <summary>Those of the spot test's templates, which are the same for every page.</summary>
    private static readonly ConcurrentDictionary<Template, double[]> Gains = [];

    /// <summary>Each axis's real noise, over the level that it is filtered at.</summary>
    private readonly double[] realShares;
    private readonly ConcurrentDictionary<(Template, int Axis), float> deviations = [];

    /// <summary>The level of the brightness on a scale of 255.</summary>
    private readonly double level;

    /// <summary>The user's kernel for the pilot, with σ as its unit.</summary>
    private readonly Kernel? pilotKernel;

    private Setup(NoiseModel noise, AutoOptions options, Settings settings, Whitening? shared, Setup? larger = null)
    {
        (Noise, Options, Settings) = (noise, options, settings);
        double sigma = Math.Clamp(noise.Sigma, LeastNoise * noise.Range.Span, MostNoise * noise.Range.Span),
            least = LeastNoise * noise.Range.Span;
        double[] own = [.. noise.Spectra.Select((spectrum, axis) => sigma * Level(spectrum, axis))],
            levels = [.. own.Select((each, axis) => each * options.Strength * (axis > 0 ? options.ChromaStrength : 1))];
        levels = Array.ConvertAll(levels, each => Math.Max(each, Math.Max(LeastLevel * levels.Max(), least)));
        Whitening = shared ?? new(noise.Range.Origin, levels);
        double[] whitened = [.. levels.Zip(Whitening.Levels, (level, unit) => level / unit)];
        Sigma = (float)Math.Sqrt(whitened.Average(each => each * each));
        SuitsWhitening =
            Math.Abs(Math.Log(Sigma)) < Math.Log(MostChange) && whitened.Max() < MostImbalance * whitened.Min();
        Spectra =
        [
            .. noise.Spectra.Select((spectrum, axis) => spectrum.Times(whitened[axis] / Sigma / Level(spectrum, axis))),
        ];
        realShares = [.. own.Zip(levels, (real, taken) => real / taken)];
        level = 255 * levels[0] / noise.Range.Span;
        Photons = noise.Probabilities[NoiseFamily.Poisson] + noise.Probabilities[NoiseFamily.Speckle];

        pilotKernel = larger is null ? options.PilotKernel?.Invoke(sigma).Stretch(1 / sigma) : larger.pilotKernel;
        IsFullSize = larger is null;
        Steps =
        [
            .. (noise.IsNearlyWhite ? settings.White : settings.Correlated)
                .Where(step => !(IsFullSize && step.SkipsFullSize))
                .Select(Fitted),
        ];
    }

    public NoiseModel Noise { get; }

    public AutoOptions Options { get; }

    public Settings Settings { get; }

    public Whitening Whitening { get; }

    /// <summary>The level after whitening. It is 1, unless the whitening is an earlier page's.</summary>
    public float Sigma { get; }

    public bool SuitsWhitening { get; }

    /// <summary>The first estimate under dense impulses.</summary>
    public NonLocalFilter Mnf =>
        field ??= new(
            FilterDefaults.MnfKernel(Noise.Sigma, Noise.Range.Span),
            new()
            {
                Patch = 9,
                Search = Options.Quality == Quality.Best ? 11 : 7,
                Distance = PatchDistance.Trusted(FilterDefaults.Trust(Noise.Sigma, Noise.Range.Span)),
            }
        );

    public SearchPlan Pilot => field ??= CompilePilot(Settings.Pilot, pilotKernel);

    /// <summary>How many blurs give tones that are steady enough to read the noise level from.</summary>
    public int ToneBlurs => Math.Clamp((int)(level / LevelPerBlur), 1, MostToneBlurs);

    public Step[] Steps { get; }

    /// <summary>Each axis's spectrum after whitening, over <see cref="Sigma"/>.</summary>
    public Spectrum[] Spectra { get; }

    /// <summary>The probability of photon noise or speckle.</summary>
    public double Photons { get; }

    /// <summary>Each axis's variance in each of the <see cref="Octaves"/>, over the square of the level.</summary>
    public double[][] OctaveVariances =>
        field ??= Array.ConvertAll(Spectra, spectrum =>
            Octaves.Variances(spectrum.Times(Math.Sqrt(1 - Noise.Impulses.Dense)))
        );

    /// <summary>The factor on σ for the tails of a camera's noise.</summary>
    public double Tails => Math.Pow(CameraTails, Noise.Probabilities[NoiseFamily.Camera]);

    public EvenTones EvenTones => field ??= new(Noise);

    /// <summary>The settings for the whitened image at half its size.</summary>
    public Setup Halved =>
        field ??= new(
            Noise.WithSpectra((spectrum, _) => spectrum.Halved()),
            Options,
            Settings.ForSmallerSize(),
            Whitening,
            this
        );

    public bool IsFullSize { get; }

    /// <summary>Only the full size, which takes most of the time, tells of its progress.</summary>
    public RunOptions Reporting(RunOptions run) => IsFullSize ? run : run.Silent();

    /// <summary>Null where there is nothing to remove.</summary>
    public static Setup? For(NoiseModel noise, AutoOptions options, Settings settings, Whitening? shared = null) =>
        options.Strength > 0
        && noise.Range.Span > 0
        && (noise.Sigma > LeastNoise * noise.Range.Span || noise.Impulses.Share > 0)
            ? new(noise, options, settings, shared)
            : null;

    /// <summary>
    /// The standard deviation of a template's response to the real noise of an axis, whatever the strength.
    /// </summary>
    public float Deviation(Template template, int axis) =>
        deviations.GetOrAdd((template, axis), _ =>
            (float)(
                Tails
                * template.TailFactor(Noise.Kurtosis)
                * realShares[axis]
                * Math.Sqrt(
                    Spectra[axis].VarianceAfter(Gains.GetOrAdd(template, each => Spectrum.SquaredGains(each.Gain)))
                )
            )
        );

    /// <summary>The level of white noise that calls for as much smoothing of an axis as its own noise does.</summary>
    private static double Level(Spectrum spectrum, int axis)
    {
        double fine = spectrum.Levels[0] * spectrum.Levels[0];
        double excess = spectrum
            .Levels.Zip(axis > 0 ? ChromaShares : LumaShares, (octave, share) => share * ((octave * octave) - fine))
            .Sum();
        return Math.Sqrt(Math.Max(fine + excess, fine / 4));
    }

    /// <summary>
    /// Stronger noise wants a softer guide, larger patches and a narrower kernel. Correlated noise is soft already.
    /// </summary>
    private SearchPlan CompilePilot(PilotSettings pilot, Kernel? given)
    {
        bool isColor = Spectra.Length > 1,
            isStrong = !isColor && level >= pilot.StrongFrom;
        double correlation = Noise.Spectra.Average(spectrum => spectrum.NeighborCovariance);

        // A camera's grain is in colour, and as fine as much of the picture. The ridge step learns that best from a
        // pilot that averages single pixels.
        bool isCamera = Settings.MostSteps > 0 && isColor && !Noise.IsNearlyWhite;
        double blur =
                Math.Min(MostBlur, pilot.Blur + (pilot.BlurPerLevel * level))
                + (isCamera ? 0 : -pilot.CorrelatedSharpening * correlation),
            tap = Math.Max(blur, 0);

        // The kernel is as wide as the noise that the blur leaves in the guide. Colour's level counts its wide grain
        // already, and so is taken as white.
        double Gain(double frequency) => 1 - (2 * tap * (1 - double.CosPi(2 * frequency)));
        double blurGain = isColor
            ? (2 * blur * blur) + Math.Pow(1 - (2 * blur), 2)
            : Math.Sqrt(Spectra[0].VarianceAfter((across, down) => Gain(across) * Gain(down)));
        double width = isColor ? pilot.ColorWidth : (isStrong ? pilot.StrongWidth : pilot.Width);
        width *=
            (1 - (pilot.Narrowing * Math.Clamp(level - NarrowsFrom, 0, NarrowsUpTo - NarrowsFrom)))
            * Math.Pow(isColor ? pilot.CorrelatedColorWidth : pilot.CorrelatedWidth, correlation);
        double offset = pilot.Offset * (isCamera ? 1 : Math.Pow(pilot.CorrelatedOffset, correlation));
        double stretch = given is null ? width * blurGain * Math.Pow(pilot.PhotonWidth, Photons) : 1;

        // With a σ map the distances are already divided by σ, so the kernel is not stretched.
        var patch = new PatchShape(isStrong ? 5 : 3, depth: (2 * pilot.PatchReach) + 1);
        var (part, metric) = PilotKernels.Compile(
            given,
            offset / width,
            stretch * (Noise.IsUniform && Settings.Geometry != Geometry.Clip ? Sigma : 1),
            patch
        );
        int search =
            pilot.Search + (isColor ? pilot.ColorWidening : 0) + (Noise.IsNearlyWhite ? 0 : pilot.CorrelatedWidening);
        return new([part], metric, search)
        {
            Aggregation = isCamera || pilot.AveragesPixels ? Aggregation.Pixel : Aggregation.Patch,
            SearchDepth = (2 * pilot.Reach) + 1,
            FarSearch = pilot.FarSearch,
            Spatial = pilot.IsRound ? length => 2 * length <= search - 1 ? 1 : 0 : null,
            GuideBlur = given is null ? (float)tap : 0,
        };
    }

    private Step Fitted(Step step) =>
        step with
        {
            Plan = step.Plan with
            {
                Penalty =
                    step.Plan.Penalty
                    * Math.Pow(Math.Clamp(level, 3, 30) / 10, step.PenaltySlope)
                    * Math.Pow(
                        step.TailPenalty,
                        Math.Clamp(Noise.Impulses.Dense / Repair.ManyImpulses, Math.Min(Photons, 1), 1)
                    ),
                Noise = Noise.IsNearlyWhite
                    ? null
                    : Array.ConvertAll(Spectra, spectrum => new PatchNoise(spectrum.Covariance(step.Plan.Patch))),
            },
        };
}
