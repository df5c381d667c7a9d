using NlmToolkit.Engine.Arithmetic;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Motion;
using NlmToolkit.Engine.Noise;
using NlmToolkit.Engine.Ridge;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// One layer of a page or a block at one size, on its way through the stages. Its images belong to the workspace, and
/// go back to it when the <see cref="PageWindow"/> has passed.
/// </summary>
/// <param name="noisy">A copy of the layer, with its gaps bridged.</param>
/// <param name="setup">The stages' settings for its noise.</param>
/// <param name="levels">Its noise level at each pixel.</param>
/// <param name="workspace">Lends its images.</param>
internal sealed class WorkingLayer(PlanarImage noisy, Setup setup, LevelMap levels, Workspace workspace)
{
    private PlanarImage? sigmaMap;

    public Setup Setup => setup;

    public LevelMap Levels => levels;

    /// <summary>The mean of the levels that were given for it, or 1.</summary>
    public double GivenLevel { get; } = levels.Given is null ? 1 : Images.SigmaMaps.Mean(levels.Given);

    public Workspace Workspace => workspace;

    /// <summary>If it has any gaps, an image that is not finite there.</summary>
    public PlanarImage? Gaps { get; init; }

    /// <summary>The noise of its whole page, with every layer.</summary>
    public NoiseEstimate? Measured { get; init; }

    /// <summary>Its place in the stack.</summary>
    public int Index { get; init; }

    /// <summary>The offsets of its page's lines, if there is banding, and its corner in that page.</summary>
    public (LineOffsets? Offsets, int X, int Y) Banding { get; init; }

    /// <summary>Repaired and whitened, once those stages are past.</summary>
    public PlanarImage Noisy { get; } = noisy;

    /// <summary>The latest estimate. The noisy image stands for it until the pilot is made.</summary>
    public PlanarImage Estimate { get; private set; } = noisy;

    /// <summary>The same at half the size, if that is filtered too.</summary>
    public WorkingLayer? Half { get; private set; }

    /// <summary>This, and the same at each smaller size.</summary>
    public IEnumerable<WorkingLayer> Sizes => (Half?.Sizes ?? []).Prepend(this);

    /// <summary>See <see cref="CellNoise"/>. Only the full size has them.</summary>
    public PlanarImage? CellVariances { get; set; }

    /// <summary>See <see cref="Blind.Gate"/>. Only the full size has one.</summary>
    public PlanarImage? Gate { get; set; }

    /// <summary>Where this size is to be filtered, if not everywhere.</summary>
    public Demand? Demand { get; set; }

    /// <summary>How much of the result came from each size.</summary>
    public double[] Shares { get; set; } = [1, 0, 0];

    public Spike[] Spikes { get; set; } = [];

    /// <summary>The clear spikes that were not repaired, since they are on this page of a stack alone.</summary>
    public Spike[] Flashes { get; set; } = [];

    public bool HasImpulses { get; set; }

    /// <summary>Its number in a clip, repeated frames included.</summary>
    public int Frame { get; init; }

    /// <summary>In a clip, its motion to the frame before. It is null after a cut.</summary>
    public MotionField? Motion { get; set; }

    /// <summary>
    /// In a clip, the <see cref="RunningEstimate"/> up to this frame, and the reciprocal of the noise that is left in
    /// it. They hold for one more frame.
    /// </summary>
    public (PlanarImage Values, PlanarImage Factors)? Running { get; set; }

    /// <summary>In a clip, the shares of its <see cref="FaintMovers"/>.</summary>
    public PlanarImage? Movers { get; set; }

    /// <summary>What the next ridge step blends with the estimate, if not the noisy image.</summary>
    public PlanarImage? Feedback { get; set; }

    public Aggregator? Aggregator { get; set; }

    /// <summary>Makes <see cref="Half"/>.</summary>
    public WorkingLayer Halve(RunOptions run)
    {
        Half = new(Resampling.Shrunk(Noisy, workspace, run), setup.Halved, levels.Halved(), workspace)
        {
            Index = Index,
        };
        Half.Motion = Motion?.For(Half.Noisy);
        if (Running is var (values, factors))
        {
            Half.Running = (Resampling.Shrunk(values, workspace, run), Halving.Of(factors, workspace));
            Spans.Scale(Half.Running.Value.Factors.Plane(0), setup.Sigma / Half.Setup.Sigma);
        }

        return Half;
    }

    /// <summary>How some pages lie over one of them.</summary>
    public static Alignment Align(WorkingLayer[] near, int center) =>
        near[center].Setup.Settings.Geometry == Geometry.Clip
            ? Alignment.Chained(Array.ConvertAll(near, layer => layer.Motion), center)
            : new(Array.ConvertAll(near, _ => Warp.None), center);

    public void SetEstimate(PlanarImage estimate)
    {
        if (Estimate != Noisy)
            workspace.Release(Estimate);
        workspace.Release(sigmaMap);
        (Estimate, sigmaMap) = (estimate, null);
    }

    /// <summary>
    /// The whitened noise's level at each pixel, from the estimate's tones. It is null if that is uniform, and holds
    /// until the estimate is replaced.
    /// </summary>
    public PlanarImage? SigmaMap(RunOptions run)
    {
        if (levels.IsUniform || sigmaMap is not null)
            return sigmaMap;

        // The noisy tones are too unsteady to read a level from.
        var tones = Estimate.Channel(0);
        for (int blur = 0; Estimate == Noisy && blur < setup.ToneBlurs && !levels.Noise.Curve.IsConstant; blur++)
        {
            var sharper = tones;
            tones = workspace.Like(sharper);
            Scheduler.Bands(tones.Width, tones.Height, run.Silent(), (first, end) =>
                Blur.Rows(sharper, Blur.Binomial, tones, first, end)
            );
            workspace.Release(sharper);
        }

        sigmaMap = SigmaAt(tones, levels, workspace.Like(tones), run);
        workspace.Release(tones);
        return sigmaMap;
    }

    /// <summary>
    /// Fills a map with the whitened noise's level, from the brightness and the levels at any one size.
    /// </summary>
    public PlanarImage SigmaAt(PlanarImage brightness, LevelMap own, PlanarImage map, RunOptions run)
    {
        Scheduler.Bands(map.Width, map.Height, run.Silent(), (first, end) =>
        {
            for (int y = first; y < end; y++)
            {
                setup.Whitening.ToTones(brightness.Row(y), map.Row(y));
                own.Apply(map.Row(y), y, map.Height);
                Spans.Scale(map.Row(y), setup.Sigma);
            }
        });
        return map;
    }

    /// <summary>
    /// The <see cref="SigmaMap"/> for a search among its neighbours. Only like patches count there, and those have like
    /// noise, so its own map serves for all the pages, unless each was given a map.
    /// </summary>
    public Slab? SigmaMaps(Alignment pages, Func<int, WorkingLayer> layerAt, RunOptions run)
    {
        if (levels.Given is not null)
            return pages.Stack(dz => layerAt(dz).SigmaMap(run)!);
        return SigmaMap(run) is { } map ? new([map], 0) : null;
    }

    public void Release()
    {
        Half?.Release();
        Array.ForEach([Noisy, Estimate, sigmaMap, Feedback, Movers], workspace.Release);
    }
}
