using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Images;

/// <summary>The least and greatest of some finite samples, and whether all are whole numbers.</summary>
internal readonly record struct Extent(float Low, float High, bool IsWhole)
{
    public static Extent Empty => new(float.PositiveInfinity, float.NegativeInfinity, true);

    public double Range => (double)High - Low;

    /// <summary>The largest absolute value.</summary>
    public float Magnitude => Math.Max(-Low, High);

    /// <summary>
    /// The value in the extent nearest to zero. Subtracting it loses nothing, and frees bits under an offset.
    /// </summary>
    public float Pedestal => Math.Clamp(0, Low, High);

    public static Extent Of(PlanarImage image)
    {
        var extent = Empty;
        for (int channel = 0; channel < image.Channels; channel++)
            extent = extent.With(image.Plane(channel));
        return extent;
    }

    /// <summary>The extent of an image that may have gaps.</summary>
    public static Extent OfFinite(PlanarImage image) => OfFinite(image, 0, image.Height).Extent;

    /// <summary>The extent of some of its rows, and whether those have any gap.</summary>
    public static (Extent Extent, bool HasGaps) OfFinite(PlanarImage image, int first, int end)
    {
        var (extent, hasGaps) = (Empty, false);
        for (int row = first * image.Channels; row < end * image.Channels; row++)
        {
            var samples = image.Row(row / image.Channels, row % image.Channels);
            bool isFinite = Gaps.AllFinite(samples);
            extent = extent.With(isFinite ? samples : Array.FindAll(samples.ToArray(), float.IsFinite));
            hasGaps |= !isFinite;
        }

        return (extent, hasGaps);
    }

    public Extent With(Extent other) =>
        new(Math.Min(Low, other.Low), Math.Max(High, other.High), IsWhole && other.IsWhole);

    [MethodImpl(Jit.Hot)]
    public Extent With(ReadOnlySpan<float> samples)
    {
        var vectors = MemoryMarshal.Cast<float, Vector<float>>(samples);
        Vector<float> lows = new(Low),
            highs = new(High),
            fractions = default;
        foreach (var vector in vectors)
        {
            lows = Vector.MinNative(lows, vector);
            highs = Vector.MaxNative(highs, vector);
            fractions |= vector - Vector.Floor(vector);
        }

        float low = Low,
            high = High;
        bool whole = IsWhole && fractions == Vector<float>.Zero;
        for (int lane = 0; lane < Vector<float>.Count; lane++)
        {
            low = MathF.Min(low, lows[lane]);
            high = MathF.Max(high, highs[lane]);
        }
        foreach (float sample in samples[(vectors.Length * Vector<float>.Count)..])
        {
            low = MathF.Min(low, sample);
            high = MathF.Max(high, sample);
            whole = whole && sample == MathF.Floor(sample);
        }
        return new(low, high, whole);
    }
}
