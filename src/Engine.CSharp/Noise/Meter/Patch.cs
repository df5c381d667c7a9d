using System.Numerics;
using System.Runtime.InteropServices;
using NlmToolkit.Engine.Images;

namespace NlmToolkit.Engine.Noise;

/// <summary>A small square of a grey or colour image, which the meter reads.</summary>
internal sealed class Patch
{
    public const int Side = 16,
        Area = Side * Side;

    /// <summary>
    /// With a partner, the samples are the two patches' difference, at one patch's noise and the partner's tone.
    /// </summary>
    public Patch(PlanarImage image, int x, int y, Patch? partner = null, Warp? warp = null)
    {
        X = x;
        Y = y;
        Channels = image.Channels;
        Samples = new float[Channels * Area];
        bool isInside = warp is null && x >= 0 && y >= 0 && x + Side <= image.Width && y + Side <= image.Height;
        for (int row = 0; row < Channels * Side; row++)
        {
            var target = Samples.AsSpan(row * Side, Side);
            if (isInside)
                image.Row(y + (row % Side), row / Side).Slice(x, Side).CopyTo(target);
            else
                (warp ?? Warp.None).Read(image, row / Side, x, y + (row % Side), target);
        }

        if (partner is not null)
            Subtract(partner);
        Means = new double[Channels];
        Variances = new double[Channels];
        for (int channel = 0; channel < Channels; channel++)
        {
            // From the first sample, so that an offset costs no digits.
            var plane = Plane(channel);
            Vector<double> first = new(plane[0]),
                sums = default,
                products = default;
            foreach (var samples in MemoryMarshal.Cast<float, Vector<float>>(plane))
            {
                Vector<double> lower = Vector.WidenLower(samples) - first,
                    upper = Vector.WidenUpper(samples) - first;
                sums += lower + upper;
                products += (lower * lower) + (upper * upper);
            }

            var (sum, squares) = (Vector.Sum(sums), Vector.Sum(products));
            Means[channel] = plane[0] + (sum / Area);
            Variance += Variances[channel] = (squares - (sum * sum / Area)) / Area;
        }
    }

    public int X { get; }

    public int Y { get; }

    /// <inheritdoc cref="Page.Depth"/>
    public double Z { get; init; }

    public int Channels { get; }

    /// <summary>Channel after channel, and row after row.</summary>
    public float[] Samples { get; }

    public double[] Means { get; }

    public double[] Variances { get; }

    /// <summary>The sum over the channels.</summary>
    public double Variance { get; }

    public double Tone => Means.Average();

    public ReadOnlySpan<float> Plane(int channel) => Samples.AsSpan(channel * Area, Area);

    /// <summary>The level of white noise whose samples a step apart would differ as much as these do.</summary>
    public double Roughness(int step = 1)
    {
        double sum = 0;
        for (int i = 0; i < Samples.Length; i++)
        {
            double across = i % Side >= step ? (double)Samples[i] - Samples[i - step] : 0;
            double down = i % Area >= step * Side ? (double)Samples[i] - Samples[i - (step * Side)] : 0;
            sum += (across * across) + (down * down);
        }

        return Math.Sqrt(sum / (4 * Channels * Side * (Side - step)));
    }

    public double Skewness()
    {
        double tone = Tone,
            sum = 0;
        foreach (float sample in Samples)
            sum += (sample - tone) * (sample - tone) * (sample - tone);
        return sum / Samples.Length / Math.Pow(Variance, 1.5);
    }

    private void Subtract(Patch other)
    {
        for (int i = 0; i < Samples.Length; i++)
            Samples[i] = (float)(other.Means[i / Area] + (((double)Samples[i] - other.Samples[i]) / Math.Sqrt(2)));
    }
}
