using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Ridge;

/// <summary>Estimates the patches of one group, by the regression that suits it, and adds them to the tile.</summary>
internal sealed unsafe class GroupSolver<T>
    where T : unmanaged, IVector<T>
{
    /// <summary>A group whose patches differ by more energy than this, in σ², is never smooth.</summary>
    private const float MostSmoothEnergy = 1e4f;

    /// <summary>An estimate from an outline misses some detail, which its weight does not know of.</summary>
    private const float SmoothShare = 0.7f;

    private readonly RidgePlan plan;
    private readonly RidgeTile tile;
    private readonly GroupPatches patches;
    private readonly PatchShrinkage<T>? byPatches;
    private readonly PixelShrinkage<T>? byPixels;
    private readonly OutlineShrinkage<T>? byOutlines;
    private readonly float* noisy,
        rows,
        outlines,
        mean,
        weights,
        spare;

    public GroupSolver(RidgePlan plan, RidgeTile tile, OutlineNoise[]? outlineNoise, Scratch scratch)
    {
        this.plan = plan;
        this.tile = tile;
        patches = new(plan, tile, scratch);
        byPatches = plan.Covariances is null ? new(plan, scratch) : null;
        byPixels = plan.Covariances is { } covariances ? new(plan, covariances, scratch) : null;
        byOutlines = outlineNoise is null ? null : new(plan, outlineNoise, scratch);
        noisy = scratch.TakeZeros<float>((plan.Group * plan.Length) + 16);
        rows = scratch.TakeZeros<float>((plan.Group * plan.Length) + 16);
        outlines = scratch.Take<float>(plan.Group * Outlines.Length);
        mean = scratch.TakeZeros<float>(plan.Length + 16);
        weights = scratch.Take<float>(plan.Group);
        spare = scratch.Take<float>(plan.Length);
    }

    /// <summary>Estimates one channel of a group. Its reference patch is at the given place.</summary>
    [MethodImpl(Jit.Hot)]
    public void Solve(ReadOnlySpan<int> group, int reference, int channel, float variance)
    {
        float energy = Collect(tile.Pilot + (channel * tile.PilotChannelSize), group, rows, spare);
        if (byOutlines is not null && IsSmooth(group, channel, energy, variance))
        {
            SolveSmooth(group, reference, channel, variance);
            return;
        }

        Collect(tile.Noisy + (channel * tile.ChannelSize), group, noisy, mean);
        float penalty = (float)plan.Penalty * variance;
        if (byPatches is null)
        {
            new Span<float>(weights, group.Length).Fill(byPixels!.Apply(rows, noisy, channel, penalty));
        }
        else
        {
            byPatches.Learn<No>(rows);
            for (int dz = -plan.PatchReach; dz <= plan.PatchReach; dz++)
            {
                if (dz == 0)
                    continue;
                Collect(tile.Pilot + (channel * tile.PilotChannelSize) + (dz * tile.PageSize), group, rows, spare);
                byPatches.Learn<Yes>(rows);
            }

            byPatches.Apply(noisy, rows, weights, penalty);
        }

        Scatter(group, channel, variance);
    }

    /// <summary>Copies the patches, less their mean, and gives the energy that is left.</summary>
    [MethodImpl(Jit.Inline)]
    private float Collect(float* plane, ReadOnlySpan<int> group, float* target, float* average)
    {
        patches.Collect(plane, group, target);
        return Matrices<T>.Center(target, group.Length, plan.Length, average);
    }

    /// <summary>Collects the pilot's outlines, and tells whether they hold nearly all of its patches' energy.</summary>
    [MethodImpl(Jit.Inline)]
    private bool IsSmooth(ReadOnlySpan<int> group, int channel, float energy, float variance)
    {
        Outlines.Collect(tile.PilotBlocks + (channel * tile.PilotChannelSize), tile.Stride, group, outlines);
        float detail = energy - Matrices<T>.Center(outlines, group.Length, Outlines.Length, spare),
            unit = group.Length * variance;
        return detail < (float)plan.SmoothBelow * unit && energy < MostSmoothEnergy * unit;
    }

    /// <summary>A smooth group's estimates are much alike, so every other one will do: the reference's half.</summary>
    [MethodImpl(Jit.Hot)]
    private void SolveSmooth(ReadOnlySpan<int> group, int reference, int channel, float variance)
    {
        int count = group.Length / 2,
            parity = group.IndexOf(reference) % 2;
        Span<int> sorted = stackalloc int[group.Length];
        for (int i = 0; i < count; i++)
            (sorted[i], sorted[count + i]) = (group[(2 * i) + parity], group[(2 * i) + 1 - parity]);
        patches.Average(tile.Noisy + (channel * tile.ChannelSize), group, mean);
        Outlines.Collect(tile.NoisyBlocks + (channel * tile.ChannelSize), tile.Stride, sorted, noisy);
        Matrices<T>.Center(noisy, group.Length, Outlines.Length, spare);
        float weight = byOutlines!.Apply(rows, outlines, noisy, count, channel, (float)plan.Penalty * variance);
        new Span<float>(weights, count).Fill(SmoothShare * weight);
        Scatter(sorted[..count], channel, variance);
    }

    /// <summary>Adds the estimates that lie on the tile's own page to its sums.</summary>
    [MethodImpl(Jit.Hot)]
    private void Scatter(ReadOnlySpan<int> group, int channel, float variance)
    {
        int ownPage = tile.OwnPage * tile.PageSize,
            length = plan.Length;
        float* sums = tile.Sums + (channel * tile.PageSize),
            totals = tile.Weights + (channel * tile.PageSize);

        // Where groups of unequal noise overlap, the quieter one knows better.
        float quiet = 1 / variance;
        for (int i = 0; i < group.Length; i++)
        {
            int place = group[i] - ownPage;
            if ((uint)place >= (uint)tile.PageSize)
                continue;
            totals[place] += weights[i] * quiet;
            patches.Add(rows + (i * length), mean, weights[i] * quiet, sums + place);
        }
    }
}
