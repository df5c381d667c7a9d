using System.Runtime.CompilerServices;

namespace NlmToolkit.Engine.Simd;

/// <summary>
/// The eigenvalues and eigenvectors of a small symmetric matrix, by Householder's reduction to a tridiagonal one and
/// implicit QR steps with Wilkinson's shift (Golub and Van Loan, section 8.3). Rows are padded with zeros to whole
/// vectors. The errors are about 10⁻⁷ of the largest eigenvalue.
/// </summary>
internal static unsafe class SymmetricEigen<T>
    where T : unmanaged, IVector<T>
{
    /// <summary>An entry under this share of the matrix's largest is lost in the rounding of floats.</summary>
    private const float Negligible = 3e-8f;

    /// <summary>Decomposes a matrix that is positive semidefinite. The values come in no order.</summary>
    /// <param name="matrix">The matrix, which is destroyed.</param>
    /// <param name="size">The number of its rows.</param>
    /// <param name="stride">The distance between rows.</param>
    /// <param name="values">Takes the eigenvalues.</param>
    /// <param name="vectors">Zeros, which take an eigenvector in each row.</param>
    [MethodImpl(Jit.Hot)]
    public static void Decompose(float* matrix, int size, int stride, double* values, float* vectors)
    {
        float largest = 1e-30f;
        for (int i = 0; i < size; i++)
        {
            largest = Math.Max(largest, matrix[i * (stride + 1)]);
            vectors[i * (stride + 1)] = 1;
        }

        Spans.Scale(new(matrix, size * stride), 1 / largest);
        double* beside = stackalloc double[size];
        float* spare = stackalloc float[stride];
        for (int row = 0; row < size; row++)
        {
            values[row] = matrix[row * (stride + 1)];
            beside[row] = row + 1 < size ? Reduce(matrix, row, size, stride, vectors, spare) : 0;
        }

        Diagonalize(values, beside, size, stride, vectors);
        for (int i = 0; i < size; i++)
            values[i] *= largest;
    }

    /// <summary>
    /// Reflects the rows and columns after a row, so that it keeps one entry beside its diagonal, and returns that. The
    /// row itself becomes the reflection's normal v, scaled so that the reflection is I − v·vᵀ.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    private static float Reduce(float* matrix, int row, int size, int stride, float* vectors, float* image)
    {
        float* normal = matrix + (row * stride);
        int next = row + 1,
            from = next & -T.Lanes;
        for (int i = from; i < next; i++)
            normal[i] = 0;
        float length = MathF.Sqrt(Dot(normal, normal, from, stride));
        if (!(length > Negligible))
            return 0;
        float kept = -MathF.CopySign(length, normal[next]);
        var scale = T.All(1 / MathF.Sqrt(length * (length + Math.Abs(normal[next]))));
        normal[next] -= kept;
        for (int i = from; i < stride; i += T.Lanes)
            T.Store(normal + i, T.Load(normal + i) * scale);

        // With p = A·v and w = p − (vᵀp/2)·v, the reflected matrix is A − v·wᵀ − w·vᵀ.
        Combine(matrix, normal, next, size, from, stride, image);
        var half = T.All(Dot(normal, image, from, stride) / 2);
        for (int i = from; i < stride; i += T.Lanes)
            T.Store(image + i, T.SubtractProduct(T.Load(image + i), half, T.Load(normal + i)));
        for (int column = from; column < stride; column += T.Lanes)
        {
            T v = T.Load(normal + column),
                w = T.Load(image + column);
            float* at = matrix + (next * stride) + column;
            for (int i = next; i < size; i++, at += stride)
                T.Store(at, T.SubtractProduct(T.SubtractProduct(T.Load(at), T.All(normal[i]), w), T.All(image[i]), v));
        }

        Combine(vectors, normal, next, size, 0, stride, image);
        for (int column = 0; column < stride; column += T.Lanes)
        {
            var along = T.Load(image + column);
            float* at = vectors + (next * stride) + column;
            for (int i = next; i < size; i++, at += stride)
                T.Store(at, T.SubtractProduct(T.Load(at), T.All(normal[i]), along));
        }

        return kept;
    }

    [MethodImpl(Jit.Inline)]
    private static float Dot(float* a, float* b, int from, int end)
    {
        T sum = default;
        for (int i = from; i < end; i += T.Lanes)
            sum = T.AddProduct(sum, T.Load(a + i), T.Load(b + i));
        return T.Total(sum);
    }

    /// <summary>The sum of some rows, each times its factor, from a column on.</summary>
    [MethodImpl(Jit.Hot)]
    private static void Combine(float* matrix, float* factors, int first, int end, int from, nint stride, float* sum)
    {
        for (int column = from; column < stride; column += T.Lanes)
        {
            Quad<T> sums = default;
            float* at = matrix + (first * stride) + column;
            int i = first;
            for (; i + 4 <= end; i += 4, at += 4 * stride)
                sums = Quad<T>.AddProduct(sums, Quad<T>.Broadcast(factors + i), Quad<T>.Load(at, stride));
            var total = sums.Sum;
            for (; i < end; i++, at += stride)
                total = T.AddProduct(total, T.All(factors[i]), T.Load(at));
            T.Store(sum + column, total);
        }
    }

    [MethodImpl(Jit.Hot)]
    private static void Diagonalize(double* diagonal, double* beside, int size, int stride, float* vectors)
    {
        for (int last = size - 1; last > 0; )
        {
            int first = last;
            while (first > 0 && Math.Abs(beside[first - 1]) > Negligible)
                first--;
            if (first == last)
                last--;
            else
                ChaseBulge(diagonal, beside, first, last, stride, vectors);
        }
    }

    /// <summary>One QR step on a block of the tridiagonal matrix, as a run of rotations of neighbouring rows.</summary>
    [MethodImpl(Jit.Hot)]
    private static void ChaseBulge(double* diagonal, double* beside, int first, int last, int stride, float* vectors)
    {
        double half = (diagonal[last - 1] - diagonal[last]) / 2,
            square = beside[last - 1] * beside[last - 1],
            shift = diagonal[last] - (square / (half + Math.CopySign(Math.Sqrt((half * half) + square), half)));
        double pivot = diagonal[first] - shift,
            bulge = beside[first],
            coupling = bulge,
            upperEntry = diagonal[first],
            squares = (pivot * pivot) + (bulge * bulge);
        for (int k = first; k < last; k++)
        {
            // Each rotation waits for the last, so the next pivot is found without waiting for the root.
            double inverse = 1 / squares,
                radius = Math.Sqrt(squares),
                next = k + 1 < last ? beside[k + 1] : 0;
            double cosine = pivot * inverse * radius,
                sine = bulge * inverse * radius,
                gap = double.MultiplyAddEstimate(diagonal[k + 1] - upperEntry, bulge, 2 * pivot * coupling);
            if (k > first)
                beside[k - 1] = radius;
            diagonal[k] = double.MultiplyAddEstimate(bulge * inverse, gap, upperEntry);
            upperEntry = double.MultiplyAddEstimate(-bulge * inverse, gap, diagonal[k + 1]);
            pivot = double.MultiplyAddEstimate(pivot * inverse, gap, -coupling);
            squares = double.MultiplyAddEstimate(pivot, pivot, bulge * next * (bulge * next) * inverse);
            (bulge, coupling) = (sine * next, cosine * next);

            T c = T.All((float)cosine),
                s = T.All((float)sine);
            for (float* upper = vectors + (k * stride), end = upper + stride; upper < end; upper += T.Lanes)
            {
                T above = T.Load(upper),
                    below = T.Load(upper + stride);
                T.Store(upper, T.AddProduct(c * above, s, below));
                T.Store(upper + stride, T.SubtractProduct(c * below, s, above));
            }
        }

        (diagonal[last], beside[last - 1]) = (upperEntry, pivot);
    }
}
