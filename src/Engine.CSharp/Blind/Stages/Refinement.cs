using NlmToolkit.Engine.Ridge;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Blind;

/// <summary>One ridge step. A group's estimates go back to whichever page they lie on.</summary>
internal static class Refinement
{
    public static IEnumerable<Slice> Run(IEnumerable<Slice> slices, Settings settings, int step, RunOptions run) =>
        slices
            .Each(slice => RepairAgain(slice, step, run))
            .Slide(settings.ReachOf(step), settings.EstimateReachOf(step), (near, center) =>
                Estimate(near, center, step, run)
            )
            .Each(slice => Finish(slice, step, run));

    /// <summary>A better estimate tells impulses from detail better.</summary>
    private static void RepairAgain(Slice slice, int step, RunOptions run)
    {
        if (slice.Unrepaired is null || step >= slice.Setup.Steps.Length)
            return;
        var estimate = slice.Workspace.Like(slice.Estimate);
        slice.Setup.Whitening.Backward(slice.Estimate, estimate, run);
        Repair.Replace(slice, estimate, run);
        slice.Setup.Whitening.Forward(slice.Noisy, slice.Noisy, run);
        slice.Workspace.Release(estimate);
    }

    /// <summary>
    /// Iterative regularisation: a step combines the estimate, plus a share of what it lacks of the last step's input.
    /// Where that input was not kept, the noisy image stands for it, with all the shares so far.
    /// </summary>
    private static float FeedbackShare(Slice slice, int step) =>
        (float)
            slice
                .Setup.Steps.Take(step)
                .Skip(slice.Feedback is null ? 0 : step - 1)
                .Aggregate(1.0, (product, each) => product * each.Feedback);

    private static void Estimate(Slice[] near, int center, int index, RunOptions run)
    {
        var own = near[center];
        if (
            own.Setup.Steps.ElementAtOrDefault(index) is not { } step
            || (own.Index % step.PageStride > 0 && center < near.Length - 1)
        )
            return;
        var alignment = own.Alignment!.Within(center, near.Length - 1 - center);
        var pages = near[(center - alignment.Center)..]
            .Zip(alignment.Warps, (slice, warp) =>
                new GroupPage(
                    slice.Feedback ?? slice.Noisy,
                    slice.Estimate,
                    Math.Abs(slice.Index - own.Index) > step.EstimateReach
                        ? null
                        : slice.Aggregator ??= new(slice.Noisy, slice.Workspace, run)
                )
                {
                    NoisyShare = FeedbackShare(slice, index),
                    Warp = warp,
                }
            );

        // The grid of references moves by half a step from page to page: both ways, then down, then across.
        int turn = own.Index / step.PageStride % 4,
            half = step.Plan.Stride / 2;
        var images = new GroupImages([.. pages], alignment.Center)
        {
            Origin = (turn % 2 * half, turn is 1 or 2 ? half : 0),
            Sigma = own.Setup.Sigma,
            SigmaMap = own.MapSigmas(alignment, dz => near[center + dz], blurs: 0, run),
        };
        GroupStep.Run(step.Plan, images, run);
        Array.ForEach(images.SigmaMap?.Pages ?? [], own.Workspace.Release);
    }

    private static void Finish(Slice slice, int step, RunOptions run)
    {
        var before = slice.Feedback;
        bool keepsInput = step > 0 && step + 1 < slice.Setup.Steps.Length && slice.Unrepaired is null;
        slice.Feedback = keepsInput ? Input(slice, step) : null;
        slice.Workspace.Release(before);
        if (slice.Aggregator is { } estimates)
            slice.SetEstimate(estimates.Finish(slice.Noisy, slice.Estimate, 1, run));
        slice.Aggregator = null;
    }

    /// <summary>What a step combined.</summary>
    private static PlanarImage Input(Slice slice, int step)
    {
        var (noisy, input) = (slice.Feedback ?? slice.Noisy, slice.Workspace.Like(slice.Noisy));
        float share = FeedbackShare(slice, step);
        for (int channel = 0; channel < input.Channels; channel++)
        {
            Spans.Scale(input.Plane(channel), noisy.Plane(channel), share, 0, float.MaxValue);
            Spans.Add(input.Plane(channel), slice.Estimate.Plane(channel), 1 - share);
        }

        return input;
    }
}
