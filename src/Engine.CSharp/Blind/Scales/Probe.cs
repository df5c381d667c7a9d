using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Noise;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Blind;

/// <summary>A second draw of a whitened slice's noise, to see how much of it a filter lets through.</summary>
internal static class Probe
{
    /// <summary>Correlated noise is made by a filter that reaches so far.</summary>
    private const int Reach = 6;

    /// <summary>At this excess kurtosis a sample's own distance counts for half of its level.</summary>
    private const double HeavyTails = 12;

    /// <summary>A level must be the mean of many distances, or it would follow the sample's own noise.</summary>
    private static readonly float[] Around = Blur.Gaussian(2.5);

    public static PlanarImage For(Slice slice, RunOptions run)
    {
        var (noisy, setup, random) = (slice.Noisy, slice.Setup, new Random(slice.Index));
        var levels = setup.Noise.IsWhite ? null : slice.MapSigma(setup.ToneBlurs, run);
        PlanarImage Axis(int axis)
        {
            if (setup.Noise.IsWhite)
                return FromOwnNoise(noisy.Channel(axis), setup.Noise.Kurtosis, random);
            var drawn = Drawn(setup.Spectra[axis], noisy, random);
            if (levels is null)
                Spans.Scale(drawn.Plane(0), setup.Sigma);
            else
                Spans.Multiply(drawn.Plane(0), levels.Plane(0));
            return drawn;
        }

        return PlanarImage.Stack([.. Enumerable.Range(0, noisy.Channels).Select(Axis)]);
    }

    /// <summary>
    /// Each sample is held out of its neighbours' mean, and the distances from that give the level around each pixel.
    /// So the probe has the data's own level, whatever was read.
    /// </summary>
    private static PlanarImage FromOwnNoise(PlanarImage noisy, double kurtosis, Random random)
    {
        const float Third = 1f / 3;
        var distances = Blur.Of(noisy, [Third, Third, Third]);
        Spans.Add(distances.Plane(0), noisy.Plane(0), -1);
        Spans.Multiply(distances.Plane(0), distances.Plane(0));
        var variances = Blur.Of(distances, Around);

        // The heavier the tails, the more a sample's own size says of the noise that it carries.
        float own = (float)(kurtosis / (kurtosis + HeavyTails));
        var probe = variances.Zip(distances, (around, here) => MathF.Sqrt(float.Lerp(around, here, own)));
        Spans.Multiply(probe.Plane(0), Signs(noisy.Area, random));

        // That distance holds some of the picture, and the second differences hardly any.
        var finest = Moments.SecondDifferences(noisy).Plane(0);
        double energy = Spans.Dot(probe.Plane(0), probe.Plane(0));
        Spans.Scale(probe.Plane(0), energy > 0 ? (float)Math.Sqrt(Spans.Dot(finest, finest) / energy) : 0);
        return probe;
    }

    private static PlanarImage Drawn(Spectrum spectrum, PlanarImage like, Random random)
    {
        const int Side = (2 * Reach) + 1;
        int stride = like.Width + Side;
        var root = spectrum with { Powers = Array.ConvertAll(spectrum.Powers, Math.Sqrt) };
        var (taps, starts) = (new float[Side * Side], new int[Side * Side]);
        for (int i = 0; i < taps.Length; i++)
            (taps[i], starts[i]) = (
                (float)root.CovarianceAt((i % Side) - Reach, (i / Side) - Reach),
                (i / Side * stride) + (i % Side)
            );
        float[] white = Signs(stride * (like.Height + Side), random);
        var probe = new PlanarImage(like.Width, like.Height);
        for (int y = 0; y < like.Height; y++)
            Spans.Convolve(probe.Row(y), white.AsSpan(y * stride), starts, taps);
        return probe;
    }

    private static float[] Signs(int count, Random random) => random.GetItems<float>([-1, 1], count);
}
