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

    /// <summary>
    /// An outline's estimate misses some detail, which its weight does not know of. And it is learned from few patches,
    /// which takes a larger penalty. Both are the best that a search found on the training images.
    /// </summary>
    private const float SmoothShare = 0.4f,
        SmoothPenalty = 1.15f;

    private readonly RidgePlan plan;
    private readonly RidgeTile tile;
    private readonly GroupPatches patches;
    private readonly PatchShrinkage<T>? byPatches;
    private readonly PixelShrinkage<T>? byPixels;
    private readonly BinnedShrinkage<T>? byOutlines;
    private readonly float* noisy,
        rows,
        binned,
        mean,
        weights,
        spare;

    public GroupSolver(RidgePlan plan, RidgeTile tile, BinnedNoise[]? binnedNoise, Scratch scratch)
    {
        this.plan = plan;
        this.tile = tile;
        patches = new(plan, tile, scratch);
        byPatches = plan.Covariances is null ? new(plan, scratch) : null;
        byPixels = plan.Covariances is { } covariances ? new(plan, covariances, scratch) : null;
        byOutlines = binnedNoise is null ? null : new(plan, binnedNoise, scratch);
        noisy = scratch.TakeZeros<float>((plan.Group * plan.Length) + 16);
        rows = scratch.TakeZeros<float>((plan.Group * plan.Length) + 16);
        binned = scratch.Take<float>(plan.Group * Binning.Length);
        mean = scratch.TakeZeros<float>(plan.Length + 16);
        weights = scratch.Take<float>(plan.Group);
        spare = scratch.Take<float>(plan.Length);
    }

    /// <summary>
    /// Where the plan estimates half of a group, puts every other patch first: those that take turns with the
    /// reference.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    public void Arrange(Span<int> group, int reference)
    {
        int half = plan.Estimates;
        if (half == group.Length)
            return;
        int parity = group.IndexOf(reference) % 2;
        Span<int> others = stackalloc int[half];
        for (int i = 0; i < half; i++)
            (group[i], others[i]) = (group[(2 * i) + parity], group[(2 * i) + 1 - parity]);
        others.CopyTo(group[half..]);
    }

    /// <summary>Estimates one channel of a group.</summary>
    [MethodImpl(Jit.Hot)]
    public void Solve(ReadOnlySpan<int> group, int channel, float variance)
    {
        var estimated = group[..plan.Estimates];
        float penalty = (float)plan.Penalty * variance;
        if (byOutlines is not null && IsSmooth(estimated, channel, variance))
            SolveSmooth(group, channel, penalty);
        else
            SolveInFull(group, channel, penalty);
        Scatter(estimated, channel, variance);
    }

    /// <summary>Copies the patches, less their mean, and gives the energy that is left.</summary>
    [MethodImpl(Jit.Inline)]
    private float Collect(float* plane, ReadOnlySpan<int> group, float* target, float* average)
    {
        patches.Collect(plane, group, target);
        return Matrices<T>.Center(target, group.Length, plan.Length, average);
    }

    /// <summary>
    /// Collects the pilot's patches and binned patches, and tells whether those hold nearly all the energy.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    private bool IsSmooth(ReadOnlySpan<int> group, int channel, float variance)
    {
        float energy = Collect(tile.Pilot + (channel * tile.PilotChannelSize), group, rows, spare);
        Binning.Collect(tile.PilotBlocks + (channel * tile.PilotChannelSize), tile.Stride, group, binned);
        float detail = energy - Matrices<T>.Center(binned, group.Length, Binning.Length, spare),
            unit = group.Length * variance;
        return detail < plan.SmoothBelow * unit && energy < MostSmoothEnergy * unit;
    }

    [MethodImpl(Jit.Hot)]
    private void SolveSmooth(ReadOnlySpan<int> group, int channel, float penalty)
    {
        patches.Average(tile.Noisy + (channel * tile.ChannelSize), group, mean);
        Binning.Collect(tile.NoisyBlocks + (channel * tile.ChannelSize), tile.Stride, group, noisy);
        Matrices<T>.Center(noisy, group.Length, Binning.Length, spare);
        float weight = byOutlines!.Apply(rows, binned, noisy, channel, SmoothPenalty * penalty);
        new Span<float>(weights, plan.Estimates).Fill(SmoothShare * weight);
    }

    [MethodImpl(Jit.Hot)]
    private void SolveInFull(ReadOnlySpan<int> group, int channel, float penalty)
    {
        float* pilot = tile.Pilot + (channel * tile.PilotChannelSize);
        Collect(pilot, group, rows, spare);
        Collect(tile.Noisy + (channel * tile.ChannelSize), group, noisy, mean);
        if (byPatches is null)
        {
            new Span<float>(weights, group.Length).Fill(byPixels!.Apply(rows, noisy, channel, penalty));
            return;
        }

        byPatches.Learn<No>(rows);
        for (int dz = -plan.PatchReach; dz <= plan.PatchReach; dz++)
        {
            if (dz == 0)
                continue;
            Collect(pilot + (dz * tile.PageSize), group, rows, spare);
            byPatches.Learn<Yes>(rows);
        }

        byPatches.Apply(noisy, rows, weights, penalty);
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
