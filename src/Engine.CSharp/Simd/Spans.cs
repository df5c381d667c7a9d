using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace NlmToolkit.Engine.Simd;

/// <summary>Element-wise arithmetic.</summary>
internal static class Spans
{
    /// <summary>target += factor·source.</summary>
    public static void Add(Span<float> target, ReadOnlySpan<float> source, float factor = 1) =>
        Add(target, target, source, factor);

    /// <summary>target = start + factor·source.</summary>
    [MethodImpl(Jit.Hot)]
    public static void Add(Span<float> target, ReadOnlySpan<float> start, ReadOnlySpan<float> source, float factor)
    {
        var sums = MemoryMarshal.Cast<float, Vector<float>>(target);
        ReadOnlySpan<Vector<float>> first = MemoryMarshal.Cast<float, Vector<float>>(start)[..sums.Length],
            terms = MemoryMarshal.Cast<float, Vector<float>>(source)[..sums.Length];
        for (int i = 0; i < sums.Length; i++)
            sums[i] = first[i] + (terms[i] * factor);
        for (int i = sums.Length * Vector<float>.Count; i < target.Length; i++)
            target[i] = start[i] + (source[i] * factor);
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

    /// <summary>target[x] = Σ taps[k]·source[starts[k] + x]: one row of a convolution, along either axis.</summary>
    public static void Convolve(
        Span<float> target,
        ReadOnlySpan<float> source,
        ReadOnlySpan<int> starts,
        ReadOnlySpan<float> taps
    )
    {
        foreach (int start in starts[..taps.Length])
            _ = source.Slice(start, target.Length);
        if (Vectors.Has512Bits && target.Length >= Float16.Lanes)
            Convolve<Float16>(target, source, starts, taps);
        else if (Vectors.Has256Bits && target.Length >= Float8.Lanes)
            Convolve<Float8>(target, source, starts, taps);
        else
            Convolve<Float4>(target, source, starts, taps);
    }

    /// <summary>The sum of the products. Floats hold it for no more than a few hundred at a time.</summary>
    [MethodImpl(Jit.Hot)]
    public static double Dot(ReadOnlySpan<float> a, ReadOnlySpan<float> b)
    {
        const int Run = 32;
        ReadOnlySpan<Vector<float>> first = MemoryMarshal.Cast<float, Vector<float>>(a),
            second = MemoryMarshal.Cast<float, Vector<float>>(b)[..first.Length];
        double total = 0;
        for (int start = 0; start < first.Length; start += Run)
        {
            var sum = Vector<float>.Zero;
            for (int i = start; i < Math.Min(start + Run, first.Length); i++)
                sum += first[i] * second[i];
            total += Vector.Sum(sum);
        }

        for (int i = first.Length * Vector<float>.Count; i < a.Length; i++)
            total += a[i] * b[i];
        return total;
    }

    /// <summary>target += a − b.</summary>
    [MethodImpl(Jit.Hot)]
    public static void AddGaps(Span<float> target, ReadOnlySpan<float> a, ReadOnlySpan<float> b) =>
        Apply<Gap>(target, a, b);

    /// <summary>target += (a − b)².</summary>
    [MethodImpl(Jit.Hot)]
    public static void AddSquaredGaps(Span<float> target, ReadOnlySpan<float> a, ReadOnlySpan<float> b) =>
        Apply<SquaredGap>(target, a, b);

    /// <summary>target += a·b.</summary>
    [MethodImpl(Jit.Hot)]
    public static void AddProducts(Span<float> target, ReadOnlySpan<float> a, ReadOnlySpan<float> b) =>
        Apply<Product>(target, a, b);

    /// <summary>target = from + share·(to − from). The target may be either.</summary>
    [MethodImpl(Jit.Hot)]
    public static void Lerp(Span<float> target, ReadOnlySpan<float> from, ReadOnlySpan<float> to, float share)
    {
        var results = MemoryMarshal.Cast<float, Vector<float>>(target);
        ReadOnlySpan<Vector<float>> first = MemoryMarshal.Cast<float, Vector<float>>(from)[..results.Length],
            second = MemoryMarshal.Cast<float, Vector<float>>(to)[..results.Length];
        for (int i = 0; i < results.Length; i++)
            results[i] = first[i] + (share * (second[i] - first[i]));
        for (int i = results.Length * Vector<float>.Count; i < target.Length; i++)
            target[i] = from[i] + (share * (to[i] - from[i]));
    }

    /// <summary>The same, with a share for each.</summary>
    [MethodImpl(Jit.Hot)]
    public static void Lerp(
        Span<float> target,
        ReadOnlySpan<float> from,
        ReadOnlySpan<float> to,
        ReadOnlySpan<float> shares
    )
    {
        var results = MemoryMarshal.Cast<float, Vector<float>>(target);
        ReadOnlySpan<Vector<float>> first = MemoryMarshal.Cast<float, Vector<float>>(from)[..results.Length],
            second = MemoryMarshal.Cast<float, Vector<float>>(to)[..results.Length],
            own = MemoryMarshal.Cast<float, Vector<float>>(shares)[..results.Length];
        for (int i = 0; i < results.Length; i++)
            results[i] = first[i] + (own[i] * (second[i] - first[i]));
        for (int i = results.Length * Vector<float>.Count; i < target.Length; i++)
            target[i] = from[i] + (shares[i] * (to[i] - from[i]));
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

    /// <summary>target = rule(target, a, b).</summary>
    [MethodImpl(Jit.Inline)]
    public static void Apply<TRule>(Span<float> target, ReadOnlySpan<float> a, ReadOnlySpan<float> b)
        where TRule : struct, IRule
    {
        var results = MemoryMarshal.Cast<float, Vector<float>>(target);
        ReadOnlySpan<Vector<float>> first = MemoryMarshal.Cast<float, Vector<float>>(a)[..results.Length],
            second = MemoryMarshal.Cast<float, Vector<float>>(b)[..results.Length];
        for (int i = 0; i < results.Length; i++)
            results[i] = TRule.Of(results[i], first[i], second[i]);
        for (int i = results.Length * Vector<float>.Count; i < target.Length; i++)
            target[i] = TRule.Of(new(target[i]), new(a[i]), new(b[i]))[0];
    }

    [MethodImpl(Jit.Hot)]
    private static unsafe void Convolve<T>(
        Span<float> target,
        ReadOnlySpan<float> source,
        ReadOnlySpan<int> starts,
        ReadOnlySpan<float> taps
    )
        where T : unmanaged, IVector<T>
    {
        int x = 0;
        fixed (
            float* from = source,
                to = target
        )
        {
            // The last vectors overlap those before them.
            for (int last = target.Length - T.Lanes; last >= 0 && x < target.Length; x += 4 * T.Lanes)
            {
                nint a = Math.Min(x, last),
                    b = Math.Min(x + T.Lanes, last),
                    c = Math.Min(x + (2 * T.Lanes), last),
                    d = Math.Min(x + (3 * T.Lanes), last);
                Quad<T> sums = default;
                for (int k = 0; k < taps.Length; k++)
                {
                    float* at = from + starts[k];
                    Quad<T> samples = new(T.Load(at + a), T.Load(at + b), T.Load(at + c), T.Load(at + d));
                    sums = Quad<T>.AddProduct(sums, samples, Quad<T>.Of(taps[k]));
                }

                T.Store(to + a, sums.A);
                T.Store(to + b, sums.B);
                T.Store(to + c, sums.C);
                T.Store(to + d, sums.D);
            }

            for (; x < target.Length; x++)
            {
                float sum = 0;
                for (int k = 0; k < taps.Length; k++)
                    sum += from[starts[k] + x] * taps[k];
                target[x] = sum;
            }
        }
    }

    /// <summary>A target's new value, from its old one and two others.</summary>
    public interface IRule
    {
        static abstract Vector<float> Of(Vector<float> old, Vector<float> a, Vector<float> b);
    }

    private readonly struct Gap : IRule
    {
        public static Vector<float> Of(Vector<float> old, Vector<float> a, Vector<float> b) => old + (a - b);
    }

    private readonly struct SquaredGap : IRule
    {
        public static Vector<float> Of(Vector<float> old, Vector<float> a, Vector<float> b) =>
            old + ((a - b) * (a - b));
    }

    private readonly struct Product : IRule
    {
        public static Vector<float> Of(Vector<float> old, Vector<float> a, Vector<float> b) => old + (a * b);
    }
}
