using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Ridge;

/// <summary>
/// Ridge regression: between a group's patches in white noise, and between a patch's pixels in any other.
/// </summary>
internal unsafe class RidgeSolver<T>(RidgePlan plan, GroupTile tile, Scratch scratch)
    : GroupSolver<T>(plan, tile, scratch)
    where T : unmanaged, IVector<T>
{
    /// <summary>Takes the means that are not needed.</summary>
    protected readonly float* Spare = scratch.Take<float>(plan.Length);

    private readonly PatchShrinkage<T>? byPatches = plan.Covariances is null ? new(plan, scratch) : null;
    private readonly PixelShrinkage<T>? byPixels = plan.Covariances is { } given ? new(plan, given, scratch) : null;

    [MethodImpl(Jit.Hot)]
    public override void Solve(Span<int> group, int reference, float variance)
    {
        if (plan.IsHalved)
            Alternate(group, reference);

        // Only the patches whose pages take estimates need one, so they go first.
        int wanted = 0;
        for (int i = 0; i < plan.Estimates; i++)
        {
            (group[i], group[wanted]) = (group[wanted], group[i]);
            wanted += Tile.Takes(group[wanted]) ? 1 : 0;
        }

        for (int channel = 0; channel < Tile.Channels; channel++)
            SolveChannel(group, wanted, channel, variance);
    }

    /// <summary>Puts every other patch first: those that take turns with the reference.</summary>
    [MethodImpl(Jit.Hot)]
    protected static void Alternate(Span<int> group, int reference)
    {
        int half = group.Length / 2,
            parity = Math.Max(group.IndexOf(reference), 0) % 2;
        Span<int> others = stackalloc int[half];
        for (int i = 0; i < half; i++)
            (group[i], others[i]) = (group[(2 * i) + parity], group[(2 * i) + 1 - parity]);
        others.CopyTo(group[half..]);
    }

    /// <summary>Copies the patches, less their mean, and gives the energy that is left.</summary>
    [MethodImpl(Jit.Inline)]
    protected float Collect(float* plane, ReadOnlySpan<int> group, float* target, float* mean)
    {
        Patches.Collect(plane, group, target);
        return Matrices<T>.Center(target, group.Length, plan.Length, mean);
    }

    /// <summary>
    /// Estimates the first so many patches. In white noise, all the pages of a deep patch share one regression.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    protected void SolveChannel(ReadOnlySpan<int> group, int wanted, int channel, float variance)
    {
        float penalty = (float)plan.Penalty * variance;
        for (int dz = -plan.PatchReach; byPatches is not null && dz <= plan.PatchReach; dz++)
        {
            Collect(Tile.Pilot + Plane(channel, dz), group, Rows, Spare);
            byPatches.Learn(Rows, isFirst: dz == -plan.PatchReach);
        }

        byPatches?.Solve(Weights, penalty);
        for (int dz = -plan.PatchReach; dz <= plan.PatchReach; dz++)
        {
            Collect(Tile.Noisy + Plane(channel, dz), group, Noisy, Mean);
            byPatches?.Apply(Noisy, Rows, wanted);
            if (byPixels is not null)
            {
                Collect(Tile.Pilot + Plane(channel, dz), group, Rows, Spare);
                new Span<float>(Weights, group.Length).Fill(byPixels.Apply(Rows, Noisy, channel, penalty));
            }

            Aggregate(group[..wanted], Plane(channel, dz), variance);
        }
    }
}
