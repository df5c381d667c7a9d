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
        whitened = Square();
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

    /// <summary>Finds W, and gives its number of rows; or −1 if the noise is too faint to be removed.</summary>
    /// <param name="a">The matrix A.</param>
    /// <param name="depth">Its rows.</param>
    /// <param name="negligible">It stops when less than this is left of A's sum of squares.</param>
    /// <param name="rise">That bound rises by so much with each row.</param>
    [MethodImpl(Jit.Hot)]
    public int Factor(float* a, nint depth, float negligible, float rise)
    {
        nint width = this.width;
        float* diagonal = Diagonal,
            row = factor;
        for (int rank = 0; ; rank++, row += width)
        {
            T sum = default,
                keys = default;
            for (nint i = 0; i < width; i += T.Lanes)
            {
                var left = T.Load(diagonal + i);
                if (rank > 0)
                    T.Store(
                        diagonal + i,
                        left = T.SubtractProduct(left, T.Load(row - width + i), T.Load(row - width + i))
                    );
                sum += left;
                keys = T.Max(keys, (left & T.AllBits(~NumberBits)) | T.Load((float*)numbers + i));
            }

            float rest = T.Total(sum);
            if (rest <= negligible + (rise * rank) || rank == width)
                return rank;
            if (!(rest < MostContrast * negligible))
                return -1;
            nint pivot = Largest(keys) & NumberBits;
            RowSums<T>.Combine(row, null, a, width, new(a + pivot, width), depth, 1);
            RowSums<T>.Combine(
                row,
                row,
                factor,
                width,
                new(factor + pivot, width),
                rank,
                1 / MathF.Sqrt(diagonal[pivot])
            );
        }
    }

    /// <summary>Finds M for Σ = I, after so many rows of it that the caller has set.</summary>
    [MethodImpl(Jit.Hot)]
    public void Solve(int rank, float lambda, int given)
    {
        for (nint i = 0; i < rank; i++)
        {
            float* row = factor + (i * width);
            float gain = Gain(row, row, given + i, lambda);
            RowSums<T>.Combine(Outputs + ((given + i) * width), row, Outputs, width, new(shares, 1), given + i, gain);
        }
    }

    /// <summary>Finds M and N, for the inverse of Σ.</summary>
    [MethodImpl(Jit.Hot)]
    public void Solve(int rank, float lambda, float* precision)
    {
        ThinMatrices<T>.Multiply(new(factor, 1, width), precision, whitened, rank, width, width, width);
        for (nint i = 0, at = 0; i < rank; i++, at += width)
        {
            float gain = Gain(factor + at, whitened + at, i, lambda);
            RowSums<T>.Combine(Outputs + at, factor + at, Outputs, width, new(shares, 1), i, gain);
            RowSums<T>.Combine(Inputs + at, whitened + at, Inputs, width, new(shares, 1), i, gain);
        }
    }

    [MethodImpl(Jit.Inline)]
    private static int Largest(T keys)
    {
        var parts = (Vector128<int>*)&keys;
        var most = parts[0];
        for (int i = 1; i < T.Lanes / 4; i++)
            most = Vector128.Max(most, parts[i]);
        most = Vector128.Max(most, Vector128.Shuffle(most, Vector128.Create(2, 3, 0, 1)));
        return Math.Max(most[0], most[1]);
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
