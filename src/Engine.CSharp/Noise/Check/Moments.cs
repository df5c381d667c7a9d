using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Arithmetic;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Noise;

/// <summary>The shape of a distribution about zero. Both figures are 0 for a Gaussian.</summary>
internal readonly record struct Moments(double Skewness, double Kurtosis)
{
    /// <summary>A sample counts as no more than so many σ, so that one hot pixel does not decide.</summary>
    private const float Farthest = 6;

    /// <summary>Of an octave of some excerpts, over the model's level at each place. The finest octave is 0.</summary>
    public static Moments OfOctave(IEnumerable<Excerpt> excerpts, int octave) =>
        Of([.. excerpts.Select(excerpt => Standardized(Octave(excerpt.Samples, octave), excerpt))]);

    /// <summary>Of the excerpts' <see cref="SecondDifferences"/>, over the model's level at each place.</summary>
    public static Moments OfFinest(IEnumerable<Excerpt> excerpts) =>
        Of([.. excerpts.Select(excerpt => Standardized(SecondDifferences(excerpt.Samples), excerpt))]);

    /// <summary>
    /// The second difference along both axes. It keeps the level of white noise, and little of a picture.
    /// </summary>
    public static PlanarImage SecondDifferences(PlanarImage image)
    {
        float tap = 1 / MathF.Sqrt(6);
        return Blur.Of(image, [-tap, 2 * tap, -tap]);
    }

    private static PlanarImage Octave(PlanarImage image, int octave)
    {
        var alone = new RunOptions { Threads = 1 };
        var half = Resampling.Shrunk(image, Workspace.Unpooled, alone);
        if (octave > 0)
            return Octave(half, octave - 1);
        var band = image.Clone();
        Resampling.AddEnlarged(half, band, -1, alone);
        return band;
    }

    [MethodImpl(Jit.Hot)]
    private static float[] Standardized(PlanarImage band, Excerpt excerpt)
    {
        int blocks = excerpt.Side / Excerpt.Block;
        float[] samples = band.Planes[0],
            factors = Array.ConvertAll(excerpt.Variances, variance => 1 / MathF.Sqrt(variance));
        int[] blockOf = [.. Enumerable.Range(0, band.Width).Select(place => place * blocks / band.Width)];
        for (int y = 0; y < band.Height; y++)
        {
            for (int x = 0; x < band.Width; x++)
                samples[(y * band.Width) + x] *= factors[(blockOf[y] * blocks) + blockOf[x]];
        }

        return samples;
    }

    /// <summary>Of any samples, which it changes.</summary>
    public static Moments Of(float[][] parts)
    {
        double count = parts.Sum(part => part.Length),
            deviation = Math.Sqrt(parts.Sum(part => Spans.Dot(part, part)) / count);
        if (!(deviation > 0 && double.IsFinite(deviation)))
            return default;
        double second = 0,
            third = 0,
            fourth = 0;
        foreach (float[] part in parts)
        {
            Spans.Scale(part, (float)(1 / deviation), limit: Farthest);
            float[] squares = [.. part];
            Spans.Multiply(squares, part);
            second += Spans.Dot(part, part) / count;
            third += Spans.Dot(squares, part) / count;
            fourth += Spans.Dot(squares, squares) / count;
        }

        return new(third / Math.Pow(second, 1.5), (fourth / (second * second)) - 3);
    }
}
