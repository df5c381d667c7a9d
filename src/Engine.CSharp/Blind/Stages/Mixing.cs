using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Noise;
using NlmToolkit.Engine.Ridge;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Blind;

/// <summary>Joins a slice's results at several sizes into one, by its <see cref="ScalePlan"/>.</summary>
internal static class Mixing
{
    /// <summary>The mix is checked in cells of this side.</summary>
    private const int Cell = 16;

    /// <summary>
    /// The result at the full size takes over where the mix removes this much more than it does, in the noise's
    /// variance: in part from the first figure on, and in full from the second.
    /// </summary>
    private const double LeastLoss = 0.35,
        ClearLoss = 0.7;

    /// <summary>Those figures rise by this share for each unit of the noise's excess kurtosis.</summary>
    private const double PerKurtosis = 0.1;

    /// <summary>Without such a result, the noisy image comes back where so many times the noise is removed.</summary>
    private const float MostRemoved = 1.8f;

    public static void Run(Slice slice, RunOptions run)
    {
        if (slice.Plan.IsFullSize)
            return;
        using var pyramids = new Pyramids(slice, run);
        var mix = pyramids.Mixed();
        for (int axis = 0; slice.Plan.IsFitted && axis < mix.Channels; axis++)
            KeepDetail(slice, mix.Channel(axis), axis, run);
        slice.SetEstimate(mix);
        slice.ReleaseHalf();
        if (slice.Plan.IsFitted && slice.Setup.Polish is { } step)
            Polish(slice, step, run);
    }

    /// <summary>
    /// The mix is a far better pilot than a faint scene's own, so one more ridge step learns from it. That counts for
    /// as much as the mix left out of the top octave, unless so little is left of the third that patches have nothing
    /// to match.
    /// </summary>
    private static void Polish(Slice slice, RidgePlan step, RunOptions run)
    {
        const float LeastShare = 0.15f;
        float[] kept = Array.ConvertAll(slice.Plan.Weights[0], octave => octave.Sum());
        float share = (float)slice.Setup.Settings.Scales.PolishShare * (1 - kept[0]) * Math.Min(2 * kept[2], 1);
        if (share < LeastShare)
            return;
        var (noisy, mix, sums) = (slice.Noisy, slice.Estimate, new Aggregator(slice.Noisy, slice.Workspace, run));
        var levels = slice.SigmaMap is { } map ? (Slab)map : null;
        GroupStep.Run(step, new([new(noisy, mix, sums)], 0) { Sigma = slice.Setup.Sigma, SigmaMap = levels }, run);
        var polished = sums.Finish(noisy, mix, 1, run);
        for (int axis = 0; axis < mix.Channels; axis++)
        {
            Spans.Scale(mix.Plane(axis), 1 - share);
            Spans.Add(mix.Plane(axis), polished.Plane(axis), share);
        }

        slice.Workspace.Release(polished);
    }

    /// <summary>A plan is fitted to a few tiles. A sharp subject in a soft picture may lie in none of them.</summary>
    private static void KeepDetail(Slice slice, PlanarImage mix, int axis, RunOptions run)
    {
        var (noisy, full) = (slice.Noisy.Channel(axis), slice.Estimate.Channel(axis));
        Cells Removed(PlanarImage result) =>
            Scans.Means(noisy, Cell, run, (y, sums) => Spans.AddSquaredGaps(sums, noisy.Row(y), result.Row(y)));
        bool hasFull = slice.Estimate != slice.Noisy;
        float[]? byFull = hasFull ? Removed(full).Values : null;
        var (shares, variances) = (Removed(mix), slice.Variances(Cell, run).Values);

        // A cell has fewer independent samples of grain, and a heavy tail alone can fill it.
        double sureness = slice.Setup.Spectra[axis].Bandwidth / (1 + (slice.Setup.Noise.Kurtosis * PerKurtosis));
        float ownShare = (float)slice.Setup.Spectra[axis].Variance;
        for (int cell = 0; cell < variances.Length; cell++)
        {
            float removed = shares.Values[cell],
                noise = ownShare * variances[cell];
            shares.Values[cell] = byFull is null
                ? Math.Max(1 - (MostRemoved * noise / removed), 0)
                : (float)
                    Knots.Ramp(
                        (removed - byFull[cell]) / Math.Max(noise, byFull[cell]) * sureness,
                        LeastLoss,
                        ClearLoss
                    );
        }

        Scheduler.Bands(mix.Width, mix.Height, run.Silent(), (first, end) =>
        {
            var line = new float[mix.Width];
            for (int y = first; y < end; y++)
            {
                if (shares.Interpolate(y, line))
                    Spans.Blend(mix.Row(y), full.Row(y), line);
            }
        });
    }
}
