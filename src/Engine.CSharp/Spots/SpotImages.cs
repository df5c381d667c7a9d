using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Spots;

/// <summary>One page as the test of the residual sees it.</summary>
/// <param name="Noisy">The page before it was filtered.</param>
/// <param name="Estimate">The page after. Spots are given back to it.</param>
internal sealed record SpotPage(PlanarImage Noisy, PlanarImage Estimate)
{
    /// <summary>The noise level.</summary>
    public float Sigma { get; init; } = 1;

    /// <summary>If set, the level at each pixel, in place of Sigma.</summary>
    public PlanarImage? SigmaMap { get; init; }

    /// <summary>If set, an image that is not finite where the page has no data.</summary>
    public PlanarImage? Gaps { get; init; }

    public float SigmaAt(int index) => SigmaMap?.Planes[0][index] ?? Sigma;

    /// <summary>What was removed, over the noise level. It is zero where there is no data.</summary>
    [MethodImpl(Jit.Inline)]
    public float Residual(int channel, int index) =>
        Gaps is not null && !float.IsFinite(Gaps.Planes[0][index])
            ? 0
            : (Noisy.Planes[channel][index] - Estimate.Planes[channel][index]) / SigmaAt(index);
}

/// <summary>What the test must know of the noise.</summary>
/// <param name="Deviation">The standard deviation of a template's response in a channel, where the level is 1.</param>
/// <param name="Rise">
/// By what factor the level rises from one value of the first channel to another. That gives photon noise and speckle
/// their long upper tail.
/// </param>
/// <param name="HasImpulses">Whether a single sample may be anything, so that it proves nothing.</param>
internal sealed record SpotNoise(Func<Template, int, float> Deviation, Func<float, float, float> Rise, bool HasImpulses)
{
    /// <summary>Among impulses, no sample's residual counts for more than this, in σ.</summary>
    private const float LargestInlier = 3.5f;

    /// <summary>Whether only the small dots and the thinnest lines are sought.</summary>
    public bool IsBrief { get; init; }

    /// <summary>What is added to every score, where spots are known to be about.</summary>
    public float Credit { get; init; }

    /// <summary>
    /// The bound on a sample's residual. Without impulses, it only keeps sums within a float's range.
    /// </summary>
    public float Limit => HasImpulses ? LargestInlier : 1e12f;
}

/// <summary>A template at a place, on pages that each have a weight. The weights' squares sum to 1.</summary>
internal readonly record struct Spot(
    Template Template,
    (SpotPage Page, float Weight)[] Pages,
    int Channel,
    int X,
    int Y
)
{
    /// <summary>How many times its noise the feature stands out.</summary>
    public float Score { get; init; }

    /// <summary>The matched filter's response to the residual. Taps outside the image count for nothing.</summary>
    [MethodImpl(Jit.Hot)]
    public float Removed(float limit)
    {
        var (width, height) = (Pages[0].Page.Noisy.Width, Pages[0].Page.Noisy.Height);
        float sum = 0;
        foreach (var (page, weight) in Pages)
        {
            foreach (var (dx, dy, tap) in Template.Taps)
            {
                if ((uint)(X + dx) < (uint)width && (uint)(Y + dy) < (uint)height)
                    sum +=
                        weight
                        * tap
                        * float.ClampNative(page.Residual(Channel, ((Y + dy) * width) + X + dx), -limit, limit);
            }
        }

        return sum;
    }

    /// <summary>
    /// Adds the template to the estimates, so that it takes this much from the response to the residual.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    public void Add(float response)
    {
        var (width, height) = (Pages[0].Page.Noisy.Width, Pages[0].Page.Noisy.Height);
        foreach (var (page, weight) in Pages)
        {
            foreach (var (dx, dy, tap) in Template.Taps)
            {
                int index = ((Y + dy) * width) + X + dx;
                if ((uint)(X + dx) < (uint)width && (uint)(Y + dy) < (uint)height)
                    page.Estimate.Planes[Channel][index] += response * weight * tap * page.SigmaAt(index);
            }
        }
    }
}
