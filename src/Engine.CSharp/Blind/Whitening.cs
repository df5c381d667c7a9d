using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Noise;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// Takes an image to a space where its noise has a level of 1 everywhere, and a result back. On the way there: a
/// variance-stabilising curve, opponent colours, and each axis over its own level. The way back inverts the mean that
/// the curve gives to a noisy, clipped value, and so removes the bias that both leave.
/// </summary>
internal sealed class Whitening
{
    private readonly int channels;
    private readonly float origin;
    private readonly ToneCurve?[] there,
        back;
    private readonly float[,] forward,
        backward;

    /// <param name="noise">The noise.</param>
    /// <param name="levels">What counts as 1 on each axis.</param>
    public Whitening(NoiseModel noise, double[] levels)
    {
        (channels, origin) = (levels.Length, (float)noise.Range.Low);
        (there, back) = (new ToneCurve?[channels], new ToneCurve?[channels]);
        (forward, backward) = (new float[channels, channels], new float[channels, channels]);
        for (int channel = 0; channel < channels; channel++)
        {
            (there[channel], back[channel]) = Curves(noise.Range, noise.Tones[channel]);
            for (int axis = 0; axis < channels; axis++)
            {
                forward[axis, channel] = (float)(Opponent.Share(axis, channel, channels) / levels[axis]);
                backward[channel, axis] = (float)(Opponent.Share(axis, channel, channels) * levels[axis]);
            }
        }
    }

    /// <summary>Fills the result from the part of the image whose corner is at (x, y).</summary>
    public PlanarImage Forward(PlanarImage image, int x, int y, PlanarImage result, RunOptions run)
    {
        ForEachRow(result.Width, result.Height, run, (row, line, _) =>
        {
            image.CopyBlock(x, y + row, line.Width, 1, line, 0, 0);
            Bend(there, -origin, line);
            Mix(forward, line, result, row, 1e15f);
        });
        return result;
    }

    /// <summary>Writes a part of the image to the result, with its corner at (x, y).</summary>
    public PlanarImage Backward(PlanarImage image, Tile part, PlanarImage result, int x, int y, RunOptions run)
    {
        ForEachRow(part.Width, part.Height, run, (row, line, mixed) =>
        {
            image.CopyBlock(part.X, part.Y + row, part.Width, 1, line, 0, 0);
            Mix(backward, line, mixed, 0, float.MaxValue);
            Bend(back, origin, mixed);
            mixed.CopyBlock(0, 0, part.Width, 1, result, x, y + row);
        });
        return result;
    }

    public PlanarImage Forward(PlanarImage image, RunOptions run) => Forward(image, 0, 0, image.Blank(), run);

    public PlanarImage Backward(PlanarImage image, RunOptions run) =>
        Backward(image, new(0, 0, image.Width, image.Height), image.Blank(), 0, 0, run);

    private static void Bend(ToneCurve?[] curves, float shift, PlanarImage line)
    {
        for (int channel = 0; channel < curves.Length; channel++)
        {
            if (curves[channel] is { } curve)
                curve.Apply(line.Plane(channel));
            else
                Spans.Scale(line.Plane(channel), 1, shift);
        }
    }

    /// <summary>Calls work with each row's number and two spare rows.</summary>
    private void ForEachRow(int width, int height, RunOptions run, Action<int, PlanarImage, PlanarImage> work) =>
        Scheduler.Bands(width, height, run.Silent(), (first, end) =>
        {
            PlanarImage line = PlanarImage.Uninitialized(width, 1, channels),
                other = line.Blank();
            for (int row = first; row < end; row++)
                work(row, line, other);
        });

    [MethodImpl(Jit.Hot)]
    private static void Mix(float[,] matrix, PlanarImage source, PlanarImage target, int to, float limit)
    {
        for (int i = 0; i < target.Channels; i++)
        {
            var row = target.Row(to, i);
            source.Plane(0).CopyTo(row);
            Spans.Scale(row, matrix[i, 0], limit: limit);
            for (int j = 1; j < source.Channels; j++)
            {
                Spans.Add(row, source.Plane(j), matrix[i, j]);
                Spans.Scale(row, 1, limit: limit);
            }
        }
    }

    /// <summary>Null stands for a plain shift to the range's low end.</summary>
    private static (ToneCurve? There, ToneCurve? Back) Curves(SampleRange range, ToneNoise tone)
    {
        if (range.Span <= 0 || tone.Variance <= 0 || (tone.Slope == 0 && !range.ClipsLow && !range.ClipsHigh))
            return (null, null);

        // ∫ dy/√ratio(y), which for Poisson-Gaussian noise is the generalised Anscombe transform.
        double integral = 0,
            previous = range.Low;
        var stabilizer = ToneCurve.Through(
            range,
            value =>
            {
                integral += (value - previous) / Math.Sqrt(tone.Ratio((value + previous) / 2));
                return (previous = value, integral);
            },
            extendsBelow: true,
            extendsAbove: true
        );

        double Expected(double value)
        {
            double sum = 0,
                total = 0,
                sigma = Math.Sqrt(tone.Variance * tone.Ratio(value));
            for (double z = -4; z <= 4; z += 0.125)
            {
                double noisy = Math.Clamp(
                    value + (sigma * z),
                    range.ClipsLow ? range.Low : double.MinValue,
                    range.ClipsHigh ? range.High : double.MaxValue
                );
                (sum, total) = (sum + (Normal.Density(z) * stabilizer.At((float)noisy)), total + Normal.Density(z));
            }

            return sum / total;
        }

        return (
            tone.Slope == 0 ? null : stabilizer,
            ToneCurve.Through(range, value => (Expected(value), value), !range.ClipsLow, !range.ClipsHigh)
        );
    }
}
