using NlmToolkit.Engine.Images;

namespace NlmToolkit.Engine.Noise;

/// <summary>
/// Samples that were replaced by unrelated values. The meter reads their share where they are dense. Where they are
/// too sparse for that, they are found one by one, as <see cref="Spikes"/>.
/// </summary>
/// <param name="Random">The share that dense impulses replaced by any value in the range.</param>
/// <param name="Extreme">The share that they replaced by an end of the range: salt and pepper.</param>
/// <param name="Spikes">What marks a sparse one, if there are any.</param>
internal sealed record Impulses(double Random, double Extreme, SpikeRule? Spikes)
{
    /// <summary>Above this share, too many impulses touch one another to be found one by one.</summary>
    public const double LeastDense = 0.015;

    private const double MostDense = 0.9;

    /// <summary>A sample is judged in a square of this side, and is far only beyond this share of the range.</summary>
    private const int Side = 5,
        Center = Side * Side / 2;
    private const double LeastFar = 0.35;

    public static Impulses None { get; } = new(0, 0, null);

    public double Dense => Random + Extreme;

    public double Share => Dense + (Spikes?.Share ?? 0);

    /// <summary>From a share that the meter read, or that is known.</summary>
    public static Impulses Of(IReadOnlyList<Page> pages, NoiseModel noise, double share, RunOptions run)
    {
        // A magnitude image is reconstructed, so it has no detector's pixels that could be hot.
        if (share < LeastDense)
            return noise.Probabilities.Likeliest == NoiseFamily.Rician
                ? None
                : new(0, 0, SpikeRule.For(pages, noise, run));
        share = Math.Min(share, MostDense);
        double extreme = share * ExtremePart(pages[pages.Count / 2].Finite, noise.Range);
        return new(share - extreme, extreme, null);
    }

    /// <summary>
    /// The meter's share, if the image bears it out; otherwise 0. Impulses reach all through the range, and each stands
    /// alone. A heavy tail of noise dies out, and a thin line goes on.
    /// </summary>
    public static double Confirmed(PlanarImage image, NoiseModel noise, double share)
    {
        // A sample is far from so many σ on. At least this share of the far ones that are expected must be found.
        const double Far = 5.5,
            LeastFound = 0.5;
        const int LeastExpected = 8;
        if (share < LeastDense)
            return share;
        if (DiesOut(image, share))
            return 0;
        var (low, high) = (noise.Range.Low, noise.Range.High);
        double found = 0,
            expected = 0;
        foreach (var near in Neighborhoods(image))
        {
            double value = near[Center],
                median = near.UpperMedian(),
                reach = Math.Max(Far * noise.Sigma * noise.Curve.At((float)median), LeastFar * (high - low));
            expected += share * (Math.Max(median - reach - low, 0) + Math.Max(high - median - reach, 0)) / (high - low);
            bool GoesOn(int step) =>
                Enumerable.Range(-2, 5).All(along => Math.Abs(near[Center + (along * step)] - value) < reach / 2);

            // A bright sample has its own photon noise.
            bool isFar =
                Math.Abs(value - median)
                > Math.Max(reach, Far * noise.Sigma * noise.Curve.At((float)((median + value) / 2)));
            found += isFar && !Array.Exists([1, Side - 1, Side, Side + 1], GoesOn) ? 1 : 0;
        }

        return expected < LeastExpected || found > LeastFound * expected ? share : 0;
    }

    /// <summary>
    /// The outermost twentieth of impulses span a twentieth of the range. Those of a tail span far more.
    /// </summary>
    private static bool DiesOut(PlanarImage image, double share)
    {
        const double Outermost = 0.05,
            MostSpan = 0.15;
        const int LeastOutermost = 8;
        float[] samples = [.. Neighborhoods(image).Select(near => near[Center]).Order()];
        int count = (int)(Outermost * share * samples.Length);
        return count >= LeastOutermost
            && Math.Max(samples[count] - samples[0], samples[^1] - samples[^(count + 1)])
                > MostSpan * (samples[^1] - samples[0]);
    }

    /// <summary>Squares of the first channel around places all over the image. Each holds until the next.</summary>
    private static IEnumerable<float[]> Neighborhoods(PlanarImage image)
    {
        const int Probes = 12_000;
        int step = (int)Math.Ceiling(Math.Sqrt((double)image.Area / Probes));
        var near = new float[Side * Side];
        for (int y = 0; y < image.Height; y += step)
        {
            for (int x = 0; x < image.Width; x += step)
            {
                for (int row = 0; row < Side; row++)
                    Borders.Read(image, 0, x - (Side / 2), y + row - (Side / 2), near.AsSpan(Side * row, Side));
                yield return near;
            }
        }
    }

    /// <summary>
    /// Among samples far from their neighbours' median, those at an end, each kind over its chance to be so far.
    /// </summary>
    private static double ExtremePart(PlanarImage image, SampleRange range)
    {
        double width = range.High - range.Low,
            strays = 0,
            ends = 0,
            strayChance = 1,
            endChance = 1;
        foreach (var near in Neighborhoods(image))
        {
            double value = near[Center],
                median = near.UpperMedian(),
                place = (median - range.Low) / width;
            strayChance += Math.Max(place - LeastFar, 0) + Math.Max(1 - place - LeastFar, 0);
            endChance += (place > LeastFar ? 0.5 : 0) + (1 - place > LeastFar ? 0.5 : 0);
            if (!(Math.Abs(value - median) > LeastFar * width))
                continue;
            if (value == range.Low || value == range.High)
                ends++;
            else
                strays++;
        }

        return ends > 0 ? ends / endChance / ((ends / endChance) + (strays / strayChance)) : 0;
    }
}
