using MathNet.Numerics.Distributions;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Noise;

/// <summary>Draws noise as a model describes it. Photons and speckle get their level, and a Gaussian's shape.</summary>
internal static class NoiseDraw
{
    /// <summary>A new image: a clean page, at a share of its volume's depth, with noise.</summary>
    public static PlanarImage Onto(
        PlanarImage clean,
        NoiseEstimate noise,
        double depth,
        Random random,
        RunOptions run
    ) =>
        noise
            .Layering.Join(
                [
                    .. noise
                        .Layering.Split(clean)
                        .Zip(noise.Models, (layer, model) => Onto(layer, model.AtDepth(depth), random, run)),
                ],
                clean
            )
            .Like(clean);

    private static PlanarImage Onto(PlanarImage clean, NoiseModel model, Random random, RunOptions run)
    {
        var levels =
            Enumerable.Range(0, clean.Channels).Select(clean.Channel).Aggregate((a, b) => a + b) / clean.Channels;
        for (int y = 0; y < levels.Height; y++)
            new LevelMap(model, null).Apply(levels.Row(y), y, levels.Height);
        PlanarImage Draw() =>
            Unit(clean, model.Spectra, random, run)
            * PlanarImage.Stack([.. Enumerable.Repeat(model.Sigma * levels, clean.Channels)]);
        var noisy = clean + Draw();
        if (model.Probabilities.Likeliest == NoiseFamily.Rician)
            noisy = noisy.Zip(Draw(), float.Hypot);

        double[] rows = [.. Normal.Samples(random, 0, model.Banding.Rows).Take(clean.Height)],
            columns = [.. Normal.Samples(random, 0, model.Banding.Columns).Take(clean.Width)];
        var (range, impulses) = (model.Range, model.Impulses);
        foreach (float[] plane in noisy.Planes)
        {
            for (int i = 0; i < noisy.Area; i++)
            {
                double sample = plane[i] + rows[i / clean.Width] + columns[i % clean.Width],
                    chance = random.NextDouble();
                if (chance < impulses.Share)
                    sample = double.Lerp(
                        range.Low,
                        range.High,
                        chance < impulses.Extreme ? random.Next(2) : random.NextDouble()
                    );
                plane[i] = (float)
                    Math.Clamp(
                        sample,
                        range.ClipsLow ? range.Low : float.MinValue,
                        range.ClipsHigh ? range.High : float.MaxValue
                    );
            }
        }

        return noisy;
    }

    /// <summary>Noise with a spectrum on each opponent axis.</summary>
    private static PlanarImage Unit(PlanarImage like, Spectrum[] spectra, Random random, RunOptions run)
    {
        var noise = new PlanarImage(like.Width, like.Height, like.Channels);
        foreach (var (axis, spectrum) in spectra.Index())
        {
            var white = like.Channel(0).Map(_ => (float)Normal.Sample(random, 0, 1));
            var shaped = spectrum.IsWhite
                ? Math.Sqrt(spectrum.Variance) * white
                : ShapingOf(spectrum).Apply(white, run);
            for (int channel = 0; channel < like.Channels; channel++)
                Spans.Add(noise.Plane(channel), shaped.Plane(0), (float)Opponent.Share(axis, channel, like.Channels));
        }

        return noise;
    }

    /// <summary>The filter whose gain is the root of the power.</summary>
    private static LinearOperator ShapingOf(Spectrum spectrum)
    {
        const int Radius = (Hartley.Side / 2) - 1;
        var (gains, taps) = (
            spectrum with
            {
                Powers = Array.ConvertAll(spectrum.Powers, Math.Sqrt),
            },
            new PlanarImage((2 * Radius) + 1, (2 * Radius) + 1)
        );
        for (int i = 0; i < taps.Area; i++)
            taps.Planes[0][i] = (float)gains.CovarianceAt((i % taps.Width) - Radius, (i / taps.Width) - Radius);
        return LinearOperator.Convolution(taps);
    }
}
