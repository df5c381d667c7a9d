using System.Runtime.CompilerServices;

namespace NlmToolkit.Engine.Simd;

/// <summary>Small dense matrices, row after row. Every dimension but a product's depth is a multiple of 16.</summary>
internal static unsafe class Matrices<T>
    where T : unmanaged, IVector<T>
{
    /// <summary>Pivots taken together, so that the matrix is read and written once for all of them.</summary>
    private const int Panel = 16;

    /// <summary>The room that an inversion needs.</summary>
    public const int SpareRows = (2 * Panel) + 2;

    /// <summary>c = aᵀ·b, or c += aᵀ·b if TAdd is set, for a of depth × rows and b of depth × columns.</summary>
    public static void MultiplyTransposed<TAdd>(float* a, float* b, float* c, nint depth, nint rows, nint columns)
        where TAdd : struct, IFlag => Multiply<TAdd, No>(a, b, c, depth, rows, columns, rows);

    /// <summary>The first rows of c = aᵀ·b. Up to seven rows after the wanted ones are written too.</summary>
    public static void MultiplyFirst(float* a, float* b, float* c, nint depth, nint rows, nint columns, nint wanted) =>
        Multiply<No, No>(a, b, c, depth, rows, columns, wanted);

    /// <summary>The same for a product that is symmetric. The panels left of the diagonal are skipped.</summary>
    public static void MultiplyUpper<TAdd>(float* a, float* b, float* c, nint depth, nint size)
        where TAdd : struct, IFlag => Multiply<TAdd, Yes>(a, b, c, depth, size, size, size);

    [MethodImpl(Jit.Hot)]
    public static void Transpose(float* source, float* target, int rows, int columns)
    {
        for (int row = 0; row < rows; row += T.Lanes)
        {
            for (int column = 0; column < columns; column += 4)
                T.GatherStrided(source + (row * columns) + column, columns).Store(target + (column * rows) + row, rows);
        }
    }

    [MethodImpl(Jit.Hot)]
    public static void Scale(float* matrix, nint entries, float factor)
    {
        var all = T.All(factor);
        for (T* entry = (T*)matrix, end = (T*)(matrix + entries); entry < end; entry += 4)
            (Quad<T>.Load(entry) * all).Store(entry);
    }

    [MethodImpl(Jit.Inline)]
    public static void AddToDiagonal(float* matrix, nint size, float term)
    {
        for (float* entry = matrix, end = matrix + (size * size); entry < end; entry += size + 1)
            *entry += term;
    }

    /// <summary>The sum of the products of two matrices' entries.</summary>
    [MethodImpl(Jit.Hot)]
    public static float Dot(float* a, float* b, nint entries)
    {
        var sums = Quad<T>.Of(0);
        for (nint i = 0; i < entries; i += 4 * T.Lanes)
            sums = Quad<T>.AddProduct(sums, Quad<T>.Load(a + i, T.Lanes), Quad<T>.Load(b + i, T.Lanes));
        return T.Total(sums.Sum);
    }

    /// <summary>Takes the mean row from each row.</summary>
    [MethodImpl(Jit.Hot)]
    public static void Center(float* matrix, nint rows, nint columns, float* mean)
    {
        var share = T.All(1f / rows);
        float* end = matrix + (rows * columns);
        for (nint k = 0; k < columns; k += T.Lanes)
        {
            T sum = default;
            for (float* at = matrix + k; at < end; at += 4 * columns)
                sum += Quad<T>.Load(at, columns).Sum;
            T.Store(mean + k, sum *= share);
            for (float* at = matrix + k; at < end; at += 4 * columns)
                (Quad<T>.Load(at, columns) - Quad<T>.All(sum)).Store(at, columns);
        }
    }

    /// <summary>
    /// Replaces a symmetric positive definite matrix, whose diagonal is at most 1, by 2I minus its inverse. This is the
    /// sweep operator: with 1 taken from the pivot, each sweep is a single rank-one update of the whole matrix.
    /// Only the panels on and above the diagonal are read.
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
                T.GatherStrided(matrix + (above * size) + row, (int)size).Store(matrix + (row * size) + above, size);
        }
    }

    /// <summary>
    /// Two vectors of columns share each number of a, or loads would be the limit. 32 registers hold eight rows of
    /// them, and 16 four.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    private static void Multiply<TAdd, TUpper>(
        float* a,
        float* b,
        float* c,
        nint depth,
        nint rows,
        nint columns,
        nint wanted
    )
        where TAdd : struct, IFlag
        where TUpper : struct, IFlag
    {
        for (nint row = 0; row < wanted; row += T.HasSelect32 ? 8 : 4)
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
        Quad<T> top = TAdd.IsSet ? Quad<T>.Load(c, columns) : default,
            topRight = TAdd.IsSet && TPair.IsSet ? Quad<T>.Load(c + T.Lanes, columns) : default;
        Quad<T> bottom = TAdd.IsSet && T.HasSelect32 ? Quad<T>.Load(lower, columns) : default,
            bottomRight = TAdd.IsSet && TPair.IsSet && T.HasSelect32 ? Quad<T>.Load(lower + T.Lanes, columns) : default;
        for (; depth > 0; depth--, a += rows, b += columns)
        {
            Quad<T> left = Quad<T>.All(T.Load(b)),
                right = TPair.IsSet ? Quad<T>.All(T.Load(b + T.Lanes)) : default;
            var factors = Quad<T>.Broadcast(a);
            top = Quad<T>.AddProduct(top, factors, left);
            if (TPair.IsSet)
                topRight = Quad<T>.AddProduct(topRight, factors, right);
            if (!T.HasSelect32)
                continue;
            factors = Quad<T>.Broadcast(a + 4);
            bottom = Quad<T>.AddProduct(bottom, factors, left);
            if (TPair.IsSet)
                bottomRight = Quad<T>.AddProduct(bottomRight, factors, right);
        }

        top.Store(c, columns);
        if (TPair.IsSet)
            topRight.Store(c + T.Lanes, columns);
        if (T.HasSelect32)
            bottom.Store(lower, columns);
        if (T.HasSelect32 && TPair.IsSet)
            bottomRight.Store(lower + T.Lanes, columns);
    }
}
