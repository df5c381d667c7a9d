using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Ridge;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// Grain that is wider than a patch looks like picture to it. At half the size it is noise again, so the estimate is
/// denoised there too, and the change is added back in.
/// </summary>
internal static class CoarseScale
{
    /// <summary>Coarse noise under this level, where the noise has 1, is not worth a pass.</summary>
    private const double LeastLevel = 0.02;

    public static void Run(Slice slice, RunOptions run)
    {
        var (estimate, workspace, levels) = (slice.Estimate, slice.Workspace, slice.Setup.CoarseLevels);
        if (levels.Max() <= LeastLevel)
            return;
        void EachChannel(PlanarImage image, Action<int, int, int> work) =>
            Scheduler.Bands(image.Width, image.Height, run, (first, end) =>
            {
                for (int channel = 0; channel < image.Channels; channel++)
                    work(channel, first, end);
            });

        float[] gains = Array.ConvertAll(levels, level => (float)(1 / Math.Max(level, 0.1 * levels.Max())));
        var half = workspace.Take((estimate.Width + 1) / 2, (estimate.Height + 1) / 2, estimate.Channels);
        EachChannel(half, (channel, first, end) =>
            Halving.Shrink(estimate.Channel(channel), half.Channel(channel), gains[channel], first, end)
        );
        var change = Denoised(half, slice, run);
        for (int channel = 0; channel < half.Channels; channel++)
            Spans.Add(change.Plane(channel), half.Plane(channel), -1);
        EachChannel(estimate, (channel, first, end) =>
            AddEnlarged(change.Channel(channel), estimate.Channel(channel), (float)levels[channel], first, end)
        );
        workspace.Release(half);
        workspace.Release(change);
    }

    private static PlanarImage Denoised(PlanarImage half, Slice slice, RunOptions run)
    {
        var (setup, workspace) = (slice.Setup, slice.Workspace);
        Slab? Levels() => slice.SigmaMap is null ? null : (Slab)Halving.Of(slice.SigmaMap);
        var pilot = Pilot.Estimate(setup.CoarsePilot, half, Levels(), workspace, run);
        if (setup.CoarseStep is not { } step)
            return pilot;
        var estimates = new Aggregator(half, workspace, run);
        GroupStep.Run(step, new([new(half, pilot, estimates)], 0) { Sigma = setup.Sigma, SigmaMap = Levels() }, run);
        var result = estimates.Finish(half, pilot, 1, run);
        workspace.Release(pilot);
        return result;
    }

    /// <summary>Bilinear: each pixel lies a quarter of the way from its own coarse pixel to the next.</summary>
    [MethodImpl(Jit.Hot)]
    private static void AddEnlarged(PlanarImage half, PlanarImage image, float gain, int first, int end)
    {
        var line = new float[half.Width + 2];
        for (int y = first; y < end; y++)
        {
            var inner = line.AsSpan(1, half.Width);
            Spans.Scale(inner, half.Row(y / 2), 0.75f * gain, 0, float.MaxValue);
            Spans.Add(inner, half.Row(Math.Clamp((y / 2) + (2 * (y % 2)) - 1, 0, half.Height - 1)), 0.25f * gain);
            (line[0], line[^1]) = (inner[0], inner[^1]);
            var target = image.Row(y);
            for (int x = 0; x < target.Length; x++)
                target[x] += (0.75f * line[(x >> 1) + 1]) + (0.25f * line[(x >> 1) + (2 * (x & 1))]);
        }
    }
}
