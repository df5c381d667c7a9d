using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace NlmToolkit.Engine.Simd;

/// <summary>Element-wise arithmetic.</summary>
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

    /// <summary>target = x·a + y·b + z·c.</summary>
    [MethodImpl(Jit.Hot)]
    public static void Combine(
        Span<float> target,
        ReadOnlySpan<float> a,
        ReadOnlySpan<float> b,
        ReadOnlySpan<float> c,
        Vector3 factors
    )
    {
        var (x, y, z) = (factors.X, factors.Y, factors.Z);
        var sums = MemoryMarshal.Cast<float, Vector<float>>(target);
        ReadOnlySpan<Vector<float>> first = MemoryMarshal.Cast<float, Vector<float>>(a)[..sums.Length],
            second = MemoryMarshal.Cast<float, Vector<float>>(b)[..sums.Length],
            third = MemoryMarshal.Cast<float, Vector<float>>(c)[..sums.Length];
        for (int i = 0; i < sums.Length; i++)
            sums[i] = (first[i] * x) + (second[i] * y) + (third[i] * z);
        for (int i = sums.Length * Vector<float>.Count; i < target.Length; i++)
            target[i] = (a[i] * x) + (b[i] * y) + (c[i] * z);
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

    /// <summary>target = 1/target.</summary>
    [MethodImpl(Jit.Hot)]
    public static void Invert(Span<float> target)
    {
        var vectors = MemoryMarshal.Cast<float, Vector<float>>(target);
        foreach (ref var vector in vectors)
            vector = Vector<float>.One / vector;
        foreach (ref float value in target[(vectors.Length * Vector<float>.Count)..])
            value = 1 / value;
    }

    /// <summary>target = (target + shift)·factor, held within ±limit.</summary>
    public static void Scale(Span<float> target, float factor, float shift = 0, float limit = float.MaxValue) =>
        Scale(target, target, factor, shift, limit);

    /// <summary>target = (source + shift)·factor, held within ±limit.</summary>
    [MethodImpl(Jit.Hot)]
    public static void Scale(Span<float> target, ReadOnlySpan<float> source, float factor, float shift, float limit)
    {
        var results = MemoryMarshal.Cast<float, Vector<float>>(target);
        var values = MemoryMarshal.Cast<float, Vector<float>>(source)[..results.Length];
        Vector<float> offset = new(shift),
            low = new(-limit),
            high = new(limit);
        for (int i = 0; i < results.Length; i++)
            results[i] = Vector.MinNative(Vector.MaxNative((values[i] + offset) * factor, low), high);
        for (int i = results.Length * Vector<float>.Count; i < target.Length; i++)
            target[i] = Math.Clamp((source[i] + shift) * factor, -limit, limit);
    }
}
