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

    /// <summary>c = a·b, for b of depth × columns. The rows of b and of c lie so many floats apart.</summary>
    [MethodImpl(Jit.Hot)]
    public static void Multiply(Factors a, float* b, float* c, nint rows, nint depth, nint columns, nint stride)
    {
        for (nint row = 0; row < rows; row += Block, a = a with { Start = a.Start + (Block * a.RowStep) })
        {
            // 32 registers hold four vectors of each row, and 16 two.
            nint column = 0;
            for (; T.HasSelect32 && column + (4 * T.Lanes) <= columns; column += 4 * T.Lanes)
                Part<Yes>(a, b + column, c + (row * stride) + column, depth, stride);
            for (; column + (2 * T.Lanes) <= columns; column += 2 * T.Lanes)
                Part<No>(a, b + column, c + (row * stride) + column, depth, stride);
            if (column < columns)
                LastVector(a, b + column, c + (row * stride) + column, depth, stride);
        }
    }

    [MethodImpl(Jit.Inline)]
    private static Quad<T> Spread(float* first, nint step) =>
        new(T.All(*first), T.All(first[step]), T.All(first[2 * step]), T.All(first[3 * step]));

    /// <summary>Four rows of a product, by one vector of columns, in two independent sets of sums.</summary>
    [MethodImpl(Jit.Inline)]
    private static void LastVector(Factors a, float* b, float* c, nint depth, nint stride)
    {
        Quad<T> even = default,
            odd = default;
        float* at = a.Start;
        for (; depth >= 2; depth -= 2, at += 2 * a.DepthStep, b += 2 * stride)
        {
            even = Quad<T>.AddProduct(even, Spread(at, a.RowStep), Quad<T>.All(T.Load(b)));
            odd = Quad<T>.AddProduct(odd, Spread(at + a.DepthStep, a.RowStep), Quad<T>.All(T.Load(b + stride)));
        }

        if (depth > 0)
            even = Quad<T>.AddProduct(even, Spread(at, a.RowStep), Quad<T>.All(T.Load(b)));
        (even + odd).Store(c, stride);
    }

    /// <summary>The same by two vectors, or by four.</summary>
    [MethodImpl(Jit.Inline)]
    private static void Part<TFour>(Factors a, float* b, float* c, nint depth, nint stride)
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
            second = Quad<T>.AddProduct(second, factors, Quad<T>.All(T.Load(b + T.Lanes)));
            if (!TFour.IsSet)
                continue;
            third = Quad<T>.AddProduct(third, factors, Quad<T>.All(T.Load(b + (2 * T.Lanes))));
            fourth = Quad<T>.AddProduct(fourth, factors, Quad<T>.All(T.Load(b + (3 * T.Lanes))));
        }

        first.Store(c, stride);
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
