using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Noise;
using NlmToolkit.Engine.PatchSearch;
using NlmToolkit.Engine.Ridge;
using NlmToolkit.Engine.Simd;
using NlmToolkit.Engine.Tables;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// The stages of blind denoising, set for one layer's noise. A page and a volume each run them in their own way.
/// </summary>
internal sealed class Stages
{
    /// <summary>The pilot's weights need not be exact: a third of a percent is far below its own error.</summary>
    private const double Looseness = 30;

    /// <summary>
    /// An axis without noise would swamp the others in every patch distance, so it has this share of theirs.
    /// </summary>
    private const double LeastLevel = 0.05;

    /// <summary>Blotches under this level, where the noise has 1, are not worth a pass.</summary>
    private const double LeastBlotches = 0.02;

    /// <summary>Noise under this share of the span is below a float's rounding.</summary>
    private const double LeastNoise = 1e-6;

    private readonly double[] blotches;
    private readonly RidgePlan blotchPlan;
    private readonly double blur;

    public Stages(NoiseModel noise, AutoOptions options)
    {
        Noise = noise;
        Repair = new(noise);
        double sigma = Math.Max(noise.Sigma, LeastNoise * noise.Range.Span);
        double[] levels =
        [
            .. noise.Spectra.Select(
                (spectrum, axis) =>
                    sigma * options.Strength * (axis > 0 ? options.ChromaStrength : 1) * Settings.Level(spectrum, axis)
            ),
        ];
        levels = Array.ConvertAll(levels, level => Math.Max(level, LeastLevel * levels.Max()));
        Whitening = new(noise.Range.Low, levels);
        Spectrum[] spectra =
        [
            .. noise.Spectra.Select((spectrum, axis) => spectrum.Times(1 / Settings.Level(spectrum, axis))),
        ];

        // Grain has peaks of its own, and heavier tails than its spectrum says.
        StarGrain = spectra[0].Levels.Max() * (1 + noise.Spectra[0].NeighborCovariance / noise.Spectra[0].Variance);

        var settings = new Settings(noise, 255 * levels[0] / noise.Range.Span, options.Quality);
        var pilot = settings.Pilot();
        var kernel = options.PilotKernel?.Invoke(sigma).Stretch(1 / sigma) ?? pilot.Kernel;
        var metric = PatchDistance.L2.Compile(KernelCurves.Unit(kernel), pilot.Patch);
        PilotPlan = new([SearchPart.Compile(kernel, new(pilot.Patch), metric, 1, Looseness)], metric, pilot.Search)
        {
            Aggregation = pilot.Aggregation,
        };
        blur = options.PilotKernel is null ? pilot.Blur : 0;
        blotches = [.. spectra.Select(settings.Blotches)];
        ToneBlurs = settings.ToneBlurs;

        Refinement WithCovariances(Refinement step) =>
            step with
            {
                Plan = step.Plan with
                {
                    Covariances = Array.ConvertAll(spectra, spectrum => spectrum.Covariance(step.Plan.Patch)),
                },
            };
        Refinements = noise.IsWhite
            ? settings.ForWhiteNoise()
            : Array.ConvertAll(settings.ForOtherNoise(), WithCovariances);
        blotchPlan =
            Refinements.Length > 1
                ? Settings.Balanced with
                {
                    Step = Settings.Balanced.Step / 2,
                }
                : settings.Quick(Settings.Balanced);
    }

    public NoiseModel Noise { get; }

    public ImpulseRepair Repair { get; }

    public Whitening Whitening { get; }

    public SearchPlan PilotPlan { get; }

    public Refinement[] Refinements { get; }

    public int ToneBlurs { get; }

    /// <summary>The level of the whitened noise at the scale of a star.</summary>
    public double StarGrain { get; }

    /// <summary>Null where there is nothing to remove.</summary>
    public static Stages? For(NoiseModel noise, AutoOptions options) =>
        options.Strength > 0
        && noise.Range.Span > 0
        && (noise.Sigma > LeastNoise * noise.Range.Span || noise.Impulses.Share > 0)
            ? new(noise, options)
            : null;

    /// <summary>Moves the noisy image, in place, until so much of its difference from the estimate is left.</summary>
    public static PlanarImage Toward(PlanarImage noisy, PlanarImage estimate, double left)
    {
        for (int channel = 0; left < 1 && channel < noisy.Channels; channel++)
        {
            Spans.Scale(noisy.Plane(channel), (float)left);
            Spans.Add(noisy.Plane(channel), estimate.Plane(channel), (float)(1 - left));
        }

        return noisy;
    }

    /// <summary>Turns levels into their reciprocals, in place.</summary>
    public static PlanarImage? Inverse(PlanarImage? levels)
    {
        foreach (ref float level in levels is null ? [] : levels.Plane(0))
            level = 1 / level;
        return levels;
    }

    /// <summary>Where the pilot compares its patches.</summary>
    public PlanarImage Guide(PlanarImage noisy, Workspace workspace, RunOptions run) =>
        blur == 0 ? noisy : Softening.Apply(noisy, blur, workspace, run);

    /// <summary>The pilot of one page. The levels are used up.</summary>
    public PlanarImage Pilot(PlanarImage noisy, PlanarImage? levels, Workspace workspace, RunOptions run)
    {
        PlanarImage guide = Guide(noisy, workspace, run),
            estimate = workspace.Like(noisy);
        Search.Run(
            PilotPlan,
            new(noisy, guide) { Factors = Inverse(levels) is { } factors ? (Slab)factors : null },
            estimate,
            run
        );
        if (guide != noisy)
            workspace.Release(guide);
        if (levels is not null)
            workspace.Release(levels);
        return estimate;
    }

    /// <summary>Denoises the estimate again at half its size, in place.</summary>
    public void RemoveBlotches(PlanarImage estimate, PlanarImage? levels, Workspace workspace, RunOptions run)
    {
        if (blotches.Max() <= LeastBlotches)
            return;
        PlanarImage? Spread() => levels is null ? null : Halving.Of(levels, workspace);
        CoarseScale.Treat(estimate, blotches, workspace, run, half =>
        {
            var first = Pilot(half, Spread(), workspace, run);
            return Refinements.Length == 0
                ? first
                : RidgeStep.Run(blotchPlan, new(half, first, 1, Spread()), workspace, run);
        });
    }
}
