using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.PatchSearch;

/// <summary>How weighted values gather. Zero is neutral.</summary>
internal unsafe interface IFold<T>
    where T : unmanaged, IVector<T>
{
    static abstract T Take(T gathered, T weight, T* value);

    static abstract T Take(T gathered, T weight, T value);

    static abstract T Take(T* gathered, T weight, T value);

    static abstract T Join(T a, T b);
}

internal readonly unsafe struct SumFold<T> : IFold<T>
    where T : unmanaged, IVector<T>
{
    [MethodImpl(Jit.Inline)]
    public static T Take(T gathered, T weight, T* value) => T.AddProduct(gathered, weight, value);

    [MethodImpl(Jit.Inline)]
    public static T Take(T gathered, T weight, T value) => T.AddProduct(gathered, weight, value);

    [MethodImpl(Jit.Inline)]
    public static T Take(T* gathered, T weight, T value) => T.AddProduct(gathered, weight, value);

    [MethodImpl(Jit.Inline)]
    public static T Join(T a, T b) => a + b;
}

/// <summary>The largest of the weights, times their values if TValues is set.</summary>
internal readonly unsafe struct MaxFold<T, TValues> : IFold<T>
    where T : unmanaged, IVector<T>
    where TValues : struct, IFlag
{
    [MethodImpl(Jit.Inline)]
    public static T Take(T gathered, T weight, T* value) =>
        T.Max(gathered, TValues.IsSet ? T.Multiply(weight, value) : weight);

    [MethodImpl(Jit.Inline)]
    public static T Take(T gathered, T weight, T value) => T.Max(gathered, TValues.IsSet ? weight * value : weight);

    [MethodImpl(Jit.Inline)]
    public static T Take(T* gathered, T weight, T value) => Take(*gathered, weight, value);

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
    /// Without far sums, only the near ones are gathered.
    /// </summary>
    [MethodImpl(Jit.Inline)]
    public static void Gather<TFold, TTotals>(Rows<T> weights, RowPair<T> values, RowPair<T> sums, RowPair<T> totals)
        where TFold : struct, IFold<T>
        where TTotals : struct, IFlag
    {
        // Only AVX-512 has the registers for both directions at once.
        if (T.HasSelect32 && sums.There is not null)
        {
            Pass<TFold, TTotals, Yes, Yes>(weights, values, sums, totals);
            return;
        }

        Pass<TFold, TTotals, Yes, No>(weights, values, sums, totals);
        if (sums.There is not null)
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
            stride = weights.Stride * sizeof(T);
        for (nint k = 0; k < weights.Length; k += 4)
        {
            T* row = weights.First + k,
                there = values.There + k,
                farSum = sums.There + k,
                farTotal = totals.There + k;
            var here = TFar.IsSet ? Quad<T>.Load(values.Here + k) : default;
            Quad<T> nearSums = default,
                nearTotals = default;

            // The far pixels that the next weights reach first, second and third. The fourth is still in memory.
            T sumA = TFar.IsSet ? farSum[0] : default,
                sumB = TFar.IsSet ? farSum[1] : default,
                sumC = TFar.IsSet ? farSum[2] : default;
            T totalA = TFar.IsSet && TTotals.IsSet ? farTotal[0] : default,
                totalB = TFar.IsSet && TTotals.IsSet ? farTotal[1] : default,
                totalC = TFar.IsSet && TTotals.IsSet ? farTotal[2] : default;
            for (T* end = farSum + count; farSum < end; there++, farSum++, farTotal++)
            {
                var weight = Quad<T>.Load(row);
                row = (T*)((byte*)row + stride);
                if (TNear.IsSet)
                {
                    nearSums = new(
                        TFold.Take(nearSums.A, weight.A, there),
                        TFold.Take(nearSums.B, weight.B, there + 1),
                        TFold.Take(nearSums.C, weight.C, there + 2),
                        TFold.Take(nearSums.D, weight.D, there + 3)
                    );
                    nearTotals = TTotals.IsSet ? nearTotals + weight : default;
                }

                if (TFar.IsSet && TTotals.IsSet)
                {
                    *farTotal = totalA + weight.A;
                    totalA = totalB + weight.B;
                    totalB = totalC + weight.C;
                    totalC = T.Add(weight.D, farTotal + 3);
                }

                if (TFar.IsSet)
                {
                    *farSum = TFold.Take(sumA, weight.A, here.A);
                    sumA = TFold.Take(sumB, weight.B, here.B);
                    sumB = TFold.Take(sumC, weight.C, here.C);
                    sumC = TFold.Take(farSum + 3, weight.D, here.D);
                }
            }

            // The near pixels may be among the far ones, and so come last.
            if (TFar.IsSet)
                Store(farSum, sumA, sumB, sumC);
            if (TFar.IsSet && TTotals.IsSet)
                Store(farTotal, totalA, totalB, totalC);
            if (TNear.IsSet)
                Merge<TFold>(sums.Here + k, nearSums);
            if (TNear.IsSet && TTotals.IsSet)
                Merge<SumFold<T>>(totals.Here + k, nearTotals);
        }
    }

    [MethodImpl(Jit.Inline)]
    private static void Store(T* target, T a, T b, T c)
    {
        target[0] = a;
        target[1] = b;
        target[2] = c;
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
