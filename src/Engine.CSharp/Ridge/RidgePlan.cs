using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Ridge;

/// <summary>How groups of similar patches are found. A derived plan says how a group is estimated.</summary>
/// <param name="Patch">The side of a patch. The usual matcher needs a multiple of the stride.</param>
/// <param name="Stride">The distance between reference patches.</param>
/// <param name="Group">Patches in a group.</param>
/// <param name="Radius">How far similar patches are sought.</param>
internal abstract record GroupPlan(int Patch, int Stride, int Group, int Radius)
{
    /// <summary>How many pages on either side are searched too.</summary>
    public int PageReach { get; init; }

    /// <summary>How far up and down those pages are searched, if that is less than the radius.</summary>
    public int FarRadius { get; init; } = Radius;

    /// <summary>How many pages on either side a patch spans.</summary>
    public int PatchReach { get; init; }

    /// <summary>If set, how much each row and each column of a patch counts where estimates overlap.</summary>
    public float[]? Window { get; init; }

    public int PatchDepth => (2 * PatchReach) + 1;

    /// <summary>One page of a patch, as a row of whole vectors.</summary>
    public int Length => Vectors.RoundUp(Patch * Patch, 16);

    /// <summary>How much longer than a tile's side is that of the area which its groups can touch.</summary>
    public int Overhang => Patch - Stride + (2 * Radius);

    /// <summary>
    /// Whether a group's patches come from the most similar on, and not in the order of their places.
    /// </summary>
    public virtual bool IsSorted => false;

    /// <summary>Gives each tile its solver.</summary>
    public abstract Func<GroupTile, Scratch, GroupSolver<T>> Solvers<T>(int channels)
        where T : unmanaged, IVector<T>;
}

/// <summary>Ridge regression within each group, whose size is a multiple of 16.</summary>
internal record RidgePlan(int Patch, int Stride, int Group, int Radius, double Penalty = 1)
    : GroupPlan(Patch, Stride, Group, Radius)
{
    /// <summary>The factor on the noise variance.</summary>
    public double Penalty { get; init; } = Penalty;

    /// <summary>
    /// For noise that is not white, each channel's covariance between the pixels of a patch, whose area must then be a
    /// multiple of 16. See <see cref="PixelShrinkage{T}"/>.
    /// </summary>
    public float[][]? Covariances { get; init; }

    /// <summary>Whether every other patch only teaches the regression. The group is then a multiple of 32.</summary>
    public virtual bool IsHalved { get; init; }

    /// <summary>How many of a group's patches are estimated.</summary>
    public int Estimates => IsHalved ? Group / 2 : Group;

    /// <summary>The same step with a search over so many pages on either side, and patches that span so many.</summary>
    public RidgePlan Across(int pages, int radius, int patchPages = 0) =>
        this with
        {
            PageReach = pages,
            FarRadius = radius,
            PatchReach = patchPages,
        };

    public override Func<GroupTile, Scratch, GroupSolver<T>> Solvers<T>(int channels) =>
        (tile, scratch) => new RidgeSolver<T>(this, tile, scratch);
}

/// <summary>
/// The quick ridge step, on flat 8×8 patches that lie 4 or 8 apart, in groups that are a multiple of 32. It matches
/// patches after <see cref="Binning"/>, and estimates half of each group.
/// </summary>
internal sealed record QuickRidgePlan(int Stride, int Group, int Radius, double Penalty = 1)
    : RidgePlan(Binning.Patch, Stride, Group, Radius, Penalty)
{
    /// <summary>
    /// A group is smooth if binning loses less than this of a patch's energy, in σ². See <see
    /// cref="BinnedShrinkage{T}"/>.
    /// </summary>
    public double SmoothBelow { get; init; } = 1;

    public override bool IsHalved => true;

    public override Func<GroupTile, Scratch, GroupSolver<T>> Solvers<T>(int channels)
    {
        BinnedNoise[] noise =
        [
            .. Enumerable.Range(0, channels).Select(channel => new BinnedNoise(Covariances?[channel])),
        ];
        return (tile, scratch) => new QuickSolver<T>(this, tile, noise, scratch);
    }
}
