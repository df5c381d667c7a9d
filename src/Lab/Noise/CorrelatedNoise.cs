using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;

namespace NlmToolkit.Lab;

/// <summary>
/// One channel's Gaussian noise of level 1, with the grain and the lag of a <see cref="SyntheticNoise"/>.
/// </summary>
internal sealed class CorrelatedNoise
{
    /// <summary>The thinnest grain, in pixels. A thinner one would miss the pixels along a slant.</summary>
    private const double Thinnest = 0.3;

    /// <summary>A lag is drawn from so far before a row that it has forgotten its start, but for this share.</summary>
    private const double Forgotten = 1e-3;

    private readonly (int X, int Y, double Weight)[] taps;
    private readonly double lag,
        gain;
    private readonly int width,
        radius,
        lead;
    private readonly float[][] white;

    public CorrelatedNoise(SyntheticNoise noise, int width, int height, int seed)
    {
        double along = Math.Max(noise.Grain, Thinnest),
            across = Math.Max(noise.GrainAcross ?? noise.Grain, Thinnest);
        var (sine, cosine) = double.SinCosPi(noise.GrainAngle / 180);
        (this.width, lag, radius) = (
            width,
            noise.Lag,
            noise.Grain > 0 ? (int)Math.Ceiling(3 * Math.Max(along, across)) : 0
        );
        lead = lag > 0 ? (int)Math.Ceiling(Math.Log(Forgotten, lag)) : 0;
        taps =
        [
            .. from y in Enumerable.Range(-radius, (2 * radius) + 1)
            from x in Enumerable.Range(-radius, (2 * radius) + 1)
            let weight = Math.Exp(
                -0.5
                    * (
                        Math.Pow(((x * cosine) + (y * sine)) / along, 2)
                        + Math.Pow(((y * cosine) - (x * sine)) / across, 2)
                    )
            )
            where weight > 0.01
            select (x, y, weight),
        ];
        gain =
            1
            / Math.Sqrt(
                taps.GroupBy(tap => tap.Y)
                    .Sum(row => row.Sum(a => row.Sum(b => a.Weight * b.Weight * Math.Pow(lag, Math.Abs(a.X - b.X)))))
                    / (1 - (lag * lag))
            );
        var random = new Xoshiro256StarStar(seed, threadSafe: false);
        float[] Line() =>
            [.. Normal.Samples(random, 0, 1).Take(width + lead + (2 * radius)).Select(value => (float)value)];
        white = [.. Enumerable.Range(0, height + (2 * radius)).Select(_ => Line())];
    }

    public double[] Row(int y)
    {
        var row = new double[lead + width];
        foreach (var (dx, dy, weight) in taps)
        {
            float[] source = white[y + radius + dy];
            for (int x = 0; x < row.Length; x++)
                row[x] += gain * weight * source[x + radius + dx];
        }

        for (int x = 1; x < row.Length; x++)
            row[x] += lag * row[x - 1];
        return row[lead..];
    }
}
