using System.Runtime.CompilerServices;

namespace NlmToolkit.Engine.Simd;

/// <summary>Linear combinations of a few rows, whose length is a multiple of 16.</summary>
internal static unsafe class RowSums<T>
    where T : unmanaged, IVector<T>
{
    /// <summary>The widest strip, in vectors. Two sets of so many sums fit into 16 registers.</summary>
    private const int Widest = 6;

    /// <summary>
    /// target = gain·(start − Σ factors[i·step]·rows[i]). Without a start it is the sum alone, times the gain.
    /// </summary>
    [MethodImpl(Jit.Inline)]
    public static void Combine(
        float* target,
        float* start,
        float* rows,
        nint length,
        Factors factors,
        nint count,
        float gain
    )
    {
        for (nint at = 0; at < length; at += Widest * T.Lanes)
        {
            T* to = (T*)(target + at),
                from = start is null ? null : (T*)(start + at);
            nint vectors = (nint)((nuint)(length - at) / (uint)T.Lanes);
            if (vectors == 1)
                Strip<No, No, Yes>.Combine(to, from, rows + at, length, factors, count, gain);
            else if (vectors == 2)
                Strip<No, Yes, No>.Combine(to, from, rows + at, length, factors, count, gain);
            else if (vectors == 3)
                Strip<No, Yes, Yes>.Combine(to, from, rows + at, length, factors, count, gain);
            else if (vectors == 4)
                Strip<Yes, No, No>.Combine(to, from, rows + at, length, factors, count, gain);
            else if (vectors == 5)
                Strip<Yes, No, Yes>.Combine(to, from, rows + at, length, factors, count, gain);
            else
                Strip<Yes, Yes, No>.Combine(to, from, rows + at, length, factors, count, gain);
        }
    }

    /// <summary>The sums of some neighbouring columns, in registers. The flags add up to their vectors.</summary>
    private static class Strip<TFour, TTwo, TOne>
        where TFour : struct, IFlag
        where TTwo : struct, IFlag
        where TOne : struct, IFlag
    {
        [MethodImpl(Jit.Inline)]
        private static int TwoAt() => TFour.IsSet ? 4 : 0;

        [MethodImpl(Jit.Inline)]
        private static int OneAt() => TwoAt() + (TTwo.IsSet ? 2 : 0);

        [MethodImpl(Jit.Hot)]
        public static void Combine(
            T* target,
            T* start,
            float* row,
            nint length,
            Factors factors,
            nint count,
            float gain
        )
        {
            // Even and odd rows have sums of their own, which do not wait for one another.
            Quad<T> four = default,
                oddFour = default;
            T a = default,
                b = default,
                one = default,
                oddA = default,
                oddB = default,
                oddOne = default;
            float* factor = factors.Start;
            for (nint step = factors.DepthStep; count >= 2; count -= 2, row += 2 * length, factor += 2 * step)
            {
                Add(ref four, ref a, ref b, ref one, (T*)row, T.All(*factor));
                Add(ref oddFour, ref oddA, ref oddB, ref oddOne, (T*)(row + length), T.All(factor[step]));
            }

            if (count > 0)
                Add(ref four, ref a, ref b, ref one, (T*)row, T.All(*factor));
            var scale = T.All(gain);
            if (TFour.IsSet)
                ((start is null ? four + oddFour : Quad<T>.Load(start) - (four + oddFour)) * scale).Store(target);
            if (TTwo.IsSet)
            {
                Finish(target, start, TwoAt(), a + oddA, scale);
                Finish(target, start, TwoAt() + 1, b + oddB, scale);
            }
            if (TOne.IsSet)
                Finish(target, start, OneAt(), one + oddOne, scale);
        }

        [MethodImpl(Jit.Inline)]
        private static void Add(ref Quad<T> four, ref T a, ref T b, ref T one, T* row, T factor)
        {
            if (TFour.IsSet)
                four = Quad<T>.AddProduct(four, Quad<T>.All(factor), Quad<T>.Load(row));
            if (TTwo.IsSet)
            {
                a = T.AddProduct(a, factor, row + TwoAt());
                b = T.AddProduct(b, factor, row + TwoAt() + 1);
            }
            if (TOne.IsSet)
                one = T.AddProduct(one, factor, row + OneAt());
        }

        [MethodImpl(Jit.Inline)]
        private static void Finish(T* target, T* start, int at, T sum, T gain) =>
            target[at] = (start is null ? sum : start[at] - sum) * gain;
    }
}
