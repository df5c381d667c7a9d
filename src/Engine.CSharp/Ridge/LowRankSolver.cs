using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Ridge;

/// <summary>
/// Ridge regression within a group of k patches of n pixels, by a <see cref="LowRank{T}"/> filter of the pilot's
/// centred patches P. In white noise it runs between the patches, with λ = nσ², as in Herbreteau and Kervrann's
/// NL-Ridge. In any other, overlapping patches share their noise, so it runs between the pixels, with λ = kσ², as in
/// Lebrun, Buades and Morel's NL-Bayes.
/// </summary>
internal sealed unsafe class LowRankSolver<T> : GroupSolver<T>
    where T : unmanaged, IVector<T>
{
    /// <summary>A gathering of pixels takes so many from each row at once.</summary>
    private const int Run = 4;

    /// <summary>However quiet a pixel is, it counts no more than so many times as much.</summary>
    private const float MostEmphasis = 8;

    private readonly LowRankPlan plan;
    private readonly LowRank<T> filter;
    private readonly int size,
        length,
        area;

    /// <summary>P, or in white noise its transpose.</summary>
    private readonly float* pilot;
    private readonly float* coefficients,
        spare,
        bins;

    /// <summary>For each row of the transposed P, what it counts for.</summary>
    private readonly float* emphasis;
    private readonly uint* offsets;

    /// <summary>Each channel's <see cref="PatchNoise.Precision"/>, aligned for the vectors.</summary>
    private readonly float* precisions;

    public LowRankSolver(LowRankPlan plan, GroupTile tile, Scratch scratch)
        : base(plan, tile, scratch)
    {
        (this.plan, size, length, area) = (plan, plan.Group, plan.Length, plan.Patch * plan.Patch);
        filter = new(plan.Noise is null ? size : length, scratch);
        pilot = scratch.TakeZeros<float>(((length * plan.PatchDepth) + Run) * size);
        coefficients = scratch.TakeZeros<float>((size + 16) * length);
        spare = scratch.Take<float>(length * length);
        offsets = scratch.Take<uint>(size);
        emphasis = scratch.Take<float>(length * plan.PatchDepth);
        new Span<float>(emphasis, length * plan.PatchDepth).Fill(1);
        if (plan.IsBinned)
            Bin(tile.Pilot, bins = scratch.Take<float>(tile.Size), tile.ChannelSize * tile.Channels, tile.Stride);
        if (plan.Noise is null)
            new Span<float>(filter.Outputs, size).Fill(1 / MathF.Sqrt(size));
        precisions = scratch.Take<float>((plan.Noise?.Length ?? 0) * length * length);
        foreach (var (channel, noise) in (plan.Noise ?? []).Index())
            noise.Precision.CopyTo(new Span<float>(precisions + (channel * length * length), length * length));
    }

    /// <summary>
    /// A pilot's differences of colour are smooth, so one bin in four stands for all. They come first, and the last
    /// of them makes up for the rest.
    /// </summary>
    public override Sampling[] Compared =>
        !plan.IsBinned
            ? base.Compared
            :
            [
                .. from axis in Enumerable.Range(1, Tile.Channels - 1)
                select new Sampling(
                    bins + Plane(axis) + Tile.Stride + 1,
                    Hop: 4,
                    Gain: axis == Tile.Channels - 1 ? 4 : 1
                ),
                .. from dz in Enumerable.Range(-plan.PatchReach, plan.PatchDepth)
                select new Sampling(bins + Plane(0, dz), Hop: 2, Gain: 1),
            ];

    [MethodImpl(Jit.Hot)]
    public override void Solve(Span<int> group, int reference, float variance)
    {
        int wanted = PutWantedFirst(group, reference);
        if (plan.Noise is null && Tile.SigmaMap is not null)
            EmphasizeQuietPixels(Tile.SigmaMap + reference, MathF.Sqrt(variance));
        for (int channel = 0; channel < Tile.Channels; channel++)
        {
            if ((Needed & (1 << channel)) == 0)
                continue;
            if (plan.Noise is null)
                BetweenPatches(group, wanted, channel, variance);
            for (int dz = -plan.PatchReach; plan.Noise is not null && dz <= plan.PatchReach; dz++)
                BetweenPixels(group, wanted, channel, Plane(channel, dz), variance);
        }
    }

    /// <summary>Gives each pixel half the sum of the 2×2 block whose corner it is, so that energies are kept.</summary>
    [MethodImpl(Jit.Hot)]
    private static void Bin(float* plane, float* blocks, nint count, nint stride)
    {
        var half = T.All(0.5f);
        for (float* at = plane; at < plane + count; at += T.Lanes, blocks += T.Lanes)
            T.Store(blocks, half * (T.Load(at) + T.Load(at + 1) + (T.Load(at + stride) + T.Load(at + stride + 1))));
    }

    /// <summary>
    /// Moves the patches that get an estimate to the front, and counts them: those whose pages take one, and of a
    /// halved group only those that take turns with the reference.
    /// </summary>
    [MethodImpl(Jit.Inline)]
    private int PutWantedFirst(Span<int> group, int reference)
    {
        int wanted = 0,
            step = plan.IsHalved ? 2 : 1;
        for (int i = Math.Max(group.IndexOf(reference), 0) % step; i < group.Length; i += step)
        {
            (group[i], group[wanted]) = (group[wanted], group[i]);
            wanted += Tile.Takes(group[wanted]) ? 1 : 0;
        }

        return wanted;
    }

    /// <summary>
    /// Weighted least squares: each pixel is divided by its own σ, since the pilot is surest where that is least.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    private void EmphasizeQuietPixels(float* sigmas, float sigma)
    {
        float* row = emphasis;
        for (int y = 0; y < plan.Patch * plan.PatchDepth; y++, row += plan.Patch)
        {
            float* own = sigmas + (y % plan.Patch * Tile.Stride);
            for (int x = 0; x < plan.Patch; x++)
                row[x] = float.MinNative(sigma / own[x], MostEmphasis);
        }
    }

    /// <summary>
    /// The estimates are MᵀM·Y, where M's first row takes the mean. All the pages of a deep patch share it. An
    /// estimate's weight is the reciprocal of its leverage, which bounds the share of noise that it keeps.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    private void BetweenPatches(Span<int> group, int wanted, int channel, float variance)
    {
        int depth = area * plan.PatchDepth;
        for (int i = 0; i < size; i++)
            offsets[i] = (uint)(group[i] * sizeof(float));
        for (int dz = -plan.PatchReach; dz <= plan.PatchReach; dz++)
            GatherColumns(Tile.Pilot + Plane(channel, dz), pilot + ((dz + plan.PatchReach) * area * size));
        CenterRows(depth);
        float lambda = Math.Max((float)plan.Penalty * depth * variance, 1e-12f);
        int rank = filter.Fit(pilot, depth, Negligible(lambda), lambda, precision: null);

        SumSquares(filter.Outputs, rank + 1, size, Weights);
        for (int i = 0; i < wanted; i += T.Lanes)
            T.Store(Weights + i, rank < 0 ? T.All(1) : T.All(1) / T.Load(Weights + i));

        for (int dz = -plan.PatchReach; dz <= plan.PatchReach; dz++)
        {
            Patches.Collect(Tile.Noisy + Plane(channel, dz), group, rank < 0 ? Rows : Noisy);
            if (rank >= 0)
            {
                ThinMatrices<T>.Multiply(
                    new(filter.Outputs, 1, size),
                    Noisy,
                    coefficients,
                    rank + 1,
                    size,
                    length,
                    length
                );
                FadeWeakRows(rank, variance);
                ThinMatrices<T>.Multiply(
                    new(filter.Outputs, size, 1),
                    coefficients,
                    Rows,
                    wanted,
                    rank + 1,
                    length,
                    length
                );
            }

            Aggregate(group[..wanted], Plane(channel, dz), variance);
        }
    }

    /// <summary>
    /// The pilot's own noise also makes rows of M, along which Y shows little more than noise. Their coefficients fade
    /// out, with the sixth power of their energy over the threshold.
    /// </summary>
    [MethodImpl(Jit.Inline)]
    private void FadeWeakRows(int rank, float variance)
    {
        float threshold = (float)plan.Threshold * area * variance;
        for (int i = 1; i <= rank && threshold > 0; i++)
        {
            float* row = coefficients + (i * length),
                along = filter.Outputs + (i * size);
            float ratio =
                    threshold
                    * ThinMatrices<T>.Dot(along, along, size)
                    / (ThinMatrices<T>.Dot(row, row, length) + float.Epsilon),
                cube = ratio * ratio * ratio;
            var gain = T.All(1 / (1 + (cube * cube)));
            for (float* at = row; at < row + length; at += T.Lanes)
                T.Store(at, gain * T.Load(at));
        }
    }

    /// <summary>
    /// The estimates are Y·NᵀM, and share one weight: the reciprocal of the share of noise that they keep.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    private void BetweenPixels(Span<int> group, int wanted, int channel, int plane, float variance)
    {
        Patches.Collect(Tile.Pilot + plane, group, pilot);
        Matrices<T>.Center(pilot, size, length, Mean);
        SumSquares(pilot, size, length, filter.Diagonal);
        float lambda = Math.Max((float)plan.Penalty * size * variance, 1e-12f),
            power = plan.Noise![channel].Power,
            kept = 1;
        int rank = filter.Fit(
            pilot,
            size,
            Negligible(lambda * power / length),
            lambda,
            precisions + (channel * length * length)
        );
        Patches.Collect(Tile.Noisy + plane, group, rank < 0 ? Rows : Noisy);
        Matrices<T>.Center(rank < 0 ? Rows : Noisy, size, length, Mean);
        if (rank >= 0)
        {
            int columns = Vectors.RoundUp(rank, T.Lanes);
            Matrices<T>.Transpose(filter.Inputs, spare, columns, length);
            ThinMatrices<T>.Multiply(new(Noisy, 1, length), spare, coefficients, wanted, length, columns, columns);
            ThinMatrices<T>.Multiply(new(coefficients, 1, columns), filter.Outputs, Rows, wanted, rank, length, length);
            kept = ThinMatrices<T>.Dot(filter.Outputs, filter.Outputs, rank * length) / power;
        }

        new Span<float>(Weights, wanted).Fill(1 / ((1f / size) + kept));
        Aggregate(group[..wanted], plane, variance);
    }

    [MethodImpl(Jit.Inline)]
    private (float, float) Negligible(float unit) =>
        ((float)plan.Negligible.Least * unit, (float)plan.Negligible.PerRow * unit);

    /// <summary>The sum of the squares in each column.</summary>
    [MethodImpl(Jit.Hot)]
    private static void SumSquares(float* matrix, nint rows, nint columns, float* sums)
    {
        for (nint column = 0; column < columns; column += T.Lanes)
        {
            Quad<T> four = default;
            float* at = matrix + column;
            nint left = rows;
            for (; left >= 4; left -= 4, at += 4 * columns)
                four = Quad<T>.AddProduct(four, Quad<T>.Load(at, columns), Quad<T>.Load(at, columns));
            var sum = four.Sum;
            for (; left > 0; left--, at += columns)
                sum = T.AddProduct(sum, T.Load(at), (T*)at);
            T.Store(sums + column, sum);
        }
    }

    /// <summary>
    /// Writes a row for each pixel, and a column for each patch. A run may spill into what is written next.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    private void GatherColumns(float* plane, float* target)
    {
        nint side = plan.Patch,
            stride = Tile.Stride,
            size = this.size;
        for (nint patch = 0; patch < size; patch += T.Lanes)
        {
            uint* at = offsets + patch;
            for (nint y = 0; y < side; y++)
            {
                for (nint x = 0; x < side; x += Run)
                    T.GatherRows((byte*)(plane + (y * stride) + x), at)
                        .Store(target + (((y * side) + x) * size) + patch, size);
            }
        }
    }

    /// <summary>
    /// Takes each pixel's mean over the patches from its row, gives that its emphasis, and sums each column's squares.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    private void CenterRows(nint rows)
    {
        nint size = this.size;
        float* means = stackalloc float[4];
        float* factors = emphasis;
        for (float* row = pilot, end = pilot + (rows * size); row < end; row += 4 * size, factors += 4)
        {
            var sums = Quad<T>.Load(row, size);
            for (nint i = T.Lanes; i < size; i += T.Lanes)
                sums += Quad<T>.Load(row + i, size);
            (T.Totals(sums) * (1f / size)).Store(means);
            var (four, gains) = (Quad<T>.Broadcast(means), Quad<T>.Broadcast(factors));
            for (nint i = 0; i < size; i += T.Lanes)
                ((Quad<T>.Load(row + i, size) - four) * gains).Store(row + i, size);
        }

        SumSquares(pilot, rows, size, filter.Diagonal);
    }
}
