using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Ridge;

/// <summary>
/// The ridge filter of a matrix A, in as few rows as its rank calls for. Cholesky's method with pivoting gives
/// AᵀA ≈ WᵀW, and never forms AᵀA. With CCᵀ = WΣ⁻¹Wᵀ + λI, M = C⁻¹W and N = MΣ⁻¹, the filter (AᵀA + λΣ)⁻¹AᵀA is NᵀM.
/// </summary>
internal sealed unsafe class LowRank<T>
    where T : unmanaged, IVector<T>
{
    /// <summary>
    /// Past this ratio of signal to noise, floats cannot factor it, and there is next to nothing to remove.
    /// </summary>
    private const float MostContrast = 1e6f;

    /// <summary>A pivot's key is its diagonal entry, with its number in these bits.</summary>
    private const int NumberBits = 0xFF;

    private readonly nint width;
    private readonly float* factor,
        whitened,
        shares;
    private readonly int* numbers;

    /// <param name="width">The columns of A.</param>
    /// <param name="scratch">Lends its memory.</param>
    public LowRank(int width, Scratch scratch)
    {
        this.width = width;
        float* Square() => scratch.TakeZeros<float>((width + 16) * width);
        factor = Square();
        whitened = scratch.Take<float>(width);
        Outputs = Square();
        Inputs = Square();
        Diagonal = scratch.Take<float>(width);
        shares = scratch.Take<float>(width + 4);
        numbers = scratch.Take<int>(width);
        for (int i = 0; i < width; i++)
            numbers[i] = i;
    }

    /// <summary>That of AᵀA, which the caller gives.</summary>
    public float* Diagonal { get; }

    /// <summary>The rows of M.</summary>
    public float* Outputs { get; }

    /// <summary>The rows of N, where Σ is given.</summary>
    public float* Inputs { get; }

    /// <summary>Finds M and N, and gives the rank; or −1 if the noise is too faint to be removed.</summary>
    /// <param name="a">The matrix A.</param>
    /// <param name="depth">Its rows.</param>
    /// <param name="negligible">It stops when less than this is left of A's sum of squares.</param>
    /// <param name="lambda">The penalty.</param>
    /// <param name="precision">The inverse of Σ. If it is null, Σ = I, and the caller has set a first row of M.</param>
    [MethodImpl(Jit.Hot)]
    public int Fit(float* a, nint depth, (float Least, float PerRow) negligible, float lambda, float* precision)
    {
        nint width = this.width;
        float* row = factor;
        for (int rank = 0; ; rank++, row += width)
        {
            var (rest, pivot) = Deflate(rank > 0 ? row - width : null);

            // This does not depend on the next row of W, so the processor runs the two side by side.
            if (rank > 0)
                Solve(row - width, rank - 1, lambda, precision);
            if (rest <= negligible.Least + (negligible.PerRow * rank) || rank == width)
                return rank;
            if (!(rest < MostContrast * negligible.Least))
                return -1;
            float gain = 1 / MathF.Sqrt(Diagonal[pivot]);
            RowSums<T>.Combine(row, null, a, width, new(a + pivot, width), depth, 1);
            RowSums<T>.Combine(row, row, factor, width, new(factor + pivot, width), rank, gain);
        }
    }

    /// <summary>Takes a row of W from the diagonal. Gives the sum of what is left, and its largest entry.</summary>
    [MethodImpl(Jit.Inline)]
    private (float Sum, nint Pivot) Deflate(float* row)
    {
        T sum = default,
            keys = default;
        for (nint i = 0; i < width; i += T.Lanes)
        {
            var left = T.Load(Diagonal + i);
            if (row is not null)
                T.Store(Diagonal + i, left = T.SubtractProduct(left, T.Load(row + i), T.Load(row + i)));
            sum += left;
            keys = T.Max(keys, (left & T.AllBits(~NumberBits)) | T.Load((float*)numbers + i));
        }

        return (T.Total(sum), Largest(keys) & NumberBits);
    }

    /// <summary>Turns a row of W into one of M, and one of N.</summary>
    [MethodImpl(Jit.Hot)]
    private void Solve(float* row, nint index, float lambda, float* precision)
    {
        nint before = precision is null ? index + 1 : index;
        if (precision is not null)
            RowSums<T>.Combine(whitened, null, precision, width, new(row, 1), width, 1);
        float gain = Gain(row, precision is null ? row : whitened, before, lambda);
        RowSums<T>.Combine(Outputs + (before * width), row, Outputs, width, new(shares, 1), before, gain);
        if (precision is not null)
            RowSums<T>.Combine(Inputs + (before * width), whitened, Inputs, width, new(shares, 1), before, gain);
    }

    [MethodImpl(Jit.Inline)]
    private static int Largest(T keys)
    {
        var parts = (Vector128<int>*)&keys;
        var most = T.Lanes > 4 ? Vector128.Max(parts[0], parts[1]) : parts[0];
        if (T.Lanes > 8)
            most = Vector128.Max(most, Vector128.Max(parts[2], parts[3]));
        most = Vector128.Max(most, Vector128.Shuffle(most, Vector128.Create(2, 3, 0, 1)));
        return Vector128.Max(most, Vector128.Shuffle(most, Vector128.Create(1, 0, 3, 2))).ToScalar();
    }

    /// <summary>
    /// The next row of C: what lies left of its diagonal goes to the shares, and one over that is returned.
    /// </summary>
    [MethodImpl(Jit.Inline)]
    private float Gain(float* row, float* whitenedRow, nint before, float lambda)
    {
        nint width = this.width;
        var squares = Vector128<float>.Zero;
        for (nint j = 0; j < before; j += 4)
        {
            Quad<T> sums = default;
            float* earlier = Outputs + (j * width);
            for (nint i = 0; i < width; i += T.Lanes)
                sums = Quad<T>.AddProduct(sums, Quad<T>.Load(earlier + i, width), Quad<T>.All(T.Load(whitenedRow + i)));
            var four = T.Totals(sums);
            four.Store(shares + j);

            // The rows beyond are those of an earlier group.
            four &= Vector128.LessThan(Vector128<int>.Indices, Vector128.Create((int)(before - j))).AsSingle();
            squares += four * four;
        }

        float square = ThinMatrices<T>.Dot(row, whitenedRow, width) - Vector128.Sum(squares);
        return 1 / MathF.Sqrt(float.MaxNative(square, 0) + lambda);
    }
}
