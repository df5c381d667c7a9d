using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Ridge;

/// <summary>
/// Kernel ridge regression within one group of k patches of n pixels, after Herbreteau and Kervrann's NL-Ridge. With
/// the mean patch taken from the pilot's rows P and the noisy rows Y, and λ = nσ², the estimate is Y − λ(PPᵀ + λI)⁻¹·Y.
/// Centring is the same as making each row of weights sum to 1, and it keeps the matrix well conditioned.
/// </summary>
internal sealed unsafe class PatchShrinkage<T>(RidgePlan plan, Scratch scratch)
    where T : unmanaged, IVector<T>
{
    /// <summary>
    /// Past this ratio of signal to noise, floats cannot invert the matrix, and there is next to nothing to remove.
    /// </summary>
    private const float MostContrast = 1e6f;

    private readonly int size = plan.Group,
        length = plan.Length;
    private readonly float* columns = scratch.Take<float>(plan.Group * plan.Length),
        gram = scratch.TakeZeros<float>(plan.Group * plan.Group),
        spare = scratch.Take<float>(Matrices<T>.SpareRows * plan.Group);

    /// <summary>
    /// Takes in a page of the pilot's patches. Only the first n columns hold pixels; the rest round a row up to whole
    /// vectors, and are ignored.
    /// </summary>
    [MethodImpl(Jit.Inline)]
    public void Learn(float* rows, bool isFirst)
    {
        Matrices<T>.Transpose(rows, columns, size, length);
        if (isFirst)
            Matrices<T>.MultiplyUpper<No>(columns, columns, gram, plan.Patch * plan.Patch, size);
        else
            Matrices<T>.MultiplyUpper<Yes>(columns, columns, gram, plan.Patch * plan.Patch, size);
    }

    /// <summary>Estimates a page of the first so many noisy patches, once the group is solved.</summary>
    [MethodImpl(Jit.Inline)]
    public void Apply(float* noisy, float* estimates, int wanted) =>
        Matrices<T>.MultiplyTop(gram, noisy, estimates, size, wanted, length);

    /// <summary>
    /// Turns the Gram matrix G into S = I − λ(G + λI)⁻¹. Each estimate's weight is the reciprocal of the noise that it
    /// keeps: of the squared norm of its row of S + 11ᵀ/k.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    public void Solve(float* weights, float variance)
    {
        float lambda = Math.Max(plan.Patch * plan.Patch * plan.PatchDepth * variance, 1e-12f),
            largest = 0;
        for (int i = 0; i < size; i++)
            largest = float.MaxNative(largest, gram[i * (size + 1)]);
        float scale = 1 / (largest + lambda),
            ridge = lambda * scale;
        if (size * largest < MostContrast * lambda)
        {
            Matrices<T>.Scale(gram, size * size, scale);
            Matrices<T>.AddToDiagonal(gram, size, ridge);
            Matrices<T>.Sweep(gram, size, spare);
            Matrices<T>.Scale(gram, size * size, ridge);
            Matrices<T>.AddToDiagonal(gram, size, 1 - (2 * ridge));
        }
        else
        {
            new Span<float>(gram, size * size).Clear();
            Matrices<T>.AddToDiagonal(gram, size, 1);
        }

        // S is symmetric, so the norms of its rows are those of its columns.
        for (nint k = 0, stride = size; k < plan.Estimates; k += T.Lanes)
        {
            var norms = Quad<T>.Of(0);
            for (float* entry = gram + k, end = gram + (stride * stride); entry < end; entry += 4 * stride)
            {
                var entries = Quad<T>.Load(entry, stride);
                norms = Quad<T>.AddProduct(norms, entries, entries);
            }

            T.Store(weights + k, T.All(1) / (T.All(1f / size) + norms.Sum));
        }
    }
}
