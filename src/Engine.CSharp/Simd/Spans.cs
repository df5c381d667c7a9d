using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace NlmToolkit.Engine.Simd;

/// <summary>Element-wise arithmetic in place.</summary>
internal static class Spans
{
    /// <summary>target += factor·source.</summary>
    [MethodImpl(Jit.Hot)]
    public static void Add(Span<float> target, ReadOnlySpan<float> source, float factor = 1)
    {
        var sums = MemoryMarshal.Cast<float, Vector<float>>(target);
        var terms = MemoryMarshal.Cast<float, Vector<float>>(source)[..sums.Length];
        for (int i = 0; i < sums.Length; i++)
            sums[i] += terms[i] * factor;
        for (int i = sums.Length * Vector<float>.Count; i < target.Length; i++)
            target[i] += source[i] * factor;
    }

    /// <summary>target *= source.</summary>
    [MethodImpl(Jit.Hot)]
    public static void Multiply(Span<float> target, ReadOnlySpan<float> source)
    {
        var products = MemoryMarshal.Cast<float, Vector<float>>(target);
        var factors = MemoryMarshal.Cast<float, Vector<float>>(source)[..products.Length];
        for (int i = 0; i < products.Length; i++)
            products[i] *= factors[i];
        for (int i = products.Length * Vector<float>.Count; i < target.Length; i++)
            target[i] *= source[i];
    }

    /// <summary>target = (target + shift)·factor, held within ±limit.</summary>
    [MethodImpl(Jit.Hot)]
    public static void Scale(Span<float> target, float factor, float shift = 0, float limit = float.MaxValue)
    {
        var vectors = MemoryMarshal.Cast<float, Vector<float>>(target);
        foreach (ref var vector in vectors)
            vector = Vector.ClampNative((vector + new Vector<float>(shift)) * factor, new(-limit), new(limit));
        for (int i = vectors.Length * Vector<float>.Count; i < target.Length; i++)
            target[i] = Math.Clamp((target[i] + shift) * factor, -limit, limit);
    }
}
