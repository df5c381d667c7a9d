using System.Numerics;
using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Ridge;

/// <summary>
/// Matches, estimates and aggregates the groups of one page's reference patches. A group reaches beyond its tile, so
/// tiles start in four rounds, like the squares of a 2×2 pattern, and each adds its sums after its neighbours of the
/// rounds before. Those of one round never touch, so every sum is added up in the same order on any number of threads.
/// </summary>
internal sealed unsafe class GroupStep(GroupPlan plan, GroupImages images, RunOptions run) : IVectorJob
{
    /// <summary>
    /// A small image is mirrored until a patch's corner has this many places each way, which fill any group.
    /// </summary>
    private const int LeastCorners = 12;

    /// <summary>
    /// An image with a shorter side than this gets the smaller tiles, so that the threads share it evenly.
    /// </summary>
    private const int SmallImage = 700,
        SmallTile = 64,
        LargeTile = 128;

    /// <summary>The last corners of reference patches.</summary>
    private readonly int lastX = LastCorner(plan, images.Page.Noisy.Width, images.Origin.X),
        lastY = LastCorner(plan, images.Page.Noisy.Height, images.Origin.Y);

    /// <summary>Adds every estimate to the aggregator of the page that it lies on.</summary>
    public static void Run(GroupPlan plan, GroupImages images, RunOptions run)
    {
        // Even in a corner, the window must hold a group.
        int others = Math.Min(plan.PageReach, images.Pages.Length - 1);
        while ((plan.Radius + 1) * (plan.Radius + 1 + (others * (plan.FarRadius + 1))) < plan.Group)
            plan = plan with { Radius = plan.Radius + 1 };
        new GroupStep(plan, images, run).RunWidest();
    }

    /// <summary>The whole step on a single image.</summary>
    public static PlanarImage Run(GroupPlan plan, PlanarImage noisy, PlanarImage pilot, double sigma, RunOptions run)
    {
        var estimates = new Aggregator(noisy, Workspace.Unpooled, run);
        Run(plan, new([new(noisy, pilot, estimates)], 0) { Unit = sigma }, run);
        return estimates.Finish(noisy, pilot, sigma, run);
    }

    void IVectorJob.Run<T>()
    {
        var page = images.Page.Noisy;

        // The tile between two of one round keeps their areas apart, by at least a step.
        int leastSide = plan.Overhang + plan.Stride;
        int side = Vectors.RoundUp(
            Math.Max(Math.Min(page.Width, page.Height) < SmallImage ? SmallTile : LargeTile, leastSide),
            plan.Stride
        );
        var (left, top) = images.Origin;
        var all = new Tile(left, top, lastX + plan.Stride - left, lastY + plan.Stride - top);
        int across = Tiling.Parts(all.Width, side),
            down = Tiling.Parts(all.Height, side);
        var solvers = plan.Solvers<T>(page.Channels);
        var turns = new TileTurns(across, down);
        var order = turns.Order();
        Scheduler.For(order.Count, run, scratch => index =>
            {
                var (column, row) = order[index];
                try
                {
                    var area = new Tile(left + (column * side), top + (row * side), side, side).Within(all);
                    int needed = images.Demand?.In(area.Widened(plan.Patch)) ?? ~0;
                    if (needed == 0)
                        return;
                    var tile = new GroupTile(plan, images, area, needed, scratch);
                    Solve(tile, solvers(tile, scratch), scratch);
                    turns.Await(column, row);
                    tile.Store<T>(slack: (side - leastSide) / 2);
                }
                finally
                {
                    turns.End(column, row);
                }
            });
    }

    private static int LastCorner(GroupPlan plan, int length, int origin) =>
        origin + Vectors.RoundUp(Math.Max(length - plan.Patch, LeastCorners - 1) - origin, plan.Stride);

    [MethodImpl(Jit.Hot)]
    private void Solve<T>(GroupTile tile, GroupSolver<T> solver, Scratch scratch)
        where T : unmanaged, IVector<T>
    {
        var matcher = solver.CreateMatcher(lastX, lastY, scratch);
        int* group = scratch.Take<int>(plan.Group);
        int[] probes = tile.SigmaMap is null ? [] : Probes(tile.Stride);
        float sigma = images.Sigma;
        for (int row = 0; row < tile.Tile.Height / plan.Stride; row++)
        {
            matcher.StartRow(row);
            for (int column = 0; column < tile.Tile.Width / plan.Stride; column++)
            {
                solver.Needed = images.Demand?.At(
                    tile.Tile.X + (column * plan.Stride) + (plan.Patch / 2),
                    tile.Tile.Y + (row * plan.Stride) + (plan.Patch / 2)
                ) ?? ~0;
                int reference = tile.Place(column * plan.Stride, row * plan.Stride);
                int count = solver.Needed == 0 || IsCovered(tile, reference) ? 0 : matcher.Find(column, row, group);
                if (count == 0)
                    continue;
                float variance = tile.SigmaMap is null ? sigma * sigma : GroupVariance(tile, probes, group, reference);
                solver.Solve(new(group, count), reference, variance);
            }
        }
    }

    /// <summary>
    /// See <see cref="GroupPlan.EnoughNearby"/>. A patch's weight lies at its corner until the tile is done.
    /// </summary>
    [MethodImpl(Jit.Inline)]
    private bool IsCovered(in GroupTile tile, int reference)
    {
        const int Side = 8;
        if (plan.EnoughNearby == 0)
            return false;
        int count = 0;
        float* row = tile.Weights + reference - (Side / 2 * (tile.Stride + 1));
        for (int y = 0; y < Side; y++, row += tile.Stride)
            count += BitOperations.PopCount(Float8.Bits(Float8.Less(default, Float8.Load(row))));
        return count >= plan.EnoughNearby;
    }

    /// <summary>One pixel for each patch of a group. They lie all over the patch, in turn.</summary>
    private int[] Probes(int stride)
    {
        const int Hop = 11;
        var probes = new int[plan.Group];
        for (int i = 0; i < probes.Length; i++)
        {
            var (down, across) = Math.DivRem(i * Hop % (plan.Patch * plan.Patch), plan.Patch);
            probes[i] = (down * stride) + across;
        }

        return probes;
    }

    /// <summary>
    /// The root mean square of the variances, since a pilot keeps most of the noise where that is strongest. Like
    /// patches have like noise, so the reference stands for those on other pages.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    private static float GroupVariance(in GroupTile tile, int[] probes, int* group, int reference)
    {
        double squares = 0;
        for (int i = 0; i < probes.Length; i++)
        {
            double level = tile.SigmaMap[(tile.HasLevel(group[i]) ? group[i] : reference) + probes[i]];

            squares += level * level * level * level;
        }

        return (float)Math.Sqrt(squares / probes.Length);
    }
}
