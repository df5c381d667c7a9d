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
    /// <summary>The side tap of the binomial filter (¼, ½, ¼). Applied again and again, it makes a Gaussian.</summary>
    private const double Binomial = 0.25;

    public Setup Setup => setup;

    public LevelMap Levels => levels;

    public Workspace Workspace => workspace;

    public PlanarImage? Gaps => gaps;

    /// <summary>Its place in the stack.</summary>
    public int Index { get; init; }

    /// <summary>The offsets of its page's lines, if there is banding, and its corner in that page.</summary>
    public (LineOffsets? Offsets, int X, int Y) Banding { get; init; }

    /// <summary>Repaired and whitened, once those stages are past.</summary>
    public PlanarImage Noisy { get; set; } = noisy;

    /// <summary>The latest estimate. The noisy image stands for it until the pilot is made.</summary>
    public PlanarImage Estimate { get; private set; } = noisy;

    /// <summary>The whitened noise's level at each pixel, from the latest tones. Null if it is uniform.</summary>
    public PlanarImage? SigmaMap { get; private set; }

    public Spike[] Spikes { get; set; } = [];

    public bool HasImpulses { get; set; }

    /// <summary>Under dense impulses, the layer as it came. They are judged again at each step.</summary>
    public PlanarImage? Unrepaired { get; set; }

    public PlanarImage? Guide { get; set; }

    public Pyramid? Pyramid { get; set; }

    public Alignment? Alignment { get; set; }

    /// <summary>What a ridge step combines in place of the noisy image, once a step has given feedback.</summary>
    public PlanarImage? Feedback { get; set; }

    public Aggregator? Aggregator { get; set; }

    public void SetEstimate(PlanarImage estimate)
    {
        if (Estimate != Noisy)
            workspace.Release(Estimate);
        Estimate = estimate;
    }

    /// <summary>Reads the levels from the estimate's tones, after so many blurs.</summary>
    public void MapSigma(int blurs, RunOptions run)
    {
        if (levels.IsUniform)
            return;
        var map = SigmaMap ?? workspace.Take(Noisy.Width, Noisy.Height, 1);
        Estimate.Channel(0).CopyInto(map);
        for (int blur = 0; blur < blurs && !levels.Noise.Curve.IsConstant; blur++)
        {
            var sharper = map;
            map = Blurred(sharper, Binomial, run);
            workspace.Release(sharper);
        }

        Scheduler.Bands(map.Width, map.Height, run.Silent(), (first, end) =>
        {
            for (int y = first; y < end; y++)
            {
                setup.Whitening.ToTones(map.Row(y));
                levels.Apply(map.Row(y), y, map.Height);
                Spans.Scale(map.Row(y), setup.Sigma);
            }
        });
        SigmaMap = map;
    }

    /// <summary>An image after the taps (side, 1 − 2·side, side) along both axes.</summary>
    public PlanarImage Blurred(PlanarImage image, double side, RunOptions run)
    {
        var result = workspace.Like(image);
        float[] taps = [(float)side, (float)(1 - (2 * side)), (float)side];
        Scheduler.Bands(image.Width, image.Height, run.Silent(), (first, end) =>
            Blur.Rows(image, taps, result, first, end)
        );
        return result;
    }

    /// <summary>Gives its images back to the workspace.</summary>
    public void Release()
    {
        foreach (var image in new[] { Noisy, Estimate, SigmaMap, Unrepaired, Feedback }.OfType<PlanarImage>())
            workspace.Release(image);
    }
}
