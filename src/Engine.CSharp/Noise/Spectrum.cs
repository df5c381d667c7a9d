namespace NlmToolkit.Engine.Noise;

/// <summary>
/// How the noise on one axis is spread over frequencies. An octave's level is the σ of white noise with as much power
/// there, over the σ of the whole noise. The finest comes first.
/// </summary>
internal sealed record Spectrum(double[] Levels)
{
    public const int Octaves = 4;

    /// <summary>The share of all frequencies in each octave. All that is coarser counts as the last.</summary>
    private static readonly double[] Shares = [48 / 64.0, 12 / 64.0, 3 / 64.0, 1 / 64.0];

    /// <summary>
    /// The middle of each octave and the far corner, from coarse to fine, where the finest stripes are 1.
    /// </summary>
    private static readonly double[] Frequencies = [0.07, 0.18, 0.4, 0.8, 1.4];

    public static Spectrum White { get; } = new([1, 1, 1, 1]);

    public bool IsWhite => Array.TrueForAll(Levels, level => level == Levels[0]);

    /// <summary>The variance of a pixel.</summary>
    public double Variance => Levels.Zip(Shares, (level, share) => level * level * share).Sum();

    /// <summary>The covariance of neighbouring pixels.</summary>
    public double NeighborCovariance =>
        IsWhite
            ? 0
            : Powers(Patch.Side)
                .Select((power, i) => power * double.CosPi(((i % Patch.Side) + 0.5) / Patch.Side))
                .Average();

    /// <summary>The orthonormal cosine of a frequency, at a place.</summary>
    public static double Cosine(int frequency, int place, int side) =>
        Math.Sqrt((frequency == 0 ? 1.0 : 2) / side) * double.CosPi((place + 0.5) * frequency / side);

    public Spectrum Times(double factor) => new(Array.ConvertAll(Levels, level => level * factor));

    /// <summary>The variance after a filter, from its gain at the frequencies across and down.</summary>
    public double VarianceAfter(Func<double, double, double> gain) =>
        IsWhite
            ? Variance
            : Powers(Patch.Side)
                .SelectMany(
                    (power, i) =>
                        new[] { 1, -1 }.Select(sign =>
                            power
                            * Math.Pow(gain(sign * ((i % Patch.Side) + 0.5) / 32, ((i / Patch.Side) + 0.5) / 32), 2)
                        )
                )
                .Average();

    /// <summary>The covariance of each two pixels of a square patch, row after row.</summary>
    public float[] Covariance(int side)
    {
        int area = side * side;
        double[] powers = Powers(side),
            wave = new double[area];
        double[] cosines = [.. Enumerable.Range(0, area).Select(i => Cosine(i / side, i % side, side))];
        var covariance = new float[area * area];
        for (int frequency = 0; frequency < area; frequency++)
        {
            for (int pixel = 0; pixel < area; pixel++)
                wave[pixel] =
                    cosines[(frequency / side * side) + (pixel / side)]
                    * cosines[(frequency % side * side) + (pixel % side)];
            for (int a = 0; a < area; a++)
            {
                for (int b = 0; b < area; b++)
                    covariance[(a * area) + b] += (float)(powers[frequency] * wave[a] * wave[b]);
            }
        }

        return covariance;
    }

    /// <summary>
    /// The power of each cosine of a patch: a smooth curve whose mean over each octave is that octave's.
    /// </summary>
    private double[] Powers(int side)
    {
        double[] wanted = [.. Enumerable.Reverse(Levels).Select(level => 2 * Math.Log(level))];

        // A spectrum that falls goes on falling towards the corner.
        double[] logs = [.. wanted, wanted[^1] + Math.Min(0, wanted[^1] - wanted[^2])];
        var drawn = Draw(logs, Patch.Side)
            .Index()
            .ToLookup(each => Math.Max(each.Index / Patch.Side, each.Index % Patch.Side), each => each.Item);
        for (int knot = 0; knot < logs.Length; knot++)
        {
            int octave = Math.Min(knot, Octaves - 1);
            logs[knot] +=
                wanted[octave]
                - Math.Log(Enumerable.Range(1 << octave, 1 << octave).SelectMany(ring => drawn[ring]).Average());
        }

        return Draw(logs, side);
    }

    private static double[] Draw(double[] logs, int side) =>
        [
            .. Enumerable
                .Range(0, side * side)
                .Select(i => Math.Exp(Knots.Interpolate(Frequencies, logs, double.Hypot(i / side, i % side) / side))),
        ];
}
