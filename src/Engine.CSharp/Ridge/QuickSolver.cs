using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Ridge;

/// <summary>See <see cref="QuickRidgePlan"/>. A group that is not smooth gets the full regression.</summary>
internal sealed unsafe class QuickSolver<T> : RidgeSolver<T>
    where T : unmanaged, IVector<T>
{
    /// <summary>A group whose patches differ by more energy than this, in σ², is never smooth.</summary>
    private const float MostSmoothEnergy = 1e4f;

    /// <summary>
    /// An estimate from binned patches misses some detail, which its weight does not know of. And it is learned from
    /// few patches, which takes a larger penalty. Both were chosen on the training images.
    /// </summary>
    private const float SmoothShare = 0.4f,
        SmoothPenalty = 1.15f;

    private readonly QuickRidgePlan plan;
    private readonly BinnedShrinkage<T> shrinkage;
    private readonly float* noisyBins,
        pilotBins,
        binned;

    public QuickSolver(QuickRidgePlan plan, GroupTile tile, BinnedNoise[] noise, Scratch scratch)
        : base(plan, tile, scratch)
    {
        this.plan = plan;
        shrinkage = new(plan, noise, scratch);
        binned = scratch.Take<float>(plan.Group * Binning.Length);
        noisyBins = scratch.Take<float>(tile.Size);
        pilotBins = scratch.Take<float>(tile.Size);
        Binning.OfPlane<T>(tile.Noisy, noisyBins, tile.ChannelSize * tile.Channels, tile.Stride);
        Binning.OfPlane<T>(tile.Pilot, pilotBins, tile.ChannelSize * tile.Channels, tile.Stride);
    }

    /// <summary>
    /// A pilot's differences of colour are smooth, so one bin in four stands for all. They come first, and the last
    /// of them makes up for the rest.
    /// </summary>
    public override Sampling[] Compared =>
        [
            .. from axis in Enumerable.Range(1, Tile.Channels - 1)
            select new Sampling(
                pilotBins + Plane(axis) + Tile.Stride + 1,
                Hop: 4,
                Gain: axis == Tile.Channels - 1 ? 4 : 1
            ),
            new(pilotBins, Hop: 2, Gain: 1),
        ];

    [MethodImpl(Jit.Hot)]
    public override void Solve(Span<int> group, int reference, float variance)
    {
        Alternate(group, reference);
        for (int channel = 0; channel < Tile.Channels; channel++)
        {
            if (IsSmooth(group[..plan.Estimates], channel, variance))
                SolveSmooth(group, channel, variance);
            else
                SolveChannel(group, plan.Estimates, channel, variance);
        }
    }

    /// <summary>
    /// Collects the pilot's patches, plain and binned, and tells whether binning keeps nearly all the energy.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    private bool IsSmooth(ReadOnlySpan<int> group, int channel, float variance)
    {
        float energy = Collect(Tile.Pilot + Plane(channel), group, Rows, Spare);
        Binning.Collect(pilotBins + Plane(channel), Tile.Stride, group, binned);
        float detail = energy - Matrices<T>.Center(binned, group.Length, Binning.Length, Spare),
            unit = group.Length * variance;
        return detail < plan.SmoothBelow * unit && energy < MostSmoothEnergy * unit;
    }

    [MethodImpl(Jit.Hot)]
    private void SolveSmooth(ReadOnlySpan<int> group, int channel, float variance)
    {
        Patches.Average(Tile.Noisy + Plane(channel), group, Mean);
        Binning.Collect(noisyBins + Plane(channel), Tile.Stride, group, Noisy);
        Matrices<T>.Center(Noisy, group.Length, Binning.Length, Spare);
        float weight = shrinkage.Apply(Rows, binned, Noisy, channel, SmoothPenalty * (float)plan.Penalty * variance);
        new Span<float>(Weights, plan.Estimates).Fill(SmoothShare * weight);
        Aggregate(group[..plan.Estimates], Plane(channel), variance);
    }
}
