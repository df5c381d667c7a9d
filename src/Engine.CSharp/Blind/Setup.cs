using NlmToolkit.Engine.Noise;
using NlmToolkit.Engine.PatchSearch;
using NlmToolkit.Engine.Ridge;
using NlmToolkit.Engine.Spots;
using NlmToolkit.Engine.Tables;
using NlmToolkit.Kernels;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// A row of settings, fitted to one layer's noise and compiled. Its constants were chosen on the training images.
/// </summary>
internal sealed class Setup
{
    /// <summary>The pilot's weights need not be exact: a third of a percent is far below its own error.</summary>
    private const double Looseness = 30;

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

    /// <summary>The pilot forgives this much of the noise's own distance. Correlation makes that less sure.</summary>
    private const double Offset = 0.92,
        CameraOffset = 0.8,
        CorrelatedWidth = 0.72,
        CorrelatedBlur = -0.1;

    /// <summary>From a level of 25 up to 85, the kernel narrows by this share for each.</summary>
    private const double Narrowing = 0.003;

    /// <summary>
    /// The tones under photon noise or speckle are themselves noisy, so the filters must forgive more.
    /// </summary>
    private const double PhotonWidth = 1.15,
        PhotonPenalty = 1.2;

    /// <summary>
    /// What a pass leaves of the coarse octaves' excess in brightness and in colour, and of photon noise.
    /// </summary>
    private const double CoarseLuma = 0.45,
        CoarseChroma = 0.67,
        CoarsePhotons = 0.135;

    /// <summary>
    /// A camera's processing gives its noise heavier tails than Gaussian noise of this much more σ has.
    /// </summary>
    private const double CameraTails = 1.25;

    /// <summary>How far each octave's power beyond the finest one's counts towards an axis's level.</summary>
    private static readonly double[] LumaShares = [0, 0.05, 0.3, 0.15],
        ChromaShares = [0, 0.3, 0.5, 0.5];

    /// <summary>Each axis's spectrum, over its level.</summary>
    private readonly Spectrum[] spectra;
    private readonly Dictionary<Template, float[]> deviations;

    /// <summary>
    /// The level of the brightness on a scale of 255, and the probability of photon noise or speckle.
    /// </summary>
    private readonly double level,
        photons;

    private Setup(NoiseModel noise, AutoOptions options, Settings settings, Whitening? shared)
    {
        (Noise, Options, Settings) = (noise, options, settings);
        double sigma = Math.Clamp(noise.Sigma, LeastNoise * noise.Range.Span, MostNoise * noise.Range.Span),
            least = LeastNoise * noise.Range.Span;
        double[] own = [.. noise.Spectra.Select((spectrum, axis) => sigma * Level(spectrum, axis))],
            levels = [.. own.Select((each, axis) => each * options.Strength * (axis > 0 ? options.ChromaStrength : 1))];
        levels = Array.ConvertAll(levels, each => Math.Max(each, Math.Max(LeastLevel * levels.Max(), least)));
        Whitening = shared ?? new(noise.Range.Origin, levels);
        Sigma = (float)(levels[0] / Whitening.Levels[0]);
        SuitsWhitening =
            Math.Abs(Math.Log(Sigma)) < Math.Log(MostChange)
            && levels.Zip(Whitening.Levels, (a, b) => Math.Abs(Math.Log(a / b / Sigma))).Max()
                < Math.Log(MostImbalance);
        spectra = [.. noise.Spectra.Select((spectrum, axis) => spectrum.Times(1 / Level(spectrum, axis)))];
        level = 255 * levels[0] / noise.Range.Span;
        photons = noise.Probabilities[NoiseFamily.Poisson] + noise.Probabilities[NoiseFamily.Speckle];

        Pilot = CompilePilot(settings.Pilot, options.PilotKernel?.Invoke(sigma).Stretch(1 / sigma));
        Steps = Array.ConvertAll(noise.IsWhite ? settings.White : settings.Correlated, Fitted);
        CoarseLevels = [.. spectra.Select(CoarseLevel)];
        double tails = Math.Pow(CameraTails, noise.Probabilities[NoiseFamily.Camera]);
        deviations = Template
            .Dots.SelectMany(dot => dot.Lines.Append(dot))
            .ToDictionary(
                template => template,
                template =>
                    spectra
                        .Select(
                            (spectrum, axis) =>
                                (float)(
                                    tails * own[axis] / levels[axis] * Math.Sqrt(spectrum.VarianceAfter(template.Gain))
                                )
                        )
                        .ToArray()
            );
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
                Search = 7,
                Distance = PatchDistance.Trusted(FilterDefaults.Trust(Noise.Sigma, Noise.Range.Span)),
            }
        );

    public SearchPlan Pilot { get; }

    /// <summary>How many blurs give tones that are steady enough to read the noise level from.</summary>
    public int ToneBlurs => Math.Clamp((int)(level / 25), 1, 8);

    public Step[] Steps { get; }

    /// <summary>The level of the noise that is left in each axis at half the size.</summary>
    public double[] CoarseLevels { get; }

    public SearchPlan CoarsePilot =>
        Pilot with
        {
            Search = Math.Max(Pilot.Search, 11),
            SearchDepth = 1,
            Parts = [Pilot.Parts[0] with { Patch = new(Pilot.Parts[0].Patch.Side) }],
        };

    /// <summary>A page's quick step, with closer references where quality counts for more than time.</summary>
    public RidgePlan? CoarseStep =>
        Steps.Length == 0
            ? null
            : Fitted(Settings.For(Quality.Balanced, null).White[0], null) with
            {
                Stride = Steps.Length > 1 ? 4 : 8,
            };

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
    public float Deviation(Template template, int axis) => deviations[template][axis];

    /// <summary>The level of white noise that calls for as much smoothing of an axis as its own noise does.</summary>
    private static double Level(Spectrum spectrum, int axis)
    {
        double fine = spectrum.Levels[0] * spectrum.Levels[0];
        double excess = spectrum
            .Levels.Zip(axis > 0 ? ChromaShares : LumaShares, (octave, share) => share * ((octave * octave) - fine))
            .Sum();
        return Math.Sqrt(Math.Max(fine + excess, fine / 4));
    }

    private double CoarseLevel(Spectrum spectrum, int axis)
    {
        double Excess(int octave) =>
            Math.Max(Math.Pow(spectrum.Levels[octave], 2) - Math.Pow(spectrum.Levels[1], 2), 0);
        double coarse = Math.Sqrt(double.Lerp(Excess(2), Excess(3), 0.9));
        return double.Hypot((axis > 0 ? CoarseChroma : CoarseLuma) * coarse, CoarsePhotons * photons);
    }

    /// <summary>
    /// Stronger noise wants a softer guide, larger patches and a narrower kernel. Correlated noise is soft already.
    /// </summary>
    private SearchPlan CompilePilot(PilotSettings pilot, Kernel? given)
    {
        bool isColor = spectra.Length > 1,
            isStrong = !isColor && level >= pilot.StrongFrom;
        double correlation = Noise.Spectra.Average(spectrum => spectrum.NeighborCovariance);

        // A camera's grain is in colour, and as fine as much of the picture. The ridge step learns that best from a
        // pilot that averages single pixels.
        bool isCamera = Settings.MostSteps > 0 && isColor && !Noise.IsWhite;
        double blur =
                Math.Min(0.25, pilot.Blur + (pilot.BlurPerLevel * level))
                + (isCamera ? 0 : CorrelatedBlur * correlation),
            tap = Math.Max(blur, 0);

        // The kernel is as wide as the noise that the blur leaves in the guide. Colour's level counts its wide grain
        // already, and so is taken as white.
        double Gain(double frequency) => 1 - (2 * tap * (1 - double.CosPi(2 * frequency)));
        double blurGain = isColor
            ? (2 * blur * blur) + Math.Pow(1 - (2 * blur), 2)
            : Math.Sqrt(spectra[0].VarianceAfter((across, down) => Gain(across) * Gain(down)));
        double width = isColor ? pilot.ColorWidth : (isStrong ? pilot.StrongWidth : pilot.Width);
        width *=
            (1 - (Narrowing * Math.Clamp(level - 25, 0, 60)))
            * Math.Pow(isColor ? CorrelatedWidth : pilot.CorrelatedWidth, correlation);
        double offset = Offset * Math.Pow(isCamera ? CameraOffset : pilot.CorrelatedOffset, correlation);
        var kernel = given ?? Kernel.Gaussian(width).Offset(offset).Stretch(blurGain * Math.Pow(PhotonWidth, photons));

        // A map of the levels has Sigma in it.
        kernel = Noise.IsUniform ? kernel.Stretch(Sigma) : kernel;
        var patch = new PatchShape(isStrong ? 5 : 3, depth: (2 * pilot.PatchReach) + 1);
        var metric = PatchDistance.L2.Compile(KernelCurves.Unit(kernel), patch.Side);
        int search =
            pilot.Search
            + (pilot.Widening * (isColor ? 2 : (level >= 35 ? 1 : 0)))
            + (Noise.IsWhite ? 0 : pilot.CorrelatedWidening);
        return new([SearchPart.Compile(kernel, patch, metric, 1, Looseness)], metric, search)
        {
            Aggregation = isCamera ? Aggregation.Pixel : Aggregation.Patch,
            SearchDepth = (2 * pilot.Reach) + 1,
            FarSearch = pilot.FarSearch,
            GuideBlur = given is null ? (float)tap : 0,
        };
    }

    private Step Fitted(Step step) =>
        step with
        {
            Plan = Fitted(
                step,
                Noise.IsWhite ? null : Array.ConvertAll(spectra, spectrum => spectrum.Covariance(step.Plan.Patch))
            ),
        };

    /// <summary>
    /// Fainter detail counts where strong noise leaves a soft pilot, and where the noise is weak at that scale.
    /// </summary>
    private RidgePlan Fitted(Step step, float[][]? covariances)
    {
        var plan = step.Plan with
        {
            Penalty = step.Plan.Penalty * Math.Pow(Math.Clamp(level, 3, 30) / 10, step.PenaltySlope),
            Covariances = covariances,
        };
        return plan is QuickRidgePlan quick
            ? quick with
            {
                SmoothBelow = quick.SmoothBelow * Math.Clamp(38 / level, 0.7, 2.5) * (Noise.IsWhite ? 1 : 0.5),
            }
            : plan with
            {
                Penalty = plan.Penalty * Math.Pow(PhotonPenalty, Noise.IsWhite ? photons : 0),
            };
    }
}
