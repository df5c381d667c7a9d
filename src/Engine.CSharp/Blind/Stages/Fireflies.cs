using NlmToolkit.Engine.Noise;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// Crowds of spikes in linear colour are a renderer's. Each is real light, which one ray found on behalf of many
/// pixels. So it is shared out over its neighbourhood, where a hot pixel's would be thrown away.
/// </summary>
internal static class Fireflies
{
    private const int Neighborhood = 32;

    /// <summary>A lamp is so many times as bright as the body of the picture. Its light is not spread.</summary>
    private const float Lamp = 3;

    public static bool AreIn(WorkingLayer layer) =>
        layer.Noisy.IsColor && layer.Levels.Noise is { Impulses.Spikes.MayTouch: true, Range.IsWhole: false };

    public static void Spread(WorkingLayer layer, Spike[] spikes, RunOptions run)
    {
        var image = layer.Noisy;
        float lamp = Lamp * (float)layer.Levels.Noise.Range.Body.High;
        for (int channel = 0; channel < image.Channels; channel++)
        {
            var (plane, before) = (image.Channel(channel), image.Channel(channel).Clone());
            var taken = new PlanarImage(image.Width, image.Height);

            // A firefly is in every channel, though it may stand out clearly in only one.
            foreach (var (_, x, y, _, _, _, _) in spikes)
            {
                float[] around = Spikes.Neighbors(before, 0, x, y);
                plane[x, y] =
                    before[x, y] > around[^3] || before[x, y] < around[0] ? (around[3] + around[4]) / 2 : before[x, y];
                taken[x, y] = Math.Max(Math.Min(before[x, y], lamp) - plane[x, y], 0);
            }

            FillRims(before, plane, lamp);
            var light = Scans.Means(plane, Neighborhood, 1, run, (_, y, sums) => Spans.Add(sums, taken.Row(y)));
            var rows = new Images.CellRows(light, Neighborhood, image.Width);
            for (int y = 0; y < image.Height; y++)
                Spans.Add(plane.Row(y), rows.At(y));
        }
    }

    /// <summary>
    /// On a lamp's rim the same chance leaves holes, where every ray missed it. They take the median too.
    /// </summary>
    private static void FillRims(PlanarImage before, PlanarImage plane, float lamp)
    {
        var rims =
            from index in Enumerable.Range(0, before.Area)
            where before.Planes[0][index] > lamp
            from y in Enumerable.Range((index / before.Width) - 1, 3)
            from x in Enumerable.Range((index % before.Width) - 1, 3)
            where (uint)x < before.Width && (uint)y < before.Height && before[x, y] < lamp
            select (x, y);
        foreach (var (x, y) in rims)
            plane[x, y] = Math.Max(plane[x, y], Math.Min(Spikes.Neighbors(before, 0, x, y)[4], lamp));
    }
}
