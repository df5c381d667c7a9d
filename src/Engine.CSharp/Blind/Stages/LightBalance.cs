using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// Under skewed noise a bright sample finds fewer like it than a dark one, so a weighted mean loses light. This gives
/// each neighbourhood what it lost, and each of its pixels a share in proportion to its variance.
/// </summary>
internal static class LightBalance
{
    /// <summary>A neighbourhood's side. Its mean has so little noise that none is seen to come back.</summary>
    private const int Cell = 64;

    public static void Run(Slice slice, RunOptions run)
    {
        if (!slice.Setup.IsSkewed && !slice.Plan.IsFitted)
            return;
        var variances = slice.Variances(Cell, run);
        for (int axis = 0; axis < slice.Noisy.Channels; axis++)
        {
            var (noisy, estimate) = (slice.Noisy.Channel(axis), slice.Estimate.Channel(axis));
            var lost = Scans.Means(noisy, Cell, run, (y, sums) => Spans.AddGaps(sums, noisy.Row(y), estimate.Row(y)));
            Scheduler.Bands(noisy.Width, noisy.Height, run.Silent(), (first, end) =>
                GiveBack(lost, variances, slice.SigmaMap, estimate, first..end)
            );
        }
    }

    private static void GiveBack(Cells lost, Cells variances, PlanarImage? levels, PlanarImage estimate, Range rows)
    {
        float[] gift = new float[estimate.Width],
            around = new float[estimate.Width];
        for (int y = rows.Start.Value; y < rows.End.Value; y++)
        {
            if (!lost.Interpolate(y, gift))
                continue;
            if (levels is not null && variances.Interpolate(y, around))
            {
                Spans.Invert(around);
                Spans.Multiply(around, levels.Row(y));
                Spans.Multiply(around, levels.Row(y));
                Spans.Multiply(gift, around);
            }

            Spans.Add(estimate.Row(y), gift);
        }
    }
}
