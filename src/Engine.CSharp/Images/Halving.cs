using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Images;

/// <summary>Means of 2×2 pixels.</summary>
internal static class Halving
{
    /// <summary>One plane at half the size.</summary>
    public static PlanarImage Of(PlanarImage plane, Workspace? workspace = null)
    {
        var half = (workspace ?? Workspace.Unpooled).Take((plane.Width + 1) / 2, (plane.Height + 1) / 2, 1);
        Shrink(plane, half);
        return half;
    }

    [MethodImpl(Jit.Hot)]
    private static void Shrink(PlanarImage image, PlanarImage half)
    {
        for (int y = 0; y < half.Height; y++)
        {
            Span<float> upper = image.Row(2 * y),
                lower = image.Row(Math.Min((2 * y) + 1, image.Height - 1)),
                target = half.Row(y);
            int x = 0;
            for (; (2 * x) + 8 <= image.Width; x += 4)
            {
                var (left, right) = Pairs(upper[(2 * x)..]);
                var (lowerLeft, lowerRight) = Pairs(lower[(2 * x)..]);
                (0.25f * (left + right + lowerLeft + lowerRight)).CopyTo(target[x..]);
            }

            for (; x < target.Length; x++)
            {
                int right = Math.Min((2 * x) + 1, image.Width - 1);
                target[x] = 0.25f * (upper[2 * x] + upper[right] + lower[2 * x] + lower[right]);
            }
        }
    }

    /// <summary>Deals samples out in turn.</summary>
    [MethodImpl(Jit.Hot)]
    public static void Split(ReadOnlySpan<float> samples, Span<float> even, Span<float> odd)
    {
        int x = 0;
        for (; x + 4 <= even.Length; x += 4)
        {
            var (first, second) = Pairs(samples[(2 * x)..]);
            first.CopyTo(even[x..]);
            second.CopyTo(odd[x..]);
        }

        for (; x < even.Length; x++)
            (even[x], odd[x]) = (samples[2 * x], samples[(2 * x) + 1]);
    }

    /// <summary>The reverse of <see cref="Split"/>.</summary>
    [MethodImpl(Jit.Hot)]
    public static void Join(ReadOnlySpan<float> even, ReadOnlySpan<float> odd, Span<float> samples)
    {
        int x = 0;
        for (; x + 4 <= even.Length; x += 4)
        {
            var (evenLow, evenHigh) = Vector128.Widen(Vector128.Create(even[x..]).AsUInt32());
            var (oddLow, oddHigh) = Vector128.Widen(Vector128.Create(odd[x..]).AsUInt32());
            (evenLow | (oddLow << 32)).AsSingle().CopyTo(samples[(2 * x)..]);
            (evenHigh | (oddHigh << 32)).AsSingle().CopyTo(samples[((2 * x) + 4)..]);
        }

        for (; x < even.Length; x++)
            (samples[2 * x], samples[(2 * x) + 1]) = (even[x], odd[x]);
    }

    /// <summary>The even and the odd ones of eight samples.</summary>
    [MethodImpl(Jit.Inline)]
    private static (Vector128<float> Even, Vector128<float> Odd) Pairs(ReadOnlySpan<float> samples)
    {
        Vector128<ulong> first = Vector128.Create(samples).AsUInt64(),
            second = Vector128.Create(samples[4..]).AsUInt64();
        return (Vector128.Narrow(first, second).AsSingle(), Vector128.Narrow(first >> 32, second >> 32).AsSingle());
    }
}
