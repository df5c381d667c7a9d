using MathNet.Numerics.LinearAlgebra;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Noise;

/// <summary>The power spectrum of the noise on one axis, and so any stationary covariance within 8 pixels.</summary>
/// <param name="Powers">By the bins of <see cref="Hartley"/>. Their mean is the variance.</param>
/// <param name="Levels">
/// A summary in four octaves, from the finest on: the σ of white noise with as much power there.
/// </param>
internal sealed record Spectrum(double[] Powers, double[] Levels)
{
    public const int Octaves = 4;
    private const int Side = Hartley.Side;

    /// <summary>The share of all frequencies in each octave. All that is coarser counts as the last.</summary>
    private static readonly double[] Shares = [48 / 64.0, 12 / 64.0, 3 / 64.0, 1 / 64.0];

    /// <summary>
    /// The middle of each octave and the far corner, from coarse to fine, where the finest stripes are 1.
    /// </summary>
    private static readonly double[] Frequencies = [0.07, 0.18, 0.4, 0.8, 1.4];

    public static Spectrum White { get; } = new(ByBin((_, _) => 1), [1, 1, 1, 1]);

    public bool IsWhite => !Powers.AsSpan().ContainsAnyExcept(Powers[0]);

    /// <summary>The variance of a pixel.</summary>
    public double Variance => Powers.Average();

    /// <summary>The covariance of neighbouring pixels, as the mean of across and down.</summary>
    public double NeighborCovariance => (CovarianceAt(1, 0) + CovarianceAt(0, 1)) / 2;

    /// <summary>
    /// The share of all frequencies that the noise would fill, if it had one power wherever it has any.
    /// </summary>
    public double Bandwidth => Math.Pow(Powers.Average(Math.Sqrt), 2) / Variance;

    /// <summary>So many pixels tell as much as one of white noise: the sum of the squared correlations.</summary>
    public double Redundancy => Powers.Average(power => power * power) / (Variance * Variance);

    /// <summary>The same in every direction: a smooth curve whose mean over each octave is that octave's.</summary>
    public static Spectrum OfOctaves(double[] levels)
    {
        if (Array.TrueForAll(levels, level => level == levels[0]))
            return White.Times(levels[0]);
        double[] wanted = [.. Enumerable.Reverse(levels).Select(level => 2 * Math.Log(level))];

        // A spectrum that falls goes on falling towards the corner.
        double[] logs = [.. wanted, wanted[^1] + Math.Min(0, wanted[^1] - wanted[^2])];
        double PowerAt(double across, double down) =>
            Math.Exp(Knots.Interpolate(Frequencies, logs, 2 * double.Hypot(across, down) / Side));
        double[] drawn = OctavesOf(PowerAt);
        for (int knot = 0; knot < logs.Length; knot++)
            logs[knot] += wanted[Math.Min(knot, Octaves - 1)] - (2 * Math.Log(drawn[^Math.Min(knot + 1, Octaves)]));
        double[] powers = ByBin((across, down) => PowerAt(across, down));
        double gain = levels.Zip(Shares, (level, share) => level * level * share).Sum() / powers.Average();
        return new(Array.ConvertAll(powers, power => gain * power), levels);
    }

    /// <summary>From the covariance of pixels so far apart. No power is less than this share of the variance.</summary>
    public static Spectrum OfCovariance(Func<int, int, double> covariance, double least)
    {
        double[] lags = ByBin((dx, dy) => (covariance(dx, dy) + covariance(-dx, -dy)) / 2);
        double[] powers = ByBin(
            (across, down) => Math.Max(Hartley.Area * Transform(lags, across, down), least * lags[0])
        );
        return new(
            powers,
            OctavesOf((across, down) => powers[Hartley.Bin((int)Math.Round(across), (int)Math.Round(down))])
        );
    }

    /// <summary>The orthonormal cosine of a frequency, at a place.</summary>
    public static double Cosine(int frequency, int place, int side) =>
        Math.Sqrt((frequency == 0 ? 1.0 : 2) / side) * double.CosPi((place + 0.5) * frequency / side);

    public Spectrum Times(double factor) =>
        new(
            Array.ConvertAll(Powers, power => power * factor * factor),
            Array.ConvertAll(Levels, level => level * factor)
        );

    /// <summary>The power at any frequency, in cycles a pixel.</summary>
    public double PowerAt(double across, double down)
    {
        var (left, top) = ((int)Math.Floor(across * Side), (int)Math.Floor(down * Side));
        double Row(int y) =>
            double.Lerp(Powers[Hartley.Bin(left, y)], Powers[Hartley.Bin(left + 1, y)], (across * Side) - left);
        return double.Lerp(Row(top), Row(top + 1), (down * Side) - top);
    }

    /// <summary>The same noise in an image of half the size, which holds the lower half of its frequencies.</summary>
    public Spectrum Halved() =>
        IsWhite
            ? Times(0.5)
            : new Spectrum(
                ByBin((across, down) => PowerAt(across / (2.0 * Side), down / (2.0 * Side))),
                [.. Levels[1..], Levels[^1]]
            ).Times(0.5);

    /// <summary>With a factor on the power, by the distance from the origin in cycles a pixel.</summary>
    public Spectrum Times(Func<double, double> factor)
    {
        double Factor(double across, double down) => factor(double.Hypot(across, down) / Side);
        return new(
            [.. Powers.Zip(ByBin((across, down) => Factor(across, down)), (power, gain) => power * gain)],
            [.. Levels.Zip(OctavesOf(Factor), (level, gain) => level * gain)]
        );
    }

    /// <summary>A share of the way to another, which is reached exactly.</summary>
    public Spectrum Towards(Spectrum other, double share) =>
        share >= 1
            ? other
            : new(
                [.. Powers.Zip(other.Powers, (from, to) => double.Lerp(from, to, share))],
                [.. Levels.Zip(other.Levels, (from, to) => Math.Sqrt(double.Lerp(from * from, to * to, share)))]
            );

    /// <summary>The same variance, with a factor on each bin's share of it.</summary>
    public Spectrum Shaped(double[] factors)
    {
        double[] powers = [.. Powers.Zip(factors, (power, factor) => power * factor)];
        double gain = Variance / powers.Average();
        return this with { Powers = Array.ConvertAll(powers, power => gain * power) };
    }

    /// <summary>The covariance of two pixels. The spectrum says nothing of those further than 8 apart.</summary>
    public double CovarianceAt(int dx, int dy) =>
        (dx, dy) switch
        {
            (0, 0) => Variance,
            _ when IsWhite || Math.Max(Math.Abs(dx), Math.Abs(dy)) >= Side / 2 => 0,
            _ => Transform(Powers, dx, dy),
        };

    /// <summary>
    /// The variance after a filter, from its gain at the frequencies across and down, in cycles a pixel.
    /// </summary>
    public double VarianceAfter(Func<double, double, double> gain) => VarianceAfter(SquaredGains(gain));

    /// <summary>The same, from what <see cref="SquaredGains"/> gave.</summary>
    public double VarianceAfter(double[] squaredGains)
    {
        double sum = 0;
        for (int bin = 0; bin < squaredGains.Length; bin++)
            sum += squaredGains[bin] * Powers[bin];
        return sum / squaredGains.Length;
    }

    /// <summary>A filter's gain in power, by bin.</summary>
    public static double[] SquaredGains(Func<double, double, double> gain) =>
        ByBin((across, down) => Math.Pow(gain((double)across / Side, (double)down / Side), 2));

    /// <summary>The covariance of each two pixels of a square patch, row after row.</summary>
    public Matrix<double> Covariance(int side)
    {
        double[] lags = ByBin(CovarianceAt);
        double Between(int dx, int dy) =>
            Math.Max(Math.Abs(dx), Math.Abs(dy)) < Side / 2 ? lags[Hartley.Bin(dx, dy)] : 0;
        return CreateMatrix.Dense(side * side, side * side, (a, b) =>
            Between((a % side) - (b % side), (a / side) - (b / side))
        );
    }

    private static double[] ByBin(Func<int, int, double> value)
    {
        var values = new double[Hartley.Area];
        for (int bin = 0; bin < values.Length; bin++)
            values[bin] = value(Hartley.Cycles(bin).Across, Hartley.Cycles(bin).Down);
        return values;
    }

    /// <summary>One term of the inverse Fourier transform of values that are the same in opposite bins.</summary>
    private static double Transform(double[] values, int across, int down)
    {
        double sum = 0;
        for (int bin = 0; bin < values.Length; bin++)
            sum +=
                values[bin] * Hartley.Cosines[Side + (((across * (bin % Side)) + (down * (bin / Side))) & (Side - 1))];
        return sum / values.Length;
    }

    /// <summary>The level of each octave, which is a square ring of half cycles.</summary>
    private static double[] OctavesOf(Func<double, double, double> powerAt)
    {
        var levels = new double[Octaves];
        for (int octave = 0, end = Side; octave < Octaves; octave++, end /= 2)
        {
            for (int i = 0; i < end * end; i++)
            {
                var (down, across) = Math.DivRem(i, end);
                if (Math.Max(across, down) >= end / 2)
                    levels[octave] += powerAt(across / 2.0, down / 2.0) + powerAt(-across / 2.0, down / 2.0);
            }

            levels[octave] = Math.Sqrt(levels[octave] / (1.5 * end * end));
        }

        return levels;
    }
}
