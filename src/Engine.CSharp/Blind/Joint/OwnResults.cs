using NlmToolkit.Engine.Arithmetic;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Noise;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// Weighs a joint result against the bands' own, band by band and place by place. What one of a few bands shows is
/// spread over all the components, and the weak ones keep less of it than the strong, so its shares in the other bands
/// no longer cancel. Where the bands show detail that they do not share, their own results therefore stand.
/// </summary>
internal static class OwnResults
{
    /// <summary>
    /// In pixels: detail is what a blur of the first σ removes, and its energy is pooled over the second.
    /// </summary>
    private const double DetailBlur = 3,
        PoolingBlur = 2;

    /// <summary>
    /// What a denoised band keeps of its noise and of its errors, as a share of the noise's variance.
    /// </summary>
    private const double ErrorFloor = 0.1;

    /// <summary>
    /// The own results take over as the detail's share off the leading axis goes from the one to the other.
    /// </summary>
    private const double LeastShare = 0.05,
        FullShare = 0.25;

    /// <summary>
    /// A faint spot is sought in what was removed with a Gaussian of this σ. The own results take over as its
    /// score goes from the one to the other: far below what a finding needs, since a false alarm costs little.
    /// </summary>
    private const double SpotSize = 1.5,
        LeastScore = 2.7,
        FullScore = 3.3;

    /// <summary>From 0 to 1 at each pixel of a page of few bands, how far their own results stand.</summary>
    public static PlanarImage Shares(
        PlanarImage joint,
        PlanarImage own,
        PlanarImage noisy,
        PlanarImage sigmas,
        RunOptions run
    ) =>
        Unshared((own - Blur.Of(own, Blur.Gaussian(DetailBlur))) / sigmas, run)
            .Zip(Missed((noisy - joint) / sigmas), Math.Max);

    /// <summary>From 0 to 1, where the detail does not lie along its leading axis.</summary>
    private static PlanarImage Unshared(PlanarImage detail, RunOptions run)
    {
        var turned = ChannelAlgebra.Mixed(
            ChannelAlgebra.Principal(ChannelAlgebra.Products([detail], run)).Axes,
            detail,
            run
        );
        var energy = Blur.Of(turned * turned, Blur.Gaussian(PoolingBlur));
        var others = Enumerable
            .Range(1, energy.Channels - 1)
            .Select(axis => energy.Channel(axis) - ErrorFloor)
            .Aggregate((a, b) => a + b);
        return others.Zip(energy.Channel(0), (off, along) =>
            off > 0 ? (float)Knots.Ramp(off / (off + along + ErrorFloor), LeastShare, FullShare) : 0
        );
    }

    /// <summary>From 0 to 1, around the spots that any band's residual hints at.</summary>
    private static PlanarImage Missed(PlanarImage removed)
    {
        // A peak is a few pixels wide, and its blur is raised so that it covers the whole spot.
        const float Widening = 8;
        float[] taps = Blur.Gaussian(SpotSize);
        double deviation = taps.Sum(tap => tap * tap);
        var marks = Blur.Of(removed, taps)
            .Map(response => (float)Knots.Ramp(Math.Abs(response) / deviation, LeastScore, FullScore));
        var any = Enumerable.Range(0, marks.Channels).Select(marks.Channel).Aggregate((a, b) => a.Zip(b, Math.Max));
        return Blur.Of(any, taps).Map(share => Math.Min(Widening * share, 1));
    }
}
