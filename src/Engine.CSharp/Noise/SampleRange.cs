using NlmToolkit.Engine.Images;

namespace NlmToolkit.Engine.Noise;

/// <summary>Where an image's samples lie. An end at which many pile up is one at which they were clipped.</summary>
/// <param name="Low">The least sample, leaving out stray ones.</param>
/// <param name="High">The greatest sample, leaving out stray ones.</param>
/// <param name="ClipsLow">Whether the samples were clipped at Low.</param>
/// <param name="ClipsHigh">Whether the samples were clipped at High.</param>
internal sealed record SampleRange(double Low, double High, bool ClipsLow, bool ClipsHigh)
{
    public double Span => High - Low;

    public static SampleRange Of(PlanarImage image)
    {
        // An odd stride that shares no factor with the width visits every column.
        const int Wanted = 1 << 14;
        int stride = Math.Max(1, image.Area / (Wanted / Math.Min(image.Channels, 4))) | 1;
        while (MathNet.Numerics.Euclid.GreatestCommonDivisor(stride, image.Width) > 1)
            stride += 2;
        var samples = new List<float>();
        for (int channel = 0; channel < image.Channels; channel++)
        {
            var plane = image.Plane(channel);
            for (long i = 0; i < plane.Length; i += stride)
            {
                if (float.IsFinite(plane[(int)i]))
                    samples.Add(plane[(int)i]);
            }
        }

        if (samples.Count == 0)
            return new(0, 0, false, false);
        samples.Sort();
        int stray = samples.Count / 2000;
        float low = samples[stray],
            high = samples[^(stray + 1)];

        // A limit has nothing beyond it, not even one highlight that the sampling missed.
        var whole = stray > 0 && (low == samples[0] || high == samples[^1]) ? Extent.OfFinite(image) : Extent.Empty;
        return new(low, high, low == whole.Low, high == whole.High);
    }

    /// <summary>The mean and variance of a value with Gaussian noise, after clipping.</summary>
    public (double Mean, double Variance) Clipped(double value, double sigma)
    {
        double below = ClipsLow ? Math.Clamp((Low - value) / sigma, -8, 8) : -8,
            above = ClipsHigh ? Math.Clamp((High - value) / sigma, -8, 8) : 8;
        double under = Normal.Below(below),
            over = Normal.Below(-above),
            first = Normal.Density(below),
            last = Normal.Density(above);
        double mean = (below * under) + (above * over) + first - last;
        double square =
            (below * below * under) + (above * above * over) + 1 - under - over + (below * first) - (above * last);
        return (value + (sigma * mean), sigma * sigma * Math.Max(square - (mean * mean), 0));
    }
}

/// <summary>The standard normal distribution.</summary>
internal static class Normal
{
    public static double Density(double z) => Math.Exp(-z * z / 2) / Math.Sqrt(2 * Math.PI);

    public static double Below(double z) => MathNet.Numerics.SpecialFunctions.Erfc(-z / Math.Sqrt(2)) / 2;
}
