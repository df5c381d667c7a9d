using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Blind;

/// <summary>Blotches wider than a patch look like picture to it. At half the size they are noise again.</summary>
internal static class CoarseScale
{
    /// <summary>Denoises the estimate at half its size, and adds the change back in.</summary>
    /// <param name="estimate">The estimate, which is changed.</param>
    /// <param name="levels">The level of the noise that is left in each channel at half the size.</param>
    /// <param name="room">Lends the half-size image.</param>
    /// <param name="denoise">A denoiser for noise of level 1.</param>
    public static void Treat(
        PlanarImage estimate,
        double[] levels,
        Workspace room,
        Func<PlanarImage, PlanarImage> denoise
    )
    {
        double least = 0.1 * levels.Max();
        var half = room.Take((estimate.Width + 1) / 2, (estimate.Height + 1) / 2, estimate.Channels);
        for (int channel = 0; channel < half.Channels; channel++)
            Halving.Shrink(
                estimate.Channel(channel),
                half.Channel(channel),
                (float)(1 / Math.Max(levels[channel], least))
            );
        var change = denoise(half);
        for (int channel = 0; channel < half.Channels; channel++)
        {
            Spans.Add(change.Plane(channel), half.Plane(channel), -1);
            AddEnlarged(change.Channel(channel), estimate.Channel(channel), (float)levels[channel]);
        }
    }

    /// <summary>Bilinear: each pixel lies a quarter of the way from its own coarse pixel to the next.</summary>
    [MethodImpl(Jit.Hot)]
    private static void AddEnlarged(PlanarImage half, PlanarImage image, float gain)
    {
        var line = new float[half.Width];
        for (int y = 0; y < image.Height; y++)
        {
            half.Row(y / 2).CopyTo(line);
            Spans.Add(line, half.Row(Math.Clamp((y / 2) + (2 * (y % 2)) - 1, 0, half.Height - 1)), 1 / 3f);
            var target = image.Row(y);
            for (int x = 0; x < target.Length; x++)
                target[x] +=
                    0.1875f
                    * gain
                    * ((3 * line[x / 2]) + line[Math.Clamp((x / 2) + (2 * (x % 2)) - 1, 0, line.Length - 1)]);
        }
    }
}
