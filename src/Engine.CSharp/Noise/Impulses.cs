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
    private const double LeastDense = 0.015;

    private const double MostDense = 0.9;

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
    /// Among samples far from their neighbours' median, those at an end, each kind over its chance to be so far.
    /// </summary>
    private static double ExtremePart(PlanarImage image, SampleRange range)
    {
        const int Probes = 12_000;
        const double Far = 0.35;
        int step = (int)Math.Ceiling(Math.Sqrt((double)image.Area / Probes));
        double width = range.High - range.Low,
            strays = 0,
            ends = 0,
            strayChance = 1,
            endChance = 1;
        Span<float> near = stackalloc float[25];
        for (int y = 0; y < image.Height; y += step)
        {
            for (int x = 0; x < image.Width; x += step)
            {
                for (int row = 0; row < 5; row++)
                    Borders.Read(image, 0, x - 2, y + row - 2, near.Slice(5 * row, 5));
                near.Sort();
                double value = image[x, y],
                    median = (near[12] - range.Low) / width;
                strayChance += Math.Max(median - Far, 0) + Math.Max(1 - median - Far, 0);
                endChance += (median > Far ? 0.5 : 0) + (1 - median > Far ? 0.5 : 0);
                if (!(Math.Abs(value - near[12]) > Far * width))
                    continue;
                if (value == range.Low || value == range.High)
                    ends++;
                else
                    strays++;
            }
        }

        return ends > 0 ? ends / endChance / ((ends / endChance) + (strays / strayChance)) : 0;
    }
}
