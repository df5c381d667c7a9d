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
    /// <summary>
    /// If not 0, a reference is left out once so many patches within four pixels of it have an estimate from earlier
    /// groups. The radius must be at least 4.
    /// </summary>
    public int EnoughNearby { get; init; }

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

/// <summary>Ridge regression of full rank within each group, whose size is a multiple of 16.</summary>
internal sealed record RidgePlan(int Patch, int Stride, int Group, int Radius) : GroupPlan(Patch, Stride, Group, Radius)
{
    public override Func<GroupTile, Scratch, GroupSolver<T>> Solvers<T>(int channels) =>
        (tile, scratch) => new RidgeSolver<T>(this, tile, scratch);
}
