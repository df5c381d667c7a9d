using System.Numerics;
using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Images;

namespace NlmToolkit.Engine;

/// <summary>The samples of one pixel in a buffer, in their order.</summary>
public enum ChannelOrder
{
    /// <summary>One sample.</summary>
    Grey,

    /// <summary>Red, green and blue.</summary>
    Rgb,

    /// <summary>Blue, green and red, as in OpenCV.</summary>
    Bgr,

    /// <summary>Red, green, blue and alpha.</summary>
    Rgba,

    /// <summary>Blue, green, red and alpha.</summary>
    Bgra,
}

/// <summary>How a bitmap's pixels lie in memory. Alpha is opaque at an integer type's largest value, or at 1.</summary>
/// <param name="Width">The pixels in a row.</param>
/// <param name="Height">The rows.</param>
/// <param name="Order">The samples of a pixel.</param>
public sealed record BufferLayout(int Width, int Height, ChannelOrder Order)
{
    /// <summary>The distance from one row to the next, in bytes. By default rows have no padding.</summary>
    public int? Stride { get; init; }

    /// <summary>Whether the colours have been multiplied by alpha.</summary>
    public bool IsPremultiplied { get; init; }

    private int Samples =>
        Order switch
        {
            ChannelOrder.Grey => 1,
            ChannelOrder.Rgb or ChannelOrder.Bgr => 3,
            ChannelOrder.Rgba or ChannelOrder.Bgra => 4,
            _ => throw new ArgumentException($"{Order} is no order of channels."),
        };

    internal void Apply<TSample>(Filter filter, ReadOnlySpan<TSample> image, Span<TSample> result, RunOptions? run)
        where TSample : unmanaged, INumber<TSample>
    {
        int step = CheckedStep(Unsafe.SizeOf<TSample>(), Math.Min(image.Length, result.Length));
        using var workspace = new Workspace();
        var stored = workspace.Take(Width, Height, Samples);
        for (int y = 0; y < Height; y++)
            Interleaving.Split(image.Slice(y * step, Width * Samples), stored, y * Width);

        float[][] planes = stored.Planes[..Math.Min(Samples, 3)];
        var colors = new PlanarImage(
            Width,
            Height,
            Order is ChannelOrder.Bgr or ChannelOrder.Bgra ? [.. planes.Reverse()] : planes
        );
        bool isWhole = TSample.IsZero(TSample.CreateTruncating(0.5f));
        float opaque = isWhole ? float.CreateTruncating(TSample.CreateSaturating(float.MaxValue)) : 1;
        var denoised =
            Samples == 4
                ? UnderAlpha(filter, colors, stored.Channel(3) / opaque, isWhole ? opaque : float.MaxValue, run)
                : filter.Apply(colors, run);
        denoised.CopyInto(colors);
        for (int y = 0; y < Height; y++)
            Interleaving.Join(stored, y * Width, result.Slice(y * step, Width * Samples));
    }

    /// <summary>The stride in samples. The last row needs no padding.</summary>
    private int CheckedStep(int sampleBytes, int length)
    {
        PlanarImage.CheckSize(Width, Height, Samples);
        long row = (long)Width * Samples * sampleBytes,
            stride = Stride ?? row;
        if (stride < row || stride % sampleBytes != 0)
            throw new ArgumentException(
                $"The stride must be whole samples, and at least a row's {row} bytes, but it is {stride}."
            );
        long needed = ((stride * (Height - 1)) + row) / sampleBytes;
        return needed <= length
            ? (int)(stride / sampleBytes)
            : throw new ArgumentException($"The layout needs {needed} samples, but a buffer has {length}.");
    }

    /// <summary>
    /// Fully transparent pixels stay as they are. An alpha of nothing but zeros is one that is not in use.
    /// </summary>
    private PlanarImage UnderAlpha(Filter filter, PlanarImage colors, PlanarImage alpha, float white, RunOptions? run)
    {
        if (!IsPremultiplied && !alpha.Plane(0).ContainsAnyExcept(0))
            return filter.Apply(colors, run);
        float hidden = filter.IgnoresTransparent || IsPremultiplied ? float.NaN : 1;
        var factor = alpha.Map(share => share > 0 ? (IsPremultiplied ? share : 1) : hidden);
        var factors = PlanarImage.Stack(factor, factor, factor);
        return (filter.Apply(colors / factors, run).Map(sample => Math.Min(sample, white)) * factors).Zip(
            colors,
            (after, before) => float.IsNaN(after) ? before : after
        );
    }
}
