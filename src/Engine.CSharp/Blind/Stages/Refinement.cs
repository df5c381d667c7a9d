using NlmToolkit.Engine.Ridge;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Blind;

/// <summary>One ridge step. A group's estimates go back to whichever page they lie on.</summary>
internal static class Refinement
{
    public static IEnumerable<Slice> Run(IEnumerable<Slice> slices, Settings settings, int step, RunOptions run) =>
        slices
            .Each(slice => Prepare(slice, step, run))
            .Slide(settings.ReachOf(step), (near, center) => Estimate(near, center, step, run))
            .Each(slice => Finish(slice, step, run));

    private static void Prepare(Slice slice, int step, RunOptions run)
    {
        // A better estimate tells impulses from detail better.
        if (slice.Unrepaired is not null)
        {
            var estimate = slice.Workspace.Like(slice.Estimate);
            slice.Setup.Whitening.Backward(slice.Estimate, estimate, run);
            Repair.Replace(slice, estimate, run);
            slice.Setup.Whitening.Forward(slice.Noisy, slice.Noisy, run);
            slice.Workspace.Release(estimate);
        }

        var earlier = slice.Setup.Steps.Take(step).ToList();
        if (earlier is [.., { Feedback: < 1 } last])
        {
            bool isFresh = slice.Feedback is null || slice.Unrepaired is not null;
            double share = isFresh ? earlier.Aggregate(1.0, (product, each) => product * each.Feedback) : last.Feedback;
            Blend(
                isFresh ? slice.Noisy : slice.Feedback!,
                slice.Estimate,
                share,
                slice.Feedback ??= slice.Workspace.Like(slice.Noisy)
            );
        }
    }

    /// <summary>Iterative regularisation: the estimate, plus a share of what it lacks of the noisy image.</summary>
    private static void Blend(PlanarImage noisy, PlanarImage estimate, double share, PlanarImage result)
    {
        for (int channel = 0; channel < noisy.Channels; channel++)
        {
            Spans.Scale(result.Plane(channel), noisy.Plane(channel), (float)share, 0, float.MaxValue);
            Spans.Add(result.Plane(channel), estimate.Plane(channel), (float)(1 - share));
        }
    }

    private static void Estimate(Slice[] near, int center, int index, RunOptions run)
    {
        var own = near[center];
        if (
            own.Setup.Steps.ElementAtOrDefault(index) is not { } step
            || (own.Index % step.PageStep > 0 && center < near.Length - 1)
        )
            return;
        var alignment = own.Alignment!.Within(center, near.Length - 1 - center);
        var pages = near[(center - alignment.Center)..]
            .Zip(alignment.Warps, (slice, warp) => new GroupPage(
                    slice.Feedback ?? slice.Noisy,
                    slice.Estimate,
                    slice.Aggregator ??= new(slice.Noisy, slice.Workspace, run)
                )
                {
                    Sigma = slice.Setup.Sigma,
                    SigmaMap = slice.SigmaMap,
                    Warp = warp,
                });

        // The grid of references moves by half a step from page to page: both ways, then down, then across.
        int turn = own.Index / step.PageStep % 4,
            half = step.Plan.Step / 2;
        GroupStep.Run(
            step.Plan,
            new([.. pages], alignment.Center) { Origin = (turn % 2 * half, turn is 1 or 2 ? half : 0) },
            run
        );
    }

    private static void Finish(Slice slice, int step, RunOptions run)
    {
        if (slice.Aggregator is { } estimates)
            slice.SetEstimate(estimates.Finish(slice.Feedback ?? slice.Noisy, slice.Estimate, 1, run));
        slice.Aggregator = null;
        if (step + 1 < slice.Setup.Steps.Length)
            slice.MapSigma(blurs: 0, run);
        else if (slice.Feedback is { } spent)
            slice.Workspace.Release(spent);
        slice.Feedback = step + 1 < slice.Setup.Steps.Length ? slice.Feedback : null;
    }
}
