using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Noise;

/// <summary>Samples that were replaced by unrelated values.</summary>
/// <param name="Random">The share replaced by any value in the range.</param>
/// <param name="Extreme">The share replaced by an end of the range: salt and pepper.</param>
/// <param name="Sigma">The level of the noise on the other samples.</param>
internal sealed record Impulses(double Random, double Extreme, double Sigma)
{
    /// <summary>Fine detail in a clean picture looks like about this share of impulses, at most.</summary>
    private const double LeastShare = 0.003;

    public double Share => Random + Extreme;

    /// <summary>
    /// Compares samples with the median of their neighbours, where those are calm. Noise leaves a Gaussian residual;
    /// the residuals too large for it, over the chance that an impulse would be so large, give the share.
    /// </summary>
    public static Impulses Of(PlanarImage image, SampleRange range)
    {
        var probes = CalmProbes(image, range);
        if (probes.Length < 12 || range.Span <= 0)
            return new(0, 0, 0);
        double[] sizes = Array.ConvertAll(probes, probe => Math.Abs((double)probe.Value - probe.Median));
        Array.Sort(sizes);
        double spread = sizes[sizes.Length / 4] / 0.3186,
            random = 0,
            extreme = 0;
        for (int round = 0; round < 6 && probes.Length >= 200; round++)
        {
            (random, extreme) = Shares(probes, range, Math.Max((round < 3 ? 2.5 : 3.5) * spread, 0.2 * range.Span));
            spread = Spread(sizes, spread, random * 2 / range.Span, 1 - random - extreme);
        }

        // Fine detail has large residuals too, but they thin out with size or lie on lines, and impulses do neither.
        var far = Shares(
            Array.ConvertAll(probes, probe => probe.IsOnLine ? probe with { Value = probe.Median } : probe),
            range,
            Math.Max(4.2 * spread, 0.4 * range.Span)
        );
        double farShare = far.Random + far.Extreme;
        bool clear =
            probes.Length >= 200
            && farShare >= Math.Max(Math.Max(LeastShare, 20.0 / probes.Length), 0.5 * (random + extreme));

        // The median has a variance of its own, which grows as good neighbours get fewer.
        double sigma = spread / Math.Sqrt(1 + (Math.PI / 48 / Math.Pow(1 - Math.Min(random + extreme, 0.7), 2)));
        return clear ? new(random, extreme, sigma) : new(0, 0, sigma);
    }

    private static (double Random, double Extreme) Shares(Probe[] probes, SampleRange range, double least)
    {
        double strays = 0,
            ends = 0,
            strayChance = 0,
            endChance = 0;
        foreach (var (value, median, scatter, _) in probes)
        {
            double limit = Math.Max(least, 2.5 * scatter),
                below = median - limit - range.Low,
                above = range.High - median - limit;
            strayChance += (Math.Max(below, 0) + Math.Max(above, 0)) / range.Span;
            endChance += (below > 0 ? 0.5 : 0) + (above > 0 ? 0.5 : 0);
            bool atEnd = value == range.Low || value == range.High;
            if (Math.Abs(value - median) > limit)
                (strays, ends) = atEnd ? (strays, ends + 1) : (strays + 1, ends);
        }

        double fewest = 0.05 * probes.Length,
            extreme = Math.Min(ends / Math.Max(endChance, fewest), 0.9);
        return (Math.Min(strays / Math.Max(strayChance, fewest), 0.9 - extreme), extreme);
    }

    /// <summary>
    /// The spread at which the sizes under it are as many as the Gaussian and the impulses together would give.
    /// </summary>
    private static double Spread(double[] sizes, double spread, double impulseDensity, double goodShare)
    {
        for (int i = 0; i < 8; i++)
            spread = sizes[(int)(Math.Min((0.6827 * goodShare) + (impulseDensity * spread), 0.95) * sizes.Length)];
        return spread;
    }

    /// <summary>Samples on a grid with their 24 neighbours' median: the half whose neighbours vary least.</summary>
    [MethodImpl(Jit.Hot)]
    private static Probe[] CalmProbes(PlanarImage image, SampleRange range)
    {
        int step = (int)Math.Ceiling(Math.Sqrt(image.Area * (double)image.Channels / 12_000));
        var probes = new List<Probe>();
        Span<float> near = stackalloc float[25];
        for (int channel = 0; channel < image.Channels; channel++)
        {
            for (int y = Math.Min(step, image.Height) / 2; y < image.Height; y += step)
            {
                for (int x = y / step % Math.Min(step, image.Width); x < image.Width; x += step)
                {
                    for (int row = 0; row < 5; row++)
                        Borders.Read(image, channel, x - 2, y + row - 2, near.Slice(5 * row, 5));
                    float value = near[12];
                    if (!Gaps.AllFinite(near))
                        continue;
                    bool isOnLine = IsOnLine(near, 0.2f * (float)range.Span);
                    near[12] = near[24];
                    near[..24].Sort();

                    // Painted and clipped areas hide their noise.
                    if (near[0] < near[23] && near[6] > range.Low && near[17] < range.High)
                        probes.Add(new(value, (near[11] / 2) + (near[12] / 2), near[17] - near[6], isOnLine));
                }
            }
        }

        var all = probes.ToArray();
        Array.Sort(Array.ConvertAll(all, probe => probe.Scatter), all);
        return all[..(all.Length / 2)];
    }

    /// <summary>Whether the middle of 5×5 samples lies in a row of four that are alike.</summary>
    private static bool IsOnLine(ReadOnlySpan<float> near, float like)
    {
        foreach (int step in (ReadOnlySpan<int>)[1, 4, 5, 6])
        {
            if (
                Math.Abs(near[12 - step] - near[12]) < like
                && Math.Abs(near[12 + step] - near[12]) < like
                && (
                    Math.Abs(near[12 - (2 * step)] - near[12]) < like
                    || Math.Abs(near[12 + (2 * step)] - near[12]) < like
                )
            )
                return true;
        }

        return false;
    }

    /// <summary>A sample, with the median and the interquartile range of its neighbours.</summary>
    private readonly record struct Probe(float Value, float Median, float Scatter, bool IsOnLine);
}
