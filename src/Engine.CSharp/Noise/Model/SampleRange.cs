using MathNet.Numerics.Distributions;
using NlmToolkit.Engine.Images;

namespace NlmToolkit.Engine.Noise;

/// <summary>Where an image's samples lie. An end at which many pile up is one at which they were clipped.</summary>
/// <param name="Low">The least sample, leaving out stray ones.</param>
/// <param name="High">The greatest sample, leaving out stray ones.</param>
/// <param name="ClipsLow">Whether the samples were clipped at Low.</param>
/// <param name="ClipsHigh">Whether the samples were clipped at High.</param>
internal sealed record SampleRange(double Low, double High, bool ClipsLow, bool ClipsHigh)
{
    /// <summary>One sample in so many at each end may be stray.</summary>
    private const int Strays = 2000;

    /// <summary>
    /// The body of the samples leaves out one in so many at each end, and the span is at most so many bodies.
    /// </summary>
    private const int Tails = 50,
        MostBodies = 8;

    /// <summary>The width of the range, which a small lamp does not set.</summary>
    public double Span { get; private init; }

    /// <summary>The mean of the body of the samples.</summary>
    public double Middle { get; private init; }

    /// <summary>The ends of the body of the samples.</summary>
    public (double Low, double High) Body { get; private init; }

    /// <summary>The share of the samples that are exactly zero.</summary>
    public double ZeroShare { get; private init; }

    /// <summary>Whether the samples are whole numbers.</summary>
    public bool IsWhole { get; private init; }

    public static SampleRange Of(params PlanarImage[] pages)
    {
        float[] samples = Sorted(pages);
        if (samples.Length == 0)
            return new(0, 0, false, false);
        int stray = samples.Length / Strays,
            tail = samples.Length / Tails;
        float low = samples[stray],
            high = samples[^(stray + 1)];

        // A limit has nothing beyond it, not even one highlight that the sampling missed.
        bool piles = stray > 0 && (low == samples[0] || high == samples[^1]);
        var whole = pages.Aggregate(Extent.Empty, (extent, page) =>
            piles ? extent.With(Extent.OfFinite(page)) : extent
        );
        double width = (double)high - low,
            body = (double)samples[^(tail + 1)] - samples[tail];
        return new(low, high, low == whole.Low, high == whole.High)
        {
            Span = body > 0 ? Math.Min(width, MostBodies * body) : width,
            Middle = samples[tail..^tail].Average(sample => (double)sample),
            ZeroShare = (double)samples.AsSpan().Count(0f) / samples.Length,
            IsWhole = Extent.Empty.With(samples).IsWhole,
            Body = (samples[tail], samples[^(tail + 1)]),
        };
    }

    /// <summary>The tone that arithmetic counts from: the least, unless that lies far below the body.</summary>
    public double Origin => Math.Max(Low, Body.Low - Span);

    public bool IsSaturated(double sample) => (ClipsLow && sample <= Low) || (ClipsHigh && sample >= High);

    /// <summary>A function of the tone as a table, fine enough over this range.</summary>
    public ToneCurve Tabulate(Func<double, double> function) => new(Origin, (Span > 0 ? Span : 1) / 16, function);

    /// <summary>The mean and variance of a value with Gaussian noise, after clipping.</summary>
    public (double Mean, double Variance) Clipped(double value, double sigma)
    {
        const double Far = 8;
        double below = ClipsLow ? Math.Clamp((Low - value) / sigma, -Far, Far) : -Far;
        double above = ClipsHigh ? Math.Clamp((High - value) / sigma, -Far, Far) : Far;
        double under = Normal.CDF(0, 1, below),
            over = Normal.CDF(0, 1, -above);
        double first = Normal.PDF(0, 1, below),
            last = Normal.PDF(0, 1, above);
        double mean = (below * under) + (above * over) + first - last;
        double square =
            (below * below * under) + (above * above * over) + 1 - under - over + (below * first) - (above * last);
        return (value + (sigma * mean), sigma * sigma * Math.Max(square - (mean * mean), 0));
    }

    /// <summary>Finite samples from all over the pages, in order.</summary>
    private static float[] Sorted(PlanarImage[] pages)
    {
        // An odd stride that shares no factor with the width visits every column.
        const int Wanted = 1 << 14;
        var first = pages[0];
        int stride = Math.Max(1, first.Area / (Wanted / Math.Min(first.Channels * pages.Length, 16))) | 1;
        while (MathNet.Numerics.Euclid.GreatestCommonDivisor(stride, first.Width) > 1)
            stride += 2;
        var samples = new List<float>();
        foreach (float[] plane in pages.SelectMany(page => page.Planes))
        {
            for (long i = 0; i < first.Area; i += stride)
            {
                if (float.IsFinite(plane[i]))
                    samples.Add(plane[i]);
            }
        }

        float[] sorted = [.. samples];
        Images.Ranks.Sort(sorted);
        return sorted;
    }
}
