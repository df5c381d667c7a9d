using System.Numerics;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// A wide thing that is fainter than the noise, and moves, would leave the running estimate behind, as a trail. In the
/// means of 4×4 pixels it stands out of the innovation, and is added to the estimate at once.
/// </summary>
internal static class FaintMovers
{
    private const int Cell = 4;

    /// <summary>A mover counts in part from this score on, and in full from one more.</summary>
    private const float LeastScore = 2.6f;

    /// <summary>
    /// A mover is wider than the place where it is clearest, so its blurred share is raised by this factor.
    /// </summary>
    private const float Widening = 5.5f;

    /// <summary>It is sought in the first blur, and given back in the second.</summary>
    private static readonly float[] Pooling = Blur.Gaussian(4 / 3.0),
        Narrow = Blur.Gaussian(0.6);

    /// <summary>
    /// From 0 to 1 in each cell, how clearly a frame shows something that the estimate which was moved onto it lacks.
    /// Takes the frame's σ map, if it has one.
    /// </summary>
    public static PlanarImage CatchUp(WorkingLayer layer, PlanarImage moved, PlanarImage? sigmas, RunOptions run)
    {
        var (workspace, gaps) = (layer.Workspace, Gaps(layer, moved, run));
        var scores = Blur.Of(gaps, Pooling, workspace);
        if (sigmas is not null)
        {
            var levels = Scans.Means(
                moved,
                Cell,
                1,
                run,
                (_, y, sums) => Spans.Add(sums, sigmas.Row(y), 1 / layer.Setup.Sigma),
                workspace
            );
            Spans.Invert(levels.Plane(0));
            Spans.Multiply(scores.Plane(0), levels.Plane(0));
            workspace.Release(levels);
        }

        Spans.Scale(scores.Plane(0), (float)(1 / Deviation(scores, layer.Setup.Sigma)));
        Spans.Apply<Share>(scores.Plane(0), scores.Plane(0), scores.Plane(0));
        var shares = Blur.Of(scores, Pooling, workspace);
        Spans.Scale(shares.Plane(0), Widening, limit: 1);
        Add(gaps, shares, moved, run);
        Array.ForEach([gaps, scores], workspace.Release);
        return shares;
    }

    /// <summary>
    /// The later stages dim a mover again, so the clearer ones go back into the finished estimate too.
    /// </summary>
    public static void GiveBack(WorkingLayer layer, PlanarImage shares, RunOptions run)
    {
        var gaps = Gaps(layer, layer.Estimate, run);
        Spans.Multiply(shares.Plane(0), shares.Plane(0));
        var soft = Blur.Of(gaps, Narrow, layer.Workspace);
        Add(soft, shares, layer.Estimate, run);
        Array.ForEach([gaps, soft], layer.Workspace.Release);
    }

    private static PlanarImage Gaps(WorkingLayer layer, PlanarImage estimate, RunOptions run) =>
        Scans.Means(
            estimate,
            Cell,
            1,
            run,
            (_, y, sums) => Spans.AddGaps(sums, layer.Noisy.Row(y), estimate.Row(y)),
            layer.Workspace
        );

    private static void Add(PlanarImage gaps, PlanarImage shares, PlanarImage estimate, RunOptions run)
    {
        Spans.Multiply(gaps.Plane(0), shares.Plane(0));
        Scheduler.Bands(estimate.Width, estimate.Height, run, (first, end) =>
        {
            var rows = new CellRows(gaps, Cell, estimate.Width);
            for (int y = first; y < end; y++)
                Spans.Add(estimate.Row(y), rows.At(y));
        });
    }

    /// <summary>
    /// The σ that white noise would give the scores, or their own spread if that is more, as under grain.
    /// </summary>
    private static double Deviation(PlanarImage scores, float sigma)
    {
        const int Probes = 500;
        int step = (scores.Area / Probes) | 1;
        float[] sizes =
        [
            .. Enumerable.Range(0, Cells.Along(scores.Area, step)).Select(i => Math.Abs(scores.Planes[0][i * step])),
        ];
        Ranks.Sort(sizes);
        return Math.Max(
            sizes[sizes.Length / 2] * Ranks.DeviationPerMedian,
            sigma / Cell * Pooling.Sum(tap => tap * tap)
        );
    }

    private readonly struct Share : Spans.IRule
    {
        public static Vector<float> Of(Vector<float> old, Vector<float> a, Vector<float> b) =>
            Vector.ClampNative(Vector.Abs(old) - new Vector<float>(LeastScore), Vector<float>.Zero, Vector<float>.One);
    }
}
