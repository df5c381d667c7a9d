using NlmToolkit.Engine.Ridge;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Blind;

/// <summary>One ridge step. A group's estimates go back to whichever page they lie on.</summary>
internal static class Refinement
{
    /// <summary>A page is finished as soon as no further group gives it an estimate.</summary>
    public static Stage[] Stages(Settings settings, int step, RunOptions run) =>
        [
            new(settings.ReachOf(step), (near, center) =>
                Estimate(near, center, step, near[center].Setup.Reporting(run))
            ),
            new(settings.EstimateReachOf(step), (near, center) => Finish(near[center], step, run)),
        ];

    /// <summary>
    /// Iterative regularisation: a step combines the estimate, plus a share of what it lacks of the last step's input.
    /// Where that input was not kept, the noisy image stands for it, with all the shares so far.
    /// </summary>
    private static float FeedbackShare(WorkingLayer layer, int step) =>
        (float)
            layer
                .Setup.Steps.Take(step)
                .Skip(layer.Feedback is null ? 0 : step - 1)
                .Aggregate(1.0, (product, each) => product * each.Feedback);

    private static void Estimate(WorkingLayer[] near, int center, int index, RunOptions run)
    {
        var own = near[center];
        if (own.Setup.Steps.ElementAtOrDefault(index) is not { } step || IsLeftToNeighbors(near, center, step))
            return;
        var alignment = WorkingLayer.Align(near, center);
        var pages = near[(center - alignment.Center)..]
            .Zip(alignment.Warps, (layer, warp) => new GroupPage(
                    layer.Feedback ?? layer.Noisy,
                    layer.Estimate,
                    Math.Abs(layer.Index - own.Index) > step.EstimateReach
                        ? null
                        : layer.Aggregator ??= new(layer.Noisy, layer.Workspace, run)
                )
                {
                    // A noisier page is blended with its pilot, down to the noise of the references' page.
                    NoisyShare = FeedbackShare(layer, index) * (float)Math.Min(own.GivenLevel / layer.GivenLevel, 1),
                    Warp = warp,
                });

        // The grid of references moves by half a step from page to page: both ways, then down, then across.
        int turn = own.Index / step.PageStride % 4,
            half = step.Plan.Stride / 2;
        var images = new GroupImages([.. pages], alignment.Center)
        {
            Origin = (turn % 2 * half, turn is 1 or 2 ? half : 0),
            Sigma = own.Setup.Sigma,
            SigmaMap = own.SigmaMap(run),
            Demand = own.Demand,
        };
        GroupStep.Run(step.Plan, images, run);
    }

    /// <summary>Whether the groups of the pages beside it serve a page. They smooth a quieter one too much.</summary>
    private static bool IsLeftToNeighbors(WorkingLayer[] near, int center, Step step)
    {
        const double Quieter = 0.8;
        return near[center].Index % step.PageStride > 0
            && center < near.Length - 1
            && near[center].GivenLevel > Quieter * near[center + 1].GivenLevel;
    }

    private static void Finish(WorkingLayer layer, int step, RunOptions run)
    {
        var before = layer.Feedback;
        bool keepsInput = step > 0 && step + 1 < layer.Setup.Steps.Length;
        layer.Feedback = keepsInput ? Input(layer, step) : null;
        layer.Workspace.Release(before);
        if (layer.Aggregator is { } estimates)
            layer.SetEstimate(estimates.Finish(layer.Noisy, layer.Estimate, 1, run));
        layer.Aggregator = null;
    }

    /// <summary>What a step combined.</summary>
    private static PlanarImage Input(WorkingLayer layer, int step)
    {
        var (noisy, input) = (layer.Feedback ?? layer.Noisy, layer.Workspace.Like(layer.Noisy));
        float share = FeedbackShare(layer, step);
        for (int channel = 0; channel < input.Channels; channel++)
        {
            Spans.Scale(input.Plane(channel), noisy.Plane(channel), share, 0, float.MaxValue);
            Spans.Add(input.Plane(channel), layer.Estimate.Plane(channel), 1 - share);
        }

        return input;
    }
}
