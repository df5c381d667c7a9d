using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Images;

/// <summary>Moves samples between planes of floats and buffers that hold them pixel after pixel.</summary>
internal static class Interleaving
{
    public static void CheckLength(int length, int width, int height, int channels)
    {
        PlanarImage.CheckSize(width, height, channels);
        if (length != (long)width * height * channels)
            throw new ArgumentException(
                $"A {width}×{height} image with {channels} channels has {(long)width * height * channels} "
                    + $"samples, but the buffer has {length}."
            );
    }

    /// <summary>Fills the planes from the given pixel on.</summary>
    public static void Split<TSample>(ReadOnlySpan<TSample> samples, PlanarImage image, int firstPixel)
        where TSample : unmanaged, INumber<TSample>
    {
        int channels = image.Channels;
        for (int channel = 0; channel < channels; channel++)
            Pick(samples, channel, channels, image.Plane(channel).Slice(firstPixel, samples.Length / channels));
    }

    /// <summary>Fills a stretch of one plane.</summary>
    [MethodImpl(Jit.Hot)]
    public static void Pick<TSample>(ReadOnlySpan<TSample> samples, int channel, int channels, Span<float> plane)
        where TSample : unmanaged, INumber<TSample>
    {
        int i =
            typeof(TSample) == typeof(byte) ? WidenBytes(MemoryMarshal.AsBytes(samples), channel, channels, plane) : 0;
        for (; i < plane.Length; i++)
            plane[i] = float.CreateTruncating(samples[(i * channels) + channel]);
    }

    /// <summary>
    /// Fills the buffer from the given pixel on. Integers are rounded to nearest and clipped; NaN becomes 0.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    public static void Join<TSample>(PlanarImage image, int firstPixel, Span<TSample> samples)
        where TSample : unmanaged, INumber<TSample>
    {
        int channels = image.Channels;
        bool whole = TSample.IsZero(TSample.CreateTruncating(0.5f));
        int done =
            typeof(TSample) == typeof(byte) ? NarrowToBytes(image, firstPixel, MemoryMarshal.AsBytes(samples)) : 0;
        for (int channel = 0; channel < channels; channel++)
        {
            var plane = image.Plane(channel).Slice(firstPixel, samples.Length / channels);
            for (int i = done; i < plane.Length; i++)
                samples[(i * channels) + channel] = TSample.CreateSaturating(whole ? MathF.Round(plane[i]) : plane[i]);
        }
    }

    /// <summary>Picks one channel from four pixels at a time, and gives the number of pixels done.</summary>
    [MethodImpl(Jit.Hot)]
    private static int WidenBytes(ReadOnlySpan<byte> bytes, int channel, int channels, Span<float> plane)
    {
        var picks = ((Vector128<int>.Indices * channels) + Vector128.Create(channel)).AsByte();
        int count = Quads(bytes.Length, channels);
        var target = MemoryMarshal.Cast<float, Vector128<float>>(plane)[..count];
        ref byte source = ref MemoryMarshal.GetReference(bytes);
        for (int i = 0; i < target.Length; i++, source = ref Unsafe.Add(ref source, 4 * channels))
        {
            var picked = Vector128.ShuffleNative(Vector128.LoadUnsafe(ref source), picks);
            target[i] = Vector128.ConvertToSingle(picked.AsInt32() & Vector128.Create(0xFF));
        }

        return 4 * count;
    }

    /// <summary>Packs four pixels at a time, and gives the number done. It leaves rubbish in the next few.</summary>
    [MethodImpl(Jit.Hot)]
    private static int NarrowToBytes(PlanarImage image, int firstPixel, Span<byte> bytes)
    {
        int channels = image.Channels,
            count = Quads(bytes.Length, channels);
        Span<byte> order = stackalloc byte[16];
        for (int i = 0; i < order.Length; i++)
            order[i] = (byte)(((4 * (i / channels)) + (i % channels)) % 16);
        var picks = Vector128.Create<byte>(order);
        ReadOnlySpan<Vector128<float>> first = Plane(0),
            second = Plane(1),
            third = Plane(2),
            fourth = Plane(3);
        ref byte target = ref MemoryMarshal.GetReference(bytes);
        for (int i = 0; i < first.Length; i++, target = ref Unsafe.Add(ref target, 4 * channels))
        {
            var pixels = Level(first[i]);
            if (channels > 1)
                pixels |= (Level(second[i]) << 8) | (Level(third[i]) << 16) | (Level(fourth[i]) << 24);
            Vector128.ShuffleNative(pixels.AsByte(), picks).StoreUnsafe(ref target);
        }

        return 4 * count;

        ReadOnlySpan<Vector128<float>> Plane(int channel) =>
            MemoryMarshal.Cast<float, Vector128<float>>(image.Plane(channel % channels)[firstPixel..])[..count];
    }

    /// <summary>How many runs of four pixels fit in a vector that lies inside the bytes.</summary>
    private static int Quads(int bytes, int channels) =>
        channels > 4 || bytes < 16 ? 0 : ((bytes - 16) / (4 * channels)) + 1;

    [MethodImpl(Jit.Inline)]
    private static Vector128<int> Level(Vector128<float> value)
    {
        var positive = value & Vector128.GreaterThan(value, Vector128<float>.Zero);
        return Vector128.ConvertToInt32Native(Vector128.Round(Vector128.MinNative(positive, Vector128.Create(255f))));
    }
}
