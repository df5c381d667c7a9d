using System.Runtime.CompilerServices;

namespace NlmToolkit.Engine.Simd;

/// <summary>Small dense matrices, row after row. Every dimension but a product's depth is a multiple of 16.</summary>
internal static unsafe class Matrices<T>
    where T : unmanaged, IVector<T>
{
    /// <summary>Pivots taken together, so that the matrix is read and written once for all of them.</summary>
    public const int Panel = 16;

    /// <summary>c = aᵀ·b, or c += aᵀ·b if TAdd is set, for a of depth × rows and b of depth × columns.</summary>
    public static void MultiplyTransposed<TAdd>(float* a, float* b, float* c, nint depth, nint rows, nint columns)
        where TAdd : struct, IFlag => Multiply<TAdd, No>(a, b, c, depth, rows, columns);

    /// <summary>The same for a product that is symmetric. The panels left of the diagonal are skipped.</summary>
    public static void MultiplyUpper<TAdd>(float* a, float* b, float* c, nint depth, nint size)
        where TAdd : struct, IFlag => Multiply<TAdd, Yes>(a, b, c, depth, size, size);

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
    /// Only the panels on and above the diagonal are read. The spare room holds 2·Panel + 2 rows.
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
            Mirror(matrix, size, first);
            for (nint t = 0; t < Panel; t++)
            {
                // The pivot's row, after the updates of the pivots before it in the panel. Four sums at once do not
                // wait for one another.
                nint pivot = first + t,
                    column = 0;
                float* row = rows + (t * size);
                for (; column + (4 * T.Lanes) <= size; column += 4 * T.Lanes)
                {
                    var sums = Quad<T>.Load((T*)(matrix + (pivot * size) + column));
                    for (nint at = 0; at < t * size; at += size)
                        sums = Quad<T>.AddProduct(
                            sums,
                            Quad<T>.Of(rows[at + pivot]),
                            Quad<T>.Load((T*)(scaled + at + column))
                        );
                    sums.Store((T*)(row + column));
                }

                for (; column < size; column += T.Lanes)
                {
                    var sum = T.Load(matrix + (pivot * size) + column);
                    for (nint at = 0; at < t * size; at += size)
                        sum = T.AddProduct(sum, T.All(rows[at + pivot]), T.Load(scaled + at + column));
                    T.Store(row + column, sum);
                }

                var factor = T.All(-1 / row[pivot]);
                for (column = 0; column < size; column += T.Lanes)
                {
                    var lowered = T.Load(row + column) - T.Load(one + column - pivot);
                    T.Store(row + column, lowered);
                    T.Store(scaled + (t * size) + column, lowered * factor);
                }
            }

            MultiplyUpper<Yes>(rows, scaled, matrix, Panel, size);
        }

        for (nint first = Panel; first < size; first += Panel)
            Mirror(matrix, size, first);
    }

    /// <summary>Fills a panel of rows, left of the diagonal, from the columns above it.</summary>
    [MethodImpl(Jit.Hot)]
    private static void Mirror(float* matrix, nint size, nint first)
    {
        for (nint above = 0; above < first; above += T.Lanes)
        {
            for (nint row = first; row < first + Panel; row += 4)
                StoreColumn(
                    matrix + (row * size) + above,
                    size,
                    T.GatherStrided(matrix + (above * size) + row, (int)size)
                );
        }
    }

    /// <summary>
    /// Two vectors of columns share each number of a, or loads would be the limit. 32 registers hold eight rows of
    /// them, and 16 four.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    private static void Multiply<TAdd, TUpper>(float* a, float* b, float* c, nint depth, nint rows, nint columns)
        where TAdd : struct, IFlag
        where TUpper : struct, IFlag
    {
        for (nint row = 0; row < rows; row += T.HasSelect32 ? 8 : 4)
        {
            nint column = TUpper.IsSet ? row & -Panel : 0;
            for (; column + (2 * T.Lanes) <= columns; column += 2 * T.Lanes)
                Block<TAdd, Yes>(a + row, b + column, c + (row * columns) + column, depth, rows, columns);
            if (column < columns)
                Block<TAdd, No>(a + row, b + column, c + (row * columns) + column, depth, rows, columns);
        }
    }

    /// <summary>Four or eight rows of a product, by one vector of columns or two.</summary>
    [MethodImpl(Jit.Hot)]
    private static void Block<TAdd, TPair>(float* a, float* b, float* c, nint depth, nint rows, nint columns)
        where TAdd : struct, IFlag
        where TPair : struct, IFlag
    {
        float* lower = c + (4 * columns);
        Quad<T> top = TAdd.IsSet ? LoadColumn(c, columns) : default,
            topRight = TAdd.IsSet && TPair.IsSet ? LoadColumn(c + T.Lanes, columns) : default;
        Quad<T> bottom = TAdd.IsSet && T.HasSelect32 ? LoadColumn(lower, columns) : default,
            bottomRight = TAdd.IsSet && TPair.IsSet && T.HasSelect32 ? LoadColumn(lower + T.Lanes, columns) : default;
        for (; depth > 0; depth--, a += rows, b += columns)
        {
            Quad<T> left = Quad<T>.All(T.Load(b)),
                right = TPair.IsSet ? Quad<T>.All(T.Load(b + T.Lanes)) : default;
            var factors = Quad<T>.Spread(a);
            top = Quad<T>.AddProduct(top, factors, left);
            if (TPair.IsSet)
                topRight = Quad<T>.AddProduct(topRight, factors, right);
            if (!T.HasSelect32)
                continue;
            factors = Quad<T>.Spread(a + 4);
            bottom = Quad<T>.AddProduct(bottom, factors, left);
            if (TPair.IsSet)
                bottomRight = Quad<T>.AddProduct(bottomRight, factors, right);
        }

        StoreColumn(c, columns, top);
        if (TPair.IsSet)
            StoreColumn(c + T.Lanes, columns, topRight);
        if (T.HasSelect32)
            StoreColumn(lower, columns, bottom);
        if (T.HasSelect32 && TPair.IsSet)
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
