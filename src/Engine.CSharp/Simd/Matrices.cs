using System.Runtime.CompilerServices;

namespace NlmToolkit.Engine.Simd;

/// <summary>Small dense matrices, row after row. Every dimension but a product's depth is a multiple of 16.</summary>
internal static unsafe class Matrices<T>
    where T : unmanaged, IVector<T>
{
    /// <summary>Pivots taken together, so that the matrix is read and written once for all of them.</summary>
    public const int Panel = 16;

    /// <summary>c = aᵀ·b, or c += aᵀ·b if TAdd is set, for a of depth × rows and b of depth × columns.</summary>
    [MethodImpl(Jit.Hot)]
    public static void MultiplyTransposed<TAdd>(float* a, float* b, float* c, nint depth, nint rows, nint columns)
        where TAdd : struct, IFlag
    {
        // With 32 registers, two vectors of columns share each number of a, and loads stop being the limit.
        nint paired = T.HasSelect32 ? columns & -(2 * T.Lanes) : 0;
        for (nint row = 0; row < rows; row += 8)
        {
            for (nint column = 0; column < paired; column += 2 * T.Lanes)
                Block<TAdd, Yes>(a + row, b + column, c + (row * columns) + column, depth, rows, columns);
            for (nint column = paired; column < columns; column += T.Lanes)
                Block<TAdd, No>(a + row, b + column, c + (row * columns) + column, depth, rows, columns);
        }
    }

    [MethodImpl(Jit.Hot)]
    public static void Transpose(float* source, float* target, int rows, int columns)
    {
        for (int row = 0; row < rows; row += T.Lanes)
        {
            for (int column = 0; column < columns; column += 4)
                StoreColumn(
                    target + (column * rows) + row,
                    rows,
                    T.GatherStrided(source + (row * columns) + column, columns)
                );
        }
    }

    /// <summary>
    /// Replaces a symmetric positive definite matrix, whose diagonal is at most 1, by 2I minus its inverse. This is the
    /// sweep operator: with 1 taken from the pivot, each sweep is a single rank-one update of the whole matrix.
    /// The spare room holds 2·Panel + 2 rows.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    public static void Sweep(float* matrix, nint size, float* spare)
    {
        float* rows = spare,
            scaled = spare + (Panel * size);

        // A one between runs of zeros holds every row of the identity.
        float* one = scaled + ((Panel + 1) * size);
        for (nint column = -size; column < size; column += T.Lanes)
            T.Store(one + column, default);
        *one = 1;
        for (nint first = 0; first < size; first += Panel)
        {
            for (nint t = 0; t < Panel; t++)
            {
                // The pivot's row, after the updates of the pivots before it in the panel.
                nint pivot = first + t;
                float* row = rows + (t * size);
                for (nint column = 0; column < size; column += T.Lanes)
                {
                    var sum = T.Load(matrix + (pivot * size) + column);
                    for (nint s = 0; s < t; s++)
                        sum = T.AddProduct(sum, T.All(rows[(s * size) + pivot]), T.Load(scaled + (s * size) + column));
                    T.Store(row + column, sum);
                }

                var factor = T.All(-1 / row[pivot]);
                for (nint column = 0; column < size; column += T.Lanes)
                {
                    var lowered = T.Load(row + column) - T.Load(one + column - pivot);
                    T.Store(row + column, lowered);
                    T.Store(scaled + (t * size) + column, lowered * factor);
                }
            }

            MultiplyTransposed<Yes>(rows, scaled, matrix, Panel, size, size);
        }
    }

    /// <summary>Eight rows of a product, by one vector of columns or two.</summary>
    [MethodImpl(Jit.Hot)]
    private static void Block<TAdd, TPair>(float* a, float* b, float* c, nint depth, nint rows, nint columns)
        where TAdd : struct, IFlag
        where TPair : struct, IFlag
    {
        float* lower = c + (4 * columns);
        Quad<T> top = TAdd.IsSet ? LoadColumn(c, columns) : default,
            bottom = TAdd.IsSet ? LoadColumn(lower, columns) : default;
        Quad<T> topRight = TAdd.IsSet && TPair.IsSet ? LoadColumn(c + T.Lanes, columns) : default,
            bottomRight = TAdd.IsSet && TPair.IsSet ? LoadColumn(lower + T.Lanes, columns) : default;
        for (; depth > 0; depth--, a += rows, b += columns)
        {
            Quad<T> left = Quad<T>.All(T.Load(b)),
                right = TPair.IsSet ? Quad<T>.All(T.Load(b + T.Lanes)) : default;
            var factors = Quad<T>.Spread(a);
            top = Quad<T>.AddProduct(top, factors, left);
            if (TPair.IsSet)
                topRight = Quad<T>.AddProduct(topRight, factors, right);
            factors = Quad<T>.Spread(a + 4);
            bottom = Quad<T>.AddProduct(bottom, factors, left);
            if (TPair.IsSet)
                bottomRight = Quad<T>.AddProduct(bottomRight, factors, right);
        }

        StoreColumn(c, columns, top);
        StoreColumn(lower, columns, bottom);
        if (!TPair.IsSet)
            return;
        StoreColumn(c + T.Lanes, columns, topRight);
        StoreColumn(lower + T.Lanes, columns, bottomRight);
    }

    [MethodImpl(Jit.Inline)]
    private static Quad<T> LoadColumn(float* top, nint stride) =>
        new(T.Load(top), T.Load(top + stride), T.Load(top + (2 * stride)), T.Load(top + (3 * stride)));

    [MethodImpl(Jit.Inline)]
    private static void StoreColumn(float* top, nint stride, Quad<T> quad)
    {
        T.Store(top, quad.A);
        T.Store(top + stride, quad.B);
        T.Store(top + (2 * stride), quad.C);
        T.Store(top + (3 * stride), quad.D);
    }
}
