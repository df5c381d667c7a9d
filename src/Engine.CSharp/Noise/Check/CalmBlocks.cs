using NlmToolkit.Engine.Images;

namespace NlmToolkit.Engine.Noise;

/// <summary>
/// Print or a lattice may cover every frequency, and yet leave places where only noise is seen. They are chosen by the
/// means of the blocks around them, which say little of the noise within a block, so the choice hardly lowers it.
/// </summary>
internal static class CalmBlocks
{
    public const int Count = 6;

    /// <summary>The calmest blocks are taken up to each of these shares.</summary>
    private static readonly double[] Shares = [0.05, 0.2, 0.6];

    /// <summary>By bin, the power that a second difference keeps, and that a block's own mean leaves.</summary>
    private static readonly double[] FinestGains = Spectrum.SquaredGains(
            (across, down) => (2 - (2 * double.CosPi(2 * across))) * (2 - (2 * double.CosPi(2 * down))) / 6
        ),
        InnerGains = Spectrum.SquaredGains((across, down) => Math.Sqrt(1 - Math.Pow(Box(across) * Box(down), 2)));

    /// <summary>For each share, how those two powers compare with the model's.</summary>
    public static IEnumerable<double> Features(Excerpt[] excerpts, Spectrum spectrum)
    {
        float[] roughness = [.. excerpts.SelectMany(Roughness)],
            expected = [.. excerpts.SelectMany(each => each.Variances)];
        int[] order = [.. Enumerable.Range(0, roughness.Length)];
        Array.Sort(roughness, order);
        IEnumerable<double> Ratios(float[] powers, double[] gains) =>
            from share in Shares
            let mean = order.Take(1 + (int)(share * order.Length)).Average(block => powers[block] / expected[block])
            select Math.Asinh(3 * Math.Log(mean / spectrum.VarianceAfter(gains)));
        return Ratios([.. excerpts.SelectMany(each => each.FinestPowers)], FinestGains)
            .Concat(Ratios([.. excerpts.SelectMany(InnerPowers)], InnerGains));
    }

    /// <summary>The gain of a mean of four.</summary>
    private static double Box(double frequency) => double.CosPi(frequency) * double.CosPi(2 * frequency);

    /// <summary>The variance of the means around each block, over that of its noise.</summary>
    private static float[] Roughness(Excerpt excerpt)
    {
        int across = excerpt.Side / Excerpt.Block;
        var means = PlanarImage.Wrap(across, across, Excerpt.InBlocks(excerpt.Samples));
        var around = Blur.Of(means, Blur.Binomial);
        var spread = Blur.Of(means * means, Blur.Binomial) - (around * around);
        return (spread / PlanarImage.Wrap(across, across, excerpt.Variances)).Planes[0];
    }

    private static IEnumerable<float> InnerPowers(Excerpt excerpt) =>
        Excerpt
            .InBlocks(excerpt.Samples * excerpt.Samples)
            .Zip(Excerpt.InBlocks(excerpt.Samples), (square, mean) => Math.Max(square - (mean * mean), 0));
}
