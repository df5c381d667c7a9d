using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Ridge;

/// <summary>Estimates the patches of one tile's groups, and adds them to the tile.</summary>
internal abstract unsafe class GroupSolver<T>(GroupPlan plan, GroupTile tile, Scratch scratch)
    where T : unmanaged, IVector<T>
{
    /// <summary>What a copy of a patch may write past the end of its row.</summary>
    private const int Spill = 16;

    protected readonly GroupTile Tile = tile;
    protected readonly GroupPatches Patches = new(plan, tile, scratch);

    /// <summary>A row for each patch. The estimates are left in Rows, less their mean.</summary>
    protected readonly float* Noisy = scratch.TakeZeros<float>((plan.Group * plan.Length) + Spill),
        Rows = scratch.TakeZeros<float>((plan.Group * plan.Length) + Spill);
    protected readonly float* Mean = scratch.TakeZeros<float>(plan.Length + Spill),
        Weights = scratch.Take<float>(plan.Group);

    private readonly int length = plan.Length;

    /// <summary>A bit for each channel that the present group is needed in.</summary>
    public int Needed { get; set; }

    /// <summary>Where patches are compared: by default in every pixel of the pilot.</summary>
    public virtual Sampling[] Compared =>
        [
            .. from channel in Enumerable.Range(0, Tile.Channels)
            from dz in Enumerable.Range(-plan.PatchReach, plan.PatchDepth)
            select new Sampling(Tile.Pilot + Plane(channel, dz), Hop: 1, Gain: 1),
        ];

    /// <summary>
    /// What finds its groups. A patch's corner may lie as far as lastX and lastY in the image. A narrow window would
    /// leave most of a wide vector empty.
    /// </summary>
    public virtual IMatcher CreateMatcher(int lastX, int lastY, Scratch scratch) =>
        T.Lanes > Float8.Lanes && (2 * plan.Radius) + 1 <= Float8.Lanes
            ? new Matcher<Float8>(plan, Tile, Compared, lastX, lastY, scratch)
            : new Matcher<T>(plan, Tile, Compared, lastX, lastY, scratch);

    /// <summary>Takes the places of a group, that of its reference, and the variance of its noise.</summary>
    public abstract void Solve(Span<int> group, int reference, float variance);

    /// <summary>From a place to the same pixel in a channel, so many pages on.</summary>
    protected int Plane(int channel, int dz = 0) => (channel * Tile.ChannelSize) + (dz * Tile.PageSize);

    /// <summary>
    /// Adds the estimates to the tile. Where groups of unequal noise overlap, the quieter one counts more.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    protected void Aggregate(ReadOnlySpan<int> group, int plane, float variance)
    {
        float* sums = Tile.Sums + plane,
            totals = Tile.Weights + plane;
        float precision = 1 / variance;
        for (int i = 0; i < group.Length; i++)
        {
            if (!Tile.Takes(group[i]))
                continue;
            totals[group[i]] += Weights[i] * precision;
            Patches.Add(Rows + (i * length), Mean, Weights[i] * precision, sums + group[i]);
        }
    }
}
