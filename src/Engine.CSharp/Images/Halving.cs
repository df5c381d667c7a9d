using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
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
            ReadOnlySpan<Vector<float>> above = MemoryMarshal.Cast<float, Vector<float>>(upper),
                below = MemoryMarshal.Cast<float, Vector<float>>(lower)[..above.Length];
            var means = MemoryMarshal.Cast<float, Vector<float>>(target)[..(above.Length / 2)];
            for (int i = 0; i < means.Length; i++)
            {
                var (left, right) = Pairs(above[2 * i] + below[2 * i], above[(2 * i) + 1] + below[(2 * i) + 1]);
                means[i] = 0.25f * (left + right);
            }

            for (int x = means.Length * Vector<float>.Count; x < target.Length; x++)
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
        Span<Vector<float>> evens = MemoryMarshal.Cast<float, Vector<float>>(even),
            odds = MemoryMarshal.Cast<float, Vector<float>>(odd);
        var both = MemoryMarshal.Cast<float, Vector<float>>(samples);
        for (int i = 0; i < evens.Length; i++)
            (evens[i], odds[i]) = Pairs(both[2 * i], both[(2 * i) + 1]);
        for (int x = evens.Length * Vector<float>.Count; x < even.Length; x++)
            (even[x], odd[x]) = (samples[2 * x], samples[(2 * x) + 1]);
    }

    /// <summary>The reverse of <see cref="Split"/>.</summary>
    [MethodImpl(Jit.Hot)]
    public static void Join(ReadOnlySpan<float> even, ReadOnlySpan<float> odd, Span<float> samples)
    {
        ReadOnlySpan<Vector<uint>> evens = MemoryMarshal.Cast<float, Vector<uint>>(even),
            odds = MemoryMarshal.Cast<float, Vector<uint>>(odd);
        var both = MemoryMarshal.Cast<float, Vector<ulong>>(samples);
        for (int i = 0; i < evens.Length; i++)
        {
            both[2 * i] = Vector.WidenLower(evens[i]) | (Vector.WidenLower(odds[i]) << 32);
            both[(2 * i) + 1] = Vector.WidenUpper(evens[i]) | (Vector.WidenUpper(odds[i]) << 32);
        }

        for (int x = evens.Length * Vector<float>.Count; x < even.Length; x++)
            (samples[2 * x], samples[(2 * x) + 1]) = (even[x], odd[x]);
    }

    /// <summary>The even and the odd ones of two vectors' samples.</summary>
    [MethodImpl(Jit.Inline)]
    private static (Vector<float> Even, Vector<float> Odd) Pairs(Vector<float> first, Vector<float> second)
    {
        Vector<ulong> low = first.As<float, ulong>(),
            high = second.As<float, ulong>();
        return (Vector.Narrow(low, high).As<uint, float>(), Vector.Narrow(low >> 32, high >> 32).As<uint, float>());
    }
}
