using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Blind;

/// <summary>Blotches wider than a patch look like picture to it. At half the size they are noise again.</summary>
internal static class CoarseScale
{
    /// <summary>Denoises the estimate at half its size, and adds the change back in.</summary>
    /// <param name="estimate">The estimate, which is changed.</param>
    /// <param name="levels">The level of the noise that is left in each channel at half the size.</param>
    /// <param name="workspace">Lends the half-size image.</param>
    /// <param name="run">The threads.</param>
    /// <param name="denoise">A denoiser for noise of level 1.</param>
    public static void Treat(
        PlanarImage estimate,
        double[] levels,
        Workspace workspace,
        RunOptions run,
        Func<PlanarImage, PlanarImage> denoise
    )
    {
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
        var change = denoise(half);
        for (int channel = 0; channel < half.Channels; channel++)
            Spans.Add(change.Plane(channel), half.Plane(channel), -1);
        EachChannel(estimate, (channel, first, end) =>
            AddEnlarged(change.Channel(channel), estimate.Channel(channel), (float)levels[channel], first, end)
        );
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
