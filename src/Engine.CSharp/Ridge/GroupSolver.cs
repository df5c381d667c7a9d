using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Ridge;

/// <summary>
/// Kernel ridge regression within one group of k patches of n pixels, after Herbreteau and Kervrann's NL-Ridge. With
/// the mean patch taken from the pilot's rows P and the noisy rows Y, and λ = nσ², the estimate is Y − λ(PPᵀ + λI)⁻¹·Y.
/// Centring is the same as making each row of weights sum to 1, and it keeps the matrix well conditioned.
/// </summary>
internal sealed unsafe class GroupSolver<T>
    where T : unmanaged, IVector<T>
{
    /// <summary>
    /// Past this ratio of signal to noise, floats cannot invert the matrix, and there is next to nothing to remove.
    /// </summary>
    private const float MostContrast = 1e6f;

    private readonly RidgeTile tile;
    private readonly PixelShrinkage<T>? byPixels;
    private readonly float penalty;
    private readonly int patch,
        patchReach,
        size,
        length;
    private readonly float* noisy,
        rows,
        columns,
        gram,
        mean,
        weights,
        spare,
        edge;

    public GroupSolver(RidgePlan plan, RidgeTile tile, Scratch scratch)
    {
        this.tile = tile;
        patch = plan.Patch;
        patchReach = plan.PatchReach;
        size = plan.Group;
        length = plan.Length;
        noisy = scratch.TakeZeros<float>((size * length) + 16);
        rows = scratch.TakeZeros<float>((size * length) + 16);
        columns = scratch.Take<float>(size * length);
        gram = scratch.TakeZeros<float>(size * size);
        mean = scratch.TakeZeros<float>(length + 16);
        weights = scratch.Take<float>(size);
        spare = scratch.Take<float>(((2 * Matrices<T>.Panel) + 2) * size);
        byPixels = plan.Covariances is { } covariances ? new(plan, covariances, scratch) : null;
        penalty = (float)plan.Penalty;
        edge = scratch.TakeZeros<float>(16);
        new Span<float>(edge, patch).Fill(1);
    }

    /// <summary>
    /// Estimates one channel of the group's patches, and adds those on the tile's own page to its sums.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    public void Solve(int* group, int channel, float variance)
    {
        float* pilot = tile.Pilot + (channel * tile.PilotChannelSize);
        Collect(pilot, group, rows);
        Collect(tile.Noisy + (channel * tile.ChannelSize), group, noisy);

        if (byPixels is not null)
        {
            new Span<float>(weights, size).Fill(byPixels.Apply(rows, noisy, channel, penalty * variance));
        }
        else
        {
            AddToGram<No>();
            for (int dz = -patchReach; dz <= patchReach; dz++)
            {
                if (dz == 0)
                    continue;
                Collect(pilot + (dz * tile.PageSize), group, rows);
                AddToGram<Yes>();
            }

            Shrinkage(patch * patch * ((2 * patchReach) + 1) * penalty * variance);
            Matrices<T>.MultiplyTransposed<No>(gram, noisy, rows, size, size, length);
        }

        // Where groups of unequal noise overlap, the quieter one knows better.
        if (variance != 1)
            Spans.Scale(new(weights, size), 1 / variance);
        Scatter(group, tile.Sums + (channel * tile.PageSize), tile.Weights + (channel * tile.PageSize));
    }

    /// <summary>
    /// Only the first n columns hold pixels; the rest round a row up to whole vectors, and are ignored.
    /// </summary>
    private void AddToGram<TAdd>()
        where TAdd : struct, IFlag
    {
        Matrices<T>.Transpose(rows, columns, size, length);
        Matrices<T>.MultiplyUpper<TAdd>(columns, columns, gram, patch * patch, size);
    }

    /// <summary>
    /// Copies the patches, less their mean. Rows go eight floats at a time; what spills over is overwritten by the
    /// next.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    private void Collect(float* plane, int* group, float* target)
    {
        nint side = patch,
            stride = tile.Stride;
        for (nint i = 0; i < size; i++)
        {
            float* from = plane + group[i],
                to = target + (i * length);
            for (nint y = 0; y < side; y++, from += stride, to += side)
            {
                Vector256.Load(from).Store(to);
                if (side > 8)
                    Vector256.Load(from + 8).Store(to + 8);
            }
        }

        Center(target, target == noisy ? mean : spare);
    }

    [MethodImpl(Jit.Hot)]
    private void Center(float* patches, float* average)
    {
        var share = T.All(1f / size);
        nint step = length / T.Lanes,
            end = size * step;
        for (nint k = 0; k < step; k++)
        {
            T* p = (T*)patches + k;
            T sum = default;
            for (nint i = 0; i < end; i += 4 * step)
                sum += p[i] + p[i + step] + (p[i + (2 * step)] + p[i + (3 * step)]);
            ((T*)average)[k] = sum *= share;
            for (nint i = 0; i < end; i += step)
                p[i] -= sum;
        }
    }

    /// <summary>
    /// Turns the Gram matrix G into S = I − λ(G + λI)⁻¹. Each estimate's weight is the reciprocal of the noise that it
    /// keeps: of the squared norm of its row of S + 11ᵀ/k.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    private void Shrinkage(float lambda)
    {
        float largest = 0;
        for (int i = 0; i < size; i++)
            largest = float.MaxNative(largest, gram[i * (size + 1)]);
        lambda = Math.Max(lambda, 1e-12f);
        bool solvable = size * largest < MostContrast * lambda;
        float scale = 1 / (largest + lambda),
            ridge = lambda * scale;

        T* matrix = (T*)gram,
            end = (T*)(gram + (size * size));
        for (T* entry = matrix; entry < end; entry++)
            *entry = solvable ? *entry * T.All(scale) : default;
        if (solvable)
        {
            for (int i = 0; i < size; i++)
                gram[i * (size + 1)] += ridge;
            Matrices<T>.Sweep(gram, size, spare);
            for (T* entry = matrix; entry < end; entry++)
                *entry *= T.All(ridge);
        }

        for (int i = 0; i < size; i++)
            gram[i * (size + 1)] += solvable ? 1 - (2 * ridge) : 1;

        // S is symmetric, so the norms of its rows are those of its columns.
        nint step = size / T.Lanes;
        for (nint k = 0; k < step; k++)
        {
            var norm = T.All(1f / size);
            for (T* entry = matrix + k; entry < end; entry += step)
                norm = T.AddProduct(norm, *entry, *entry);
            ((T*)weights)[k] = T.All(1) / norm;
        }
    }

    [MethodImpl(Jit.Hot)]
    private void Scatter(int* group, float* sums, float* totals)
    {
        nint side = patch,
            stride = tile.Stride,
            ownPage = tile.OwnPage * tile.PageSize;
        Vector256<float> near = Vector256.Load(edge),
            far = side > 8 ? Vector256.Load(edge + 8) : default;
        for (nint i = 0; i < size; i++)
        {
            nint place = group[i] - ownPage;
            if ((nuint)place >= (nuint)tile.PageSize)
                continue;
            totals[place] += weights[i];
            Vector256<float> nearWeight = near * weights[i],
                farWeight = far * weights[i];
            float* from = rows + (i * length),
                average = mean,
                to = sums + place;
            for (nint y = 0; y < side; y++, from += side, average += side, to += stride)
            {
                Vector256
                    .MultiplyAddEstimate(Vector256.Load(from) + Vector256.Load(average), nearWeight, Vector256.Load(to))
                    .Store(to);
                if (side > 8)
                    Vector256
                        .MultiplyAddEstimate(
                            Vector256.Load(from + 8) + Vector256.Load(average + 8),
                            farWeight,
                            Vector256.Load(to + 8)
                        )
                        .Store(to + 8);
            }
        }
    }
}
