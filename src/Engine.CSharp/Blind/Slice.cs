using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Motion;
using NlmToolkit.Engine.Noise;
using NlmToolkit.Engine.Ridge;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// One layer of a page or a block, on its way through the stages. All its images belong to the workspace.
/// </summary>
/// <param name="noisy">A copy of the layer, with its gaps bridged.</param>
/// <param name="gaps">If it has any, an image that is not finite there.</param>
/// <param name="setup">The stages' settings for its noise.</param>
/// <param name="levels">Its noise level at each pixel.</param>
/// <param name="workspace">Lends its images.</param>
internal sealed class Slice(PlanarImage noisy, PlanarImage? gaps, Setup setup, LevelMap levels, Workspace workspace)
{
    /// <summary>Applied again and again, these taps make a Gaussian.</summary>
    private static readonly float[] Binomial = [0.25f, 0.5f, 0.25f];

    private int holders = 1;

    public Setup Setup => setup;

    public LevelMap Levels => levels;

    public Workspace Workspace => workspace;

    public PlanarImage? Gaps => gaps;

    /// <summary>The noise of its whole page, with every layer, if it is to be reviewed.</summary>
    public NoiseEstimate? Measured { get; init; }

    public required ScalePlan Plan { get; init; }

    /// <summary>The same at half the size, until the results are mixed.</summary>
    public Slice? Half { get; private set; }

    /// <summary>Its place in the stack.</summary>
    public int Index { get; init; }

    /// <summary>The offsets of its page's lines, if there is banding, and its corner in that page.</summary>
    public (LineOffsets? Offsets, int X, int Y) Banding { get; init; }

    /// <summary>Repaired and whitened, once those stages are past.</summary>
    public PlanarImage Noisy { get; } = noisy;

    /// <summary>The latest estimate. The noisy image stands for it until the pilot is made.</summary>
    public PlanarImage Estimate { get; private set; } = noisy;

    /// <summary>The <see cref="MapSigma"/> of the stages that follow the ridge steps.</summary>
    public PlanarImage? SigmaMap { get; set; }

    public bool HasImpulses { get; set; }

    /// <summary>Under dense impulses, the layer as it came. They are judged again at each step.</summary>
    public PlanarImage? Unrepaired { get; set; }

    public Alignment? Alignment { get; set; }

    /// <summary>What the next ridge step blends with the estimate, if not the noisy image.</summary>
    public PlanarImage? Feedback { get; set; }

    public Aggregator? Aggregator { get; set; }

    /// <summary>A slice at the same place in the stack, with other whitened pixels.</summary>
    public Slice With(PlanarImage pixels) => new(pixels, null, setup, levels, workspace) { Plan = Plan, Index = Index };

    /// <summary>
    /// Makes <see cref="Half"/>, from the noisy image or from the estimate, with the settings for its noise.
    /// </summary>
    public Slice Halve(PlanarImage source, Setup own, RunOptions run) =>
        Half = new(Resampling.Shrunk(source, workspace, run), null, own, levels.Halved(), workspace)
        {
            Plan = Plan,
            Index = Index,
        };

    public void ReleaseHalf()
    {
        Half?.ReleaseHalf();
        Half?.Release();
        Half = null;
    }

    /// <summary>The mean variance of the whitened noise in cells of a side, by the <see cref="SigmaMap"/>.</summary>
    public Cells Variances(int side, RunOptions run)
    {
        if (SigmaMap is { } map)
            return Scans.Means(map, side, run, (y, sums) => Spans.AddProducts(sums, map.Row(y), map.Row(y)));
        var even = new Cells(Noisy, side);
        Array.Fill(even.Values, setup.Sigma * setup.Sigma);
        return even;
    }

    public void SetEstimate(PlanarImage estimate)
    {
        if (Estimate != Noisy)
            workspace.Release(Estimate);
        Estimate = estimate;
    }

    /// <summary>
    /// The whitened noise's level at each pixel, from the estimate's tones after so many blurs. Null if it is uniform.
    /// </summary>
    public PlanarImage? MapSigma(int blurs, RunOptions run)
    {
        if (levels.IsUniform)
            return null;
        var tones = Estimate.Channel(0);
        for (int blur = 0; blur < blurs && !levels.Noise.Curve.IsConstant; blur++)
        {
            var sharper = tones;
            tones = Blurred(sharper, run);
            workspace.Release(sharper);
        }

        var map = workspace.Like(tones);

        Scheduler.Bands(map.Width, map.Height, run.Silent(), (first, end) =>
        {
            for (int y = first; y < end; y++)
            {
                setup.Whitening.ToTones(tones.Row(y), map.Row(y));
                levels.Apply(map.Row(y), y, map.Height);
                Spans.Scale(map.Row(y), setup.Sigma);
            }
        });
        workspace.Release(tones);
        return map;
    }

    /// <summary>
    /// The <see cref="MapSigma"/> for a search among its neighbours. Only like patches count there, and those have like
    /// noise, so its own map serves for all the pages, unless each was given a map.
    /// </summary>
    public Slab? MapSigmas(Alignment pages, Func<int, Slice> sliceAt, int blurs, RunOptions run)
    {
        if (levels.Given is not null)
            return pages.Stack(dz => sliceAt(dz).MapSigma(blurs, run)!);
        return MapSigma(blurs, run) is { } map ? new([map], 0) : null;
    }

    /// <summary>Keeps its images until one more <see cref="Release"/>.</summary>
    public void Hold() => holders++;

    /// <summary>Gives its images back to the workspace, unless they are held.</summary>
    public void Release()
    {
        if (--holders == 0)
            Array.ForEach([Noisy, Estimate, SigmaMap, Unrepaired, Feedback], workspace.Release);
    }

    private PlanarImage Blurred(PlanarImage image, RunOptions run)
    {
        var result = workspace.Like(image);
        Scheduler.Bands(image.Width, image.Height, run.Silent(), (first, end) =>
            Blur.Rows(image, Binomial, result, first, end)
        );
        return result;
    }
}
