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
    [MethodImpl(Jit.Hot)]
    public static void Split<TSample>(ReadOnlySpan<TSample> samples, PlanarImage image, int firstPixel)
        where TSample : unmanaged, INumber<TSample>
    {
        int channels = image.Channels;
        for (int channel = 0; channel < channels; channel++)
        {
            var plane = image.Plane(channel).Slice(firstPixel, samples.Length / channels);
            int i =
                typeof(TSample) == typeof(byte) && channels == 1
                    ? WidenBytes(MemoryMarshal.AsBytes(samples), plane)
                    : 0;
            for (; i < plane.Length; i++)
                plane[i] = float.CreateTruncating(samples[(i * channels) + channel]);
        }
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
        for (int channel = 0; channel < channels; channel++)
        {
            var plane = image.Plane(channel).Slice(firstPixel, samples.Length / channels);
            int i =
                typeof(TSample) == typeof(byte)
                    ? NarrowToBytes(plane, MemoryMarshal.AsBytes(samples)[channel..], channels)
                    : 0;
            for (; i < plane.Length; i++)
                samples[(i * channels) + channel] = TSample.CreateSaturating(whole ? MathF.Round(plane[i]) : plane[i]);
        }
    }

    [MethodImpl(Jit.Hot)]
    private static int WidenBytes(ReadOnlySpan<byte> bytes, Span<float> plane)
    {
        var source = MemoryMarshal.Cast<byte, Vector128<byte>>(bytes);
        var target = MemoryMarshal.Cast<float, Vector128<float>>(plane);
        for (int i = 0; i < source.Length; i++)
        {
            var (low, high) = Vector128.Widen(source[i]);
            target[4 * i] = Vector128.ConvertToSingle(Vector128.WidenLower(low).AsInt32());
            target[(4 * i) + 1] = Vector128.ConvertToSingle(Vector128.WidenUpper(low).AsInt32());
            target[(4 * i) + 2] = Vector128.ConvertToSingle(Vector128.WidenLower(high).AsInt32());
            target[(4 * i) + 3] = Vector128.ConvertToSingle(Vector128.WidenUpper(high).AsInt32());
        }

        return 16 * source.Length;
    }

    [MethodImpl(Jit.Hot)]
    private static int NarrowToBytes(ReadOnlySpan<float> plane, Span<byte> bytes, int step)
    {
        var source = MemoryMarshal.Cast<float, Vector128<float>>(plane);
        for (int i = 0; i < source.Length / 4; i++)
        {
            var low = Vector128.Narrow(Level(source[4 * i]), Level(source[(4 * i) + 1]));
            var high = Vector128.Narrow(Level(source[(4 * i) + 2]), Level(source[(4 * i) + 3]));
            var levels = Vector128.Narrow(low, high);
            if (step == 1)
                levels.CopyTo(bytes[(16 * i)..]);
            for (int lane = 0; step > 1 && lane < 16; lane++)
                bytes[((16 * i) + lane) * step] = levels[lane];
        }

        return source.Length / 4 * 16;

        [MethodImpl(Jit.Inline)]
        static Vector128<uint> Level(Vector128<float> value)
        {
            var clipped = Vector128.MinNative(
                value & Vector128.GreaterThan(value, Vector128<float>.Zero),
                Vector128.Create(255f)
            );
            return Vector128.ConvertToInt32Native(Vector128.Round(clipped)).AsUInt32();
        }
    }
}
