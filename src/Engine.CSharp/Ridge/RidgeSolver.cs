using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Ridge;

/// <summary>
/// Kernel ridge regression within one group of k patches of n pixels, after Herbreteau and Kervrann's NL-Ridge. With
/// the mean patch taken from the pilot's rows P and the noisy rows Y, and λ = nσ², the estimate is Y − λ(PPᵀ + λI)⁻¹·Y.
/// Centring is the same as making each row of weights sum to 1, and it keeps the matrix well conditioned.
/// </summary>
internal sealed unsafe class RidgeSolver<T>(RidgePlan plan, GroupTile tile, Scratch scratch)
    : GroupSolver<T>(plan, tile, scratch)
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

    /// <summary>Only the first n columns of a row hold pixels. The rest round it up to whole vectors.</summary>
    [MethodImpl(Jit.Hot)]
    public override void Solve(Span<int> group, int reference, float variance)
    {
        for (int channel = 0; channel < Tile.Channels; channel++)
        {
            Patches.Collect(Tile.Pilot + Plane(channel), group, Rows);
            Matrices<T>.Center(Rows, size, length, Mean);
            Matrices<T>.Transpose(Rows, columns, size, length);
            Matrices<T>.MultiplyUpper<No>(columns, columns, gram, plan.Patch * plan.Patch, size);
            Invert(Weights, variance);
            Patches.Collect(Tile.Noisy + Plane(channel), group, Noisy);
            Matrices<T>.Center(Noisy, size, length, Mean);
            Matrices<T>.MultiplyTransposed<No>(gram, Noisy, Rows, size, size, length);
            Aggregate(group, Plane(channel), variance);
        }
    }

    /// <summary>
    /// Turns the Gram matrix G into S = I − λ(G + λI)⁻¹. Each estimate's weight is the reciprocal of the noise that it
    /// keeps: of the squared norm of its row of S + 11ᵀ/k.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    private void Invert(float* weights, float variance)
    {
        float lambda = Math.Max(plan.Patch * plan.Patch * variance, 1e-12f),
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
        for (nint k = 0, stride = size; k < size; k += T.Lanes)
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
