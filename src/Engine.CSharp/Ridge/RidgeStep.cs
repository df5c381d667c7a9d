using System.Numerics;
using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Ridge;

/// <summary>
/// One ridge step over an image. A group reaches beyond its tile, so tiles run in four rounds, like the squares of a
/// 2×2 pattern: those of one round never touch, and every sum is added up in the same order on any number of threads.
/// </summary>
internal sealed unsafe class RidgeStep(
    RidgePlan plan,
    RidgeImages images,
    PlanarImage result,
    PlanarImage weights,
    RunOptions run
) : IVectorJob
{
    /// <summary>The last corners of reference patches. A small image is mirrored until it can fill a group.</summary>
    private readonly int lastX = LastCorner(plan, result.Width),
        lastY = LastCorner(plan, result.Height);

    private readonly BinnedNoise[]? binnedNoise = plan.IsQuick
        ? [.. Enumerable.Range(0, result.Channels).Select(channel => new BinnedNoise(plan.Covariances?[channel]))]
        : null;

    public static PlanarImage Run(RidgePlan plan, RidgeImages images, Workspace workspace, RunOptions run)
    {
        PlanarImage result = workspace.Like(images.Noisy.Page),
            weights = workspace.Like(result);
        Scheduler.For(2 * result.Channels, run.Silent(), plane =>
            (plane % 2 == 0 ? result : weights).Plane(plane / 2).Clear()
        );
        new RidgeStep(plan, images, result, weights, run).RunWidest();
        workspace.Release(weights);
        return result;
    }

    void IVectorJob.Run<T>()
    {
        int side = Vectors.RoundUp(
            Math.Max(Math.Min(result.Width, result.Height) < 800 ? 64 : 128, (2 * plan.Radius) + plan.Patch),
            plan.Step
        );
        int across = Tiling.Parts(lastX + plan.Step, side),
            down = Tiling.Parts(lastY + plan.Step, side);
        for (int round = 0; round < 4; round++)
        {
            int firstColumn = round % 2,
                firstRow = round / 2,
                columns = (across + 1 - firstColumn) / 2;
            Scheduler.For(columns * ((down + 1 - firstRow) / 2), run.Part(round, 4), scratch => index =>
                {
                    int x = (firstColumn + (2 * (index % columns))) * side,
                        y = (firstRow + (2 * (index / columns))) * side;
                    Run<T>(
                        new(x, y, Math.Min(side, lastX + plan.Step - x), Math.Min(side, lastY + plan.Step - y)),
                        scratch
                    );
                });
        }

        Scheduler.Bands(result.Width, result.Height, run.Stage(1, 1), Divide);
    }

    private static int LastCorner(RidgePlan plan, int length) =>
        Vectors.RoundUp(Math.Max(length - plan.Patch, 11), plan.Step);

    [MethodImpl(Jit.Hot)]
    private void Run<T>(Tile area, Scratch scratch)
        where T : unmanaged, IVector<T>
    {
        var tile = new RidgeTile(plan, images, area, scratch);
        if (plan.IsQuick)
            tile.SumBlocks<T>(result.Channels);
        var matcher = new Matcher<T>(plan, tile, result.Channels, lastX, lastY, scratch);
        var solver = new GroupSolver<T>(plan, tile, binnedNoise, scratch);
        int* group = scratch.Take<int>(plan.Group);
        int[] probes = images.Spread is null ? [] : Probes(tile.Stride);
        for (int row = 0; row < area.Height / plan.Step; row++)
        {
            matcher.StartRow(row);
            for (int column = 0; column < area.Width / plan.Step; column++)
            {
                matcher.Find(column, row, group);
                float variance = images.Spread is null ? 1 : MeanVariance(tile.Spread, probes, group);
                solver.Arrange(new(group, plan.Group), tile.Place(column * plan.Step, row * plan.Step));
                for (int channel = 0; channel < result.Channels; channel++)
                    solver.Solve(new(group, plan.Group), channel, variance);
            }
        }

        tile.AddTo<T>(result, weights, plan.Patch);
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

    [MethodImpl(Jit.Hot)]
    private static float MeanVariance(float* spread, int[] probes, int* group)
    {
        float sum = 0;
        for (int i = 0; i < probes.Length; i++)
        {
            float level = spread[group[i] + probes[i]];
            sum += level * level;
        }

        return sum / probes.Length;
    }

    [MethodImpl(Jit.Hot)]
    private void Divide(int firstRow, int endRow)
    {
        // A sample so far above the noise that its tile clipped it is kept as it was.
        const float Clipped = 1e11f;
        float sigma = (float)images.Sigma;
        for (int channel = 0; channel < result.Channels; channel++)
        {
            var band = (firstRow * result.Width)..(endRow * result.Width);
            Span<float> sums = result.Plane(channel)[band],
                totals = weights.Plane(channel)[band],
                noisy = images.Noisy.Page.Plane(channel)[band];
            int i = 0;
            for (; i + Vector<float>.Count <= sums.Length; i += Vector<float>.Count)
            {
                var means = new Vector<float>(sums[i..]) / new Vector<float>(totals[i..]);
                var isWhole = Vector.LessThan(Vector.Abs(means), new(Clipped));
                Vector.ConditionalSelect(isWhole, sigma * means, new(noisy[i..])).CopyTo(sums[i..]);
            }

            for (; i < sums.Length; i++)
                sums[i] = sums[i] / totals[i] is > -Clipped and < Clipped and var mean ? sigma * mean : noisy[i];
        }
    }
}
