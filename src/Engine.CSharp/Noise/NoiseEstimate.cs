using NlmToolkit.Engine.Noise;
using static System.FormattableString;

namespace NlmToolkit.Engine;

/// <summary>The noise that was found in an image, in its sample units and as it was before any clipping.</summary>
public sealed class NoiseEstimate
{
    internal NoiseEstimate(int channels, NoiseModel[] models)
    {
        Models = models;
        ToneNoise[] tones = [.. models.SelectMany(model => model.Tones)];
        ChannelSigmas =
        [
            .. Enumerable.Range(0, channels).Select(channel => Math.Sqrt(tones[channel % tones.Length].Variance)),
        ];
        Sigma = Math.Sqrt(tones.Average(tone => tone.Variance));
        Gain = tones.Average(tone => tone.Variance * tone.Slope);
        Impulse = models.Average(model => model.Impulses.Share);

        // Over an octave, the mean of cos(πu) is what that octave's power adds to the covariance of neighbours.
        double[] powers =
        [
            .. Enumerable
                .Range(0, Block.Octaves)
                .Select(octave => models.SelectMany(model => model.Spectrum).Sum(axis => axis[octave] * axis[octave])),
        ];
        double covariance =
            ((powers[1] - powers[0]) / (2 * Math.PI)) + ((powers[2] - powers[1]) / (4 * Math.Sqrt(2) * Math.PI));
        Correlation = Sigma > 0 ? covariance / NoiseModel.Variance(powers) : 0;
    }

    /// <summary>
    /// The standard deviation at a middle tone, as the root mean square over the channels. Impulses are left out.
    /// </summary>
    public double Sigma { get; }

    /// <summary>The standard deviation in each channel.</summary>
    public IReadOnlyList<double> ChannelSigmas { get; }

    /// <summary>
    /// How much the variance rises for each unit of brightness, as photon noise does. 0 if no rise is clear.
    /// </summary>
    public double Gain { get; }

    /// <summary>
    /// The correlation of the noise in neighbouring pixels: 0 for white noise, and often near 0.5 from a camera.
    /// </summary>
    public double Correlation { get; }

    /// <summary>The share of samples that are impulses. Under 0.3% reads as 0.</summary>
    public double Impulse { get; }

    /// <summary>One for each of the image's <see cref="Layers"/>.</summary>
    internal NoiseModel[] Models { get; }

    /// <summary>The width of the samples' range, leaving out stray ones.</summary>
    internal double Span => Models.Max(model => model.Range.Span);

    /// <summary>Estimates the noise from the image's flattest parts. An image without any overstates it.</summary>
    public static NoiseEstimate Of(PlanarImage image, RunOptions? run = null) =>
        Of(image, null, run ?? RunOptions.Default);

    /// <summary>The findings in a few words.</summary>
    public override string ToString() =>
        Invariant($"sigma {Sigma:G3}")
        + (Gain > 0 ? Invariant($", rising with brightness (gain {Gain:G2})") : "")
        + (Correlation >= 0.05 ? Invariant($", correlated ({Correlation:F2})") : "")
        + (Impulse > 0 ? Invariant($", {100 * Impulse:0.#}% impulses") : "");

    internal static NoiseEstimate Of(PlanarImage image, double? sigma, RunOptions run) =>
        new(
            image.Channels,
            Array.ConvertAll(Layers(image, image.IsGreyInColor()), layer => NoiseModel.Of(layer, sigma, run))
        );

    /// <summary>The parts that are treated apart: a colour image whole, and any other channel by channel.</summary>
    internal static PlanarImage[] Layers(PlanarImage image, bool isGreyInColor) =>
        isGreyInColor ? [image.Channel(0)]
        : image.Channels == 3 ? [image]
        : [.. Enumerable.Range(0, image.Channels).Select(image.Channel)];
}
