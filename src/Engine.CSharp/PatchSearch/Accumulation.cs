using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.PatchSearch;

/// <summary>How weighted values gather. Zero is neutral.</summary>
internal interface IFold<T>
    where T : unmanaged, IVector<T>
{
    static abstract Quad<T> Take(Quad<T> gathered, Quad<T> weights, Quad<T> values);

    static abstract T Join(T a, T b);
}

internal readonly struct SumFold<T> : IFold<T>
    where T : unmanaged, IVector<T>
{
    [MethodImpl(Jit.Inline)]
    public static Quad<T> Take(Quad<T> gathered, Quad<T> weights, Quad<T> values) =>
        Quad<T>.AddProduct(gathered, weights, values);

    [MethodImpl(Jit.Inline)]
    public static T Join(T a, T b) => a + b;
}

internal readonly struct MaxFold<T> : IFold<T>
    where T : unmanaged, IVector<T>
{
    [MethodImpl(Jit.Inline)]
    public static Quad<T> Take(Quad<T> gathered, Quad<T> weights, Quad<T> values) =>
        Quad<T>.Max(gathered, weights * values);

    [MethodImpl(Jit.Inline)]
    public static T Join(T a, T b) => T.Max(a, b);
}

/// <summary>The largest of the weights alone.</summary>
internal readonly struct LargestFold<T> : IFold<T>
    where T : unmanaged, IVector<T>
{
    [MethodImpl(Jit.Inline)]
    public static Quad<T> Take(Quad<T> gathered, Quad<T> weights, Quad<T> values) => Quad<T>.Max(gathered, weights);

    [MethodImpl(Jit.Inline)]
    public static T Join(T a, T b) => T.Max(a, b);
}

/// <summary>Stage 3: each weight carries the far pixel's value here, and this pixel's value there.</summary>
internal static unsafe class Accumulation<T>
    where T : unmanaged, IVector<T>
{
    /// <summary>
    /// Gathers one plane of values into sums, and if TTotals is set the weights themselves into totals. The near sums
    /// stay in registers for the whole run. The far ones slide with dx, so one is finished and stored at each step.
    /// </summary>
    [MethodImpl(Jit.Inline)]
    public static void Gather<TFold, TTotals>(Rows<T> weights, RowPair<T> values, RowPair<T> sums, RowPair<T> totals)
        where TFold : struct, IFold<T>
        where TTotals : struct, IFlag
    {
        // Only AVX-512 has the registers for both directions at once.
        if (T.HasSelect32)
        {
            Pass<TFold, TTotals, Yes, Yes>(weights, values, sums, totals);
            return;
        }

        Pass<TFold, TTotals, Yes, No>(weights, values, sums, totals);
        Pass<TFold, TTotals, No, Yes>(weights, values, sums, totals);
    }

    /// <summary>What was gathered beyond the ends of a lane's stretch belongs to the lane beside it.</summary>
    [MethodImpl(Jit.Hot)]
    public static void FoldEnds<TFold>(T* row, int length, int reach)
        where TFold : struct, IFold<T>
    {
        for (int k = reach - 1; k >= 0; k--)
        {
            row[k] = TFold.Join(row[k], T.FromPreviousLane(row[length + k]));
            row[length - 1 - k] = TFold.Join(row[length - 1 - k], T.FromNextLane(row[-1 - k]));
        }
    }

    [MethodImpl(Jit.Hot)]
    private static void Pass<TFold, TTotals, TNear, TFar>(
        Rows<T> weights,
        RowPair<T> values,
        RowPair<T> sums,
        RowPair<T> totals
    )
        where TFold : struct, IFold<T>
        where TTotals : struct, IFlag
        where TNear : struct, IFlag
        where TFar : struct, IFlag
    {
        nint count = weights.Count,
            stride = weights.Stride;
        for (nint k = 0; k < weights.Length; k += 4)
        {
            var here = Quad<T>.Load(values.Here + k);
            var there = Quad<T>.Load(values.There + k);
            Quad<T> nearSums = default,
                farSums = default,
                nearTotals = default,
                farTotals = default;
            T* row = weights.First + k,
                next = values.There + k + 4,
                farSum = sums.There + k,
                farTotal = totals.There + k;
            for (T* end = next + count; next < end; row += stride, next++, farSum++, farTotal++)
            {
                var weight = Quad<T>.Load(row);
                if (TNear.IsSet)
                {
                    nearSums = TFold.Take(nearSums, weight, T.HasSelect32 ? there : Quad<T>.Load(next - 4));
                    there = T.HasSelect32 ? there.Advance(*next) : default;
                    nearTotals = TTotals.IsSet ? nearTotals + weight : default;
                }

                if (TFar.IsSet && TTotals.IsSet)
                {
                    farTotals += weight;
                    *farTotal += farTotals.A;
                    farTotals = farTotals.Advance(default);
                }

                if (TFar.IsSet)
                {
                    farSums = TFold.Take(farSums, weight, here);
                    *farSum = TFold.Join(*farSum, farSums.A);
                    farSums = farSums.Advance(default);
                }
            }

            if (TNear.IsSet)
                Merge<TFold>(sums.Here + k, nearSums);
            if (TFar.IsSet)
                Merge<TFold>(farSum, farSums);
            if (TNear.IsSet && TTotals.IsSet)
                Merge<SumFold<T>>(totals.Here + k, nearTotals);
            if (TFar.IsSet && TTotals.IsSet)
                Merge<SumFold<T>>(farTotal, farTotals);
        }
    }

    [MethodImpl(Jit.Inline)]
    private static void Merge<TFold>(T* target, Quad<T> part)
        where TFold : struct, IFold<T> =>
        new Quad<T>(
            TFold.Join(target[0], part.A),
            TFold.Join(target[1], part.B),
            TFold.Join(target[2], part.C),
            TFold.Join(target[3], part.D)
        ).Store(target);
}
