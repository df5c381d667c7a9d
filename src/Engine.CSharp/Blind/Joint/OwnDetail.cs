using MathNet.Numerics.LinearAlgebra;
using NlmToolkit.Engine.Arithmetic;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Noise;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// Keeps what one of a few bands shows from leaking into the others. Such a thing is spread over all the components,
/// and the weak ones keep less of it than the strong, so its shares in the other bands no longer cancel. Where the
/// bands, each denoised by itself, show detail that they do not share, those results therefore stand.
/// </summary>
internal static class OwnDetail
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
    /// The separate results take over as the detail's share off the leading axis goes from the one to the other.
    /// </summary>
    private const double LeastShare = 0.05,
        FullShare = 0.25;

    /// <summary>
    /// A faint spot is sought in what was removed with a Gaussian of this σ. The separate results take over as its
    /// score goes from the one to the other: far below what a finding needs, since a false alarm costs little.
    /// </summary>
    private const double SpotSize = 1.5,
        LeastScore = 2.7,
        FullScore = 3.3;

    /// <summary>Blends a page of whitened bands, in place, towards the separate results.</summary>
    public static void Protect(
        PlanarImage joint,
        PlanarImage separate,
        PlanarImage noisy,
        Matrix<double> axes,
        PlanarImage sigma,
        RunOptions run
    )
    {
        PlanarImage InSigmas(PlanarImage bands) =>
            bands / PlanarImage.Stack([.. Enumerable.Repeat(sigma, bands.Channels)]);
        var shares = Unshared(InSigmas(separate - Blur.Of(separate, Blur.Gaussian(DetailBlur))), axes, run)
            .Zip(Missed(InSigmas(noisy - joint)), Math.Max);
        for (int band = 0; band < joint.Channels; band++)
            Spans.Blend(joint.Plane(band), separate.Plane(band), shares.Plane(0));
    }

    /// <summary>From 0 to 1, where the detail does not lie along the leading axis.</summary>
    private static PlanarImage Unshared(PlanarImage detail, Matrix<double> axes, RunOptions run)
    {
        var turned = ChannelAlgebra.Mixed(axes, detail, run);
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
