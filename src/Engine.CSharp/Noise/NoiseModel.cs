namespace NlmToolkit.Engine.Noise;

/// <summary>
/// How a channel's noise variance depends on its value: Variance·(1 + Slope·(value − Middle)), within limits.
/// </summary>
internal readonly record struct ToneNoise(double Variance, double Slope = 0, double Middle = 0)
{
    /// <summary>The variance at a value, over that at the middle.</summary>
    public double Ratio(double value) => Math.Clamp(1 + (Slope * (value - Middle)), 0.02, 50);
}

/// <summary>All that is known of the noise in a grey or colour image.</summary>
/// <param name="Range">Where the samples lie.</param>
/// <param name="Tones">The variance of each channel.</param>
/// <param name="Spectrum">For each opponent axis and octave, the σ of white noise with as much power there.</param>
/// <param name="Impulses">The impulses.</param>
internal sealed record NoiseModel(SampleRange Range, ToneNoise[] Tones, double[][] Spectrum, Impulses Impulses)
{
    public double Sigma => Math.Sqrt(Tones.Average(tone => tone.Variance));

    /// <summary>
    /// The variance of a pixel, from the power in each octave. All that is coarser counts as the last.
    /// </summary>
    public static double Variance(double[] powers) => (0.75 * powers[0]) + (0.1875 * powers[1]) + (0.0625 * powers[2]);

    public static NoiseModel White(SampleRange range, int channels, double sigma, Impulses impulses) =>
        new(
            range,
            [.. Enumerable.Repeat(new ToneNoise(sigma * sigma), channels)],
            [.. Enumerable.Repeat<double[]>([sigma, sigma, sigma], channels)],
            impulses
        );

    /// <summary>Takes an image of one or three channels. Non-finite samples are passed over.</summary>
    /// <param name="image">The image.</param>
    /// <param name="sigma">If given, the noise is taken to be white and of this level.</param>
    /// <param name="run">The threads.</param>
    public static NoiseModel Of(PlanarImage image, double? sigma, RunOptions run)
    {
        var range = SampleRange.Of(image);
        var impulses = Impulses.Of(image, range);
        if (impulses.Share > 0)
            return White(
                range with
                {
                    ClipsLow = false,
                    ClipsHigh = false,
                },
                image.Channels,
                sigma ?? impulses.Sigma,
                impulses
            );
        if (sigma is not null || Math.Min(image.Width, image.Height) < BlockSurvey.Side)
            return White(range, image.Channels, sigma ?? impulses.Sigma, impulses);
        var blocks = BlockSurvey.Of(image, run.Silent());
        return blocks.Count == 0
            ? White(range, image.Channels, 0, impulses)
            : new FlatBlockFit(blocks, range).Fit(impulses);
    }
}
