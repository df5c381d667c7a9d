using System.Numerics;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// The difference between a frame and the estimate that was moved onto it. Its power is pooled over 7×7 pixels, as it
/// is and after a binomial blur.
/// </summary>
/// <param name="layer">The frame.</param>
/// <param name="moved">The estimate.</param>
/// <param name="sigmas">If the noise's level varies, the map by which the difference is divided.</param>
internal sealed class Innovation(WorkingLayer layer, PlanarImage moved, PlanarImage? sigmas)
{
    /// <summary>How far the blur and the pooling reach together.</summary>
    private const int Margin = 4;

    private static readonly float[] FinePooling = Bell(3),
        SoftPooling = Bell(2);

    public PlanarImage Frame => layer.Noisy;

    public PlanarImage Moved => moved;

    /// <summary>The power that the noise gives it in all channels, as it is.</summary>
    public float FinePower { get; } = PowerOf(layer, sigmas, (_, _) => 1);

    /// <summary>The same after the blur.</summary>
    public float SoftPower { get; } =
        PowerOf(layer, sigmas, (across, down) => Math.Pow(double.CosPi(across) * double.CosPi(down), 2));

    /// <summary>By this factor, the pooled power of the noise scatters more than that of white noise.</summary>
    public float Scatter { get; } = (float)Math.Sqrt(layer.Setup.Spectra[0].Redundancy);

    /// <summary>The pooled powers from a tile's corner on. A vector may be read past the end of each row.</summary>
    public unsafe Powers In(Tile tile, Scratch scratch)
    {
        var area = tile.Widened(Margin);
        int size = area.Width * area.Height;
        Span<float> fine = new(scratch.TakeZeros<float>(size), size),
            soft = new(scratch.TakeZeros<float>(size), size),
            gaps = new(scratch.Take<float>(size), size),
            spare = new(scratch.Take<float>(size), size);
        for (int channel = 0; channel < moved.Channels; channel++)
        {
            for (int y = 0; y < area.Height; y++)
                Read(channel, area.X, area.Y + y, gaps.Slice(y * area.Width, area.Width));
            Spans.AddProducts(fine, gaps, gaps);
            Smooth(gaps, area.Width, Blur.Binomial, spare);
            Spans.AddProducts(soft, gaps, gaps);
        }

        Smooth(fine, area.Width, FinePooling, spare);
        Smooth(soft, area.Width, SoftPooling, spare);
        int corner = Margin * (area.Width + 1);
        return new(fine[corner..], soft[corner..], area.Width);
    }

    private static float PowerOf(WorkingLayer layer, PlanarImage? sigmas, Func<double, double, double> gain) =>
        (float)(
            layer.Setup.Spectra.Sum(spectrum => spectrum.VarianceAfter(gain))
            * Math.Pow(sigmas is null ? layer.Setup.Sigma : 1, 2)
        );

    /// <summary>Seven taps of a Gaussian.</summary>
    private static float[] Bell(double sigma)
    {
        float[] all = Blur.Gaussian(sigma),
            taps = all[((all.Length / 2) + 1 - Margin)..((all.Length / 2) + Margin)];
        return Array.ConvertAll(taps, tap => tap / taps.Sum());
    }

    /// <summary>Filters a tile's plane in place, along both axes. What lies near its edge is then of no use.</summary>
    private static void Smooth(Span<float> plane, int stride, float[] taps, Span<float> spare)
    {
        Span<int> starts = stackalloc int[taps.Length];
        int radius = taps.Length / 2,
            corner = radius * (stride + 1);
        for (int k = 0; k < taps.Length; k++)
            starts[k] = k * stride;
        Spans.Convolve(spare[..^(2 * radius * stride)], plane, starts, taps);
        for (int k = 0; k < taps.Length; k++)
            starts[k] = k;
        Spans.Convolve(plane[corner..^corner], spare, starts, taps);
    }

    /// <summary>A stretch of a row, which is mirrored where it leaves the frame.</summary>
    private void Read(int channel, int x, int y, Span<float> target)
    {
        int row = Borders.Mirror(y, moved.Height),
            first = Math.Max(x, 0),
            end = Math.Min(x + target.Length, moved.Width);
        var inside = target[(first - x)..(end - x)];
        Cache.FetchAhead(Frame.Row(row, channel)[first..end], moved.Width);
        Cache.FetchAhead(moved.Row(row, channel)[first..end], moved.Width);
        Spans.Apply<Difference>(inside, Frame.Row(row, channel)[first..], moved.Row(row, channel)[first..]);
        if (sigmas is not null)
            Spans.Apply<Quotient>(inside, sigmas.Row(row)[first..], inside);
        for (int at = x; at < first; at++)
            target[at - x] = target[Borders.Mirror(at, end) - x];
        for (int at = end; at < x + target.Length; at++)
            target[at - x] = target[Borders.Mirror(at, end) - x];
    }

    /// <summary>Two planes, whose rows lie a stride apart.</summary>
    public readonly ref struct Powers(Span<float> fine, Span<float> soft, int stride)
    {
        public Span<float> Fine { get; } = fine;

        public Span<float> Soft { get; } = soft;

        public int Stride => stride;
    }

    private readonly struct Difference : Spans.IRule
    {
        public static Vector<float> Of(Vector<float> old, Vector<float> a, Vector<float> b) => a - b;
    }

    private readonly struct Quotient : Spans.IRule
    {
        public static Vector<float> Of(Vector<float> old, Vector<float> a, Vector<float> b) => old / a;
    }
}
