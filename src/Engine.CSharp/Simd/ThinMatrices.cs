using System.Runtime.CompilerServices;

namespace NlmToolkit.Engine.Simd;

/// <summary>
/// Products in which one dimension is small and of any size, such as a rank. A row's length is a multiple of 16.
/// </summary>
internal static unsafe class ThinMatrices<T>
    where T : unmanaged, IVector<T>
{
    /// <summary>
    /// A product works out so many rows at once, and so may write up to three more than were asked for.
    /// </summary>
    public const int Block = 4;

    [MethodImpl(Jit.Inline)]
    public static float Dot(float* a, float* b, nint length)
    {
        T sum = default;
        for (nint i = 0; i < length; i += T.Lanes)
            sum = T.AddProduct(sum, T.Load(a + i), (T*)(b + i));
        return T.Total(sum);
    }

    /// <summary>
    /// target = gain·(start + Σ factors[i·step]·rows[i]), or with the sum taken away if TLess is set. Without a start
    /// it is the sum alone.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    public static void Combine<TLess>(
        float* target,
        float* start,
        float* rows,
        nint length,
        Factors factors,
        nint count,
        float gain
    )
        where TLess : struct, IFlag
    {
        nint column = 0,
            step = factors.DepthStep;
        for (; column + (4 * T.Lanes) <= length; column += 4 * T.Lanes)
        {
            // Two sets of sums do not wait for one another.
            Quad<T> even = default,
                odd = default;
            float* row = rows + column,
                factor = factors.Start;
            nint left = count;
            for (; left >= 2; left -= 2, row += 2 * length, factor += 2 * step)
            {
                even = Quad<T>.AddProduct(even, Quad<T>.Of(*factor), Quad<T>.Load((T*)row));
                odd = Quad<T>.AddProduct(odd, Quad<T>.Of(factor[step]), Quad<T>.Load((T*)(row + length)));
            }

            if (left > 0)
                even = Quad<T>.AddProduct(even, Quad<T>.Of(*factor), Quad<T>.Load((T*)row));
            var sums = TLess.IsSet ? Quad<T>.Load((T*)(start + column)) - (even + odd) : even + odd;
            (sums * T.All(gain)).Store((T*)(target + column));
        }

        if (column + (3 * T.Lanes) == length)
            CombineLast<TLess, Yes, Yes>(target + column, start + column, rows + column, length, factors, count, gain);
        else if (column + (2 * T.Lanes) == length)
            CombineLast<TLess, Yes, No>(target + column, start + column, rows + column, length, factors, count, gain);
        else if (column < length)
            CombineLast<TLess, No, No>(target + column, start + column, rows + column, length, factors, count, gain);
    }

    /// <summary>c = a·b, for b of depth × columns. The rows of b and of c lie so many floats apart.</summary>
    [MethodImpl(Jit.Hot)]
    public static void Multiply(Factors a, float* b, float* c, nint rows, nint depth, nint columns, nint stride)
    {
        for (nint row = 0; row < rows; row += Block, a = a with { Start = a.Start + (Block * a.RowStep) })
        {
            // 32 registers hold four vectors of each row, and 16 two.
            nint column = 0;
            for (; T.HasSelect32 && column + (4 * T.Lanes) <= columns; column += 4 * T.Lanes)
                Part<Yes, Yes>(a, b + column, c + (row * stride) + column, depth, stride);
            for (; column + (2 * T.Lanes) <= columns; column += 2 * T.Lanes)
                Part<Yes, No>(a, b + column, c + (row * stride) + column, depth, stride);
            if (column < columns)
                Part<No, No>(a, b + column, c + (row * stride) + column, depth, stride);
        }
    }

    /// <summary>The last vector of each row, or the last two or three, from four rows at once.</summary>
    [MethodImpl(Jit.Inline)]
    private static void CombineLast<TLess, TTwo, TThree>(
        float* target,
        float* start,
        float* row,
        nint length,
        Factors factors,
        nint count,
        float gain
    )
        where TLess : struct, IFlag
        where TTwo : struct, IFlag
        where TThree : struct, IFlag
    {
        Quad<T> first = default,
            second = default,
            third = default;
        float* factor = factors.Start;
        nint step = factors.DepthStep;
        for (; count >= 4; count -= 4, row += 4 * length, factor += 4 * step)
        {
            var four = Spread(factor, step);
            first = Quad<T>.AddProduct(first, four, Quad<T>.Load(row, length));
            if (TTwo.IsSet)
                second = Quad<T>.AddProduct(second, four, Quad<T>.Load(row + T.Lanes, length));
            if (TThree.IsSet)
                third = Quad<T>.AddProduct(third, four, Quad<T>.Load(row + (2 * T.Lanes), length));
        }

        T a = first.Sum,
            b = second.Sum,
            c = third.Sum;
        for (; count > 0; count--, row += length, factor += step)
        {
            var one = T.All(*factor);
            a = T.AddProduct(a, one, (T*)row);
            if (TTwo.IsSet)
                b = T.AddProduct(b, one, (T*)row + 1);
            if (TThree.IsSet)
                c = T.AddProduct(c, one, (T*)row + 2);
        }

        Finish<TLess>(target, start, a, gain);
        if (TTwo.IsSet)
            Finish<TLess>(target + T.Lanes, start + T.Lanes, b, gain);
        if (TThree.IsSet)
            Finish<TLess>(target + (2 * T.Lanes), start + (2 * T.Lanes), c, gain);
    }

    [MethodImpl(Jit.Inline)]
    private static void Finish<TLess>(float* target, float* start, T sum, float gain)
        where TLess : struct, IFlag => T.Store(target, (TLess.IsSet ? T.Load(start) - sum : sum) * T.All(gain));

    [MethodImpl(Jit.Inline)]
    private static Quad<T> Spread(float* first, nint step) =>
        new(T.All(*first), T.All(first[step]), T.All(first[2 * step]), T.All(first[3 * step]));

    /// <summary>Four rows of a product, by one vector of columns, two or four.</summary>
    [MethodImpl(Jit.Inline)]
    private static void Part<TTwo, TFour>(Factors a, float* b, float* c, nint depth, nint stride)
        where TTwo : struct, IFlag
        where TFour : struct, IFlag
    {
        Quad<T> first = default,
            second = default,
            third = default,
            fourth = default;
        nint across = a.RowStep,
            step = a.DepthStep;
        for (float* at = a.Start; depth > 0; depth--, at += step, b += stride)
        {
            var factors = Spread(at, across);
            first = Quad<T>.AddProduct(first, factors, Quad<T>.All(T.Load(b)));
            if (TTwo.IsSet)
                second = Quad<T>.AddProduct(second, factors, Quad<T>.All(T.Load(b + T.Lanes)));
            if (!TFour.IsSet)
                continue;
            third = Quad<T>.AddProduct(third, factors, Quad<T>.All(T.Load(b + (2 * T.Lanes))));
            fourth = Quad<T>.AddProduct(fourth, factors, Quad<T>.All(T.Load(b + (3 * T.Lanes))));
        }

        first.Store(c, stride);
        if (TTwo.IsSet)
            second.Store(c + T.Lanes, stride);
        if (!TFour.IsSet)
            return;
        third.Store(c + (2 * T.Lanes), stride);
        fourth.Store(c + (3 * T.Lanes), stride);
    }
}

/// <summary>The left side of a product, which may lie row by row or column by column.</summary>
internal unsafe struct Factors(float* start, nint depthStep, nint rowStep = 0)
{
    public float* Start = start;
    public nint DepthStep = depthStep,
        RowStep = rowStep;
}
