using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Noise;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Blind;

/// <summary>Turns noise with impulses into noise without, so that the other stages can take it.</summary>
internal static class Repair
{
    /// <summary>
    /// In a stack, a spike that is on one page alone may be real, unless it is saturated or has this score.
    /// </summary>
    private const double CosmicRayScore = 20;

    /// <summary>
    /// From this share on, impulses count as many. The fewer they are, the more likely that an outlier is detail.
    /// </summary>
    public const double ManyImpulses = 0.2;

    public static Stage[] Stages(Settings settings, RunOptions run) =>
        [
            new(layer => layer.Spikes = FindSpikes(layer, run)),
            new(1, (near, center) => Run(near, center, isStack: settings.Geometry != Geometry.Page, run)),
        ];

    private static void Run(WorkingLayer[] near, int center, bool isStack, RunOptions run)
    {
        var (layer, noise) = (near[center], near[center].Levels.Noise);
        var staying = near.Where(other => other != layer).SelectMany(other => other.Spikes).Select(Place).ToHashSet();
        bool IsHot(Spike spike) =>
            !isStack
            || spike.Score > CosmicRayScore
            || staying.Contains(Place(spike))
            || noise.Range.IsSaturated(layer.Noisy[spike.X, spike.Y, spike.Channel]);
        var hot = Array.FindAll(layer.Spikes, spike => noise.Impulses.Spikes!.Marks(spike) && IsHot(spike));
        layer.Flashes = Array.FindAll(layer.Spikes, spike => spike.IsClear && !IsHot(spike));
        if (Fireflies.AreIn(layer))
            Fireflies.Spread(layer, hot, run);
        else
            Spikes.Flatten(layer.Noisy, hot);
        layer.HasImpulses = noise.Impulses.Dense > 0 || (isStack ? hot.Length > 0 : noise.Impulses.Spikes is not null);
        if (noise.Impulses.Dense > 0)
            RepairDense(layer, run);
    }

    private static (int, int, int) Place(Spike spike) => (spike.Channel, spike.X, spike.Y);

    private static Spike[] FindSpikes(WorkingLayer layer, RunOptions run) =>
        layer.Levels.Noise.Impulses.Spikes is { } rule
            ? [.. Spikes.Find(layer.Noisy, layer.Levels.Noise, rule.MayTouch, run)]
            : [];

    /// <summary>MNF gives the first estimate, on each channel alone, since an impulse may strike just one.</summary>
    private static void RepairDense(WorkingLayer layer, RunOptions run)
    {
        var estimate = layer.Workspace.Like(layer.Noisy.Channel(0));
        foreach (var plane in Enumerable.Range(0, layer.Noisy.Channels).Select(layer.Noisy.Channel))
        {
            layer.Setup.Mnf.ApplyInto(plane, estimate, run);
            Scheduler.Bands(plane.Width, plane.Height, run, (first, end) =>
                Replace(layer.Levels.Noise, plane, estimate, first, end)
            );
        }

        layer.Workspace.Release(estimate);
    }

    /// <summary>Moves each sample towards the estimate, by the probability that it is an impulse.</summary>
    [MethodImpl(Jit.Hot)]
    private static void Replace(NoiseModel noise, PlanarImage image, PlanarImage estimate, int first, int end)
    {
        var (range, impulses) = (noise.Range, noise.Impulses);

        // A good sample's variance about the estimate, in units of the span: a floor, and a factor on the squared
        // gradient. The numbers were chosen on the training images.
        double sparse = 1 - Math.Min(impulses.Dense / ManyImpulses, 1);
        float unit = (float)(1 / range.Span),
            floor =
                (float)(
                    (double.Lerp(1.5, 2.5, sparse) * Math.Pow(noise.Sigma * unit, 2))
                    + Math.Pow(double.Lerp(3, 10, sparse) / 255, 2)
                ),
            detail = (float)double.Lerp(0.015, 0.15, sparse);
        float good = (float)((1 - impulses.Dense) / Math.Sqrt(2 * Math.PI));

        // Salt and pepper lie on one level of 255, which makes their density there large.
        float anywhere = (float)impulses.Random + 1e-6f,
            atEnd = anywhere + (float)(255 * impulses.Extreme / 2);
        for (int y = first; y < end; y++)
        {
            Span<float> samples = image.Row(y),
                smooth = estimate.Row(y);
            Span<float> above = estimate.Row(Math.Max(y - 1, 0)),
                below = estimate.Row(Math.Min(y + 1, image.Height - 1));
            for (int x = 0; x < samples.Length; x++)
            {
                // The estimate is less sure where it changes fast.
                float across = (smooth[Math.Min(x + 1, samples.Length - 1)] - smooth[Math.Max(x - 1, 0)]) * unit,
                    down = (below[x] - above[x]) * unit;
                float variance = floor + (detail * ((across * across) + (down * down))),
                    gap = (samples[x] - smooth[x]) * unit;
                float asNoise = good * MathF.Exp(-0.5f * gap * gap / variance) / MathF.Sqrt(variance);
                float asImpulse = samples[x] <= range.Low || samples[x] >= range.High ? atEnd : anywhere;
                float share = asImpulse / (asImpulse + asNoise);
                samples[x] = share is >= 0 and < 1 ? samples[x] + (share * (smooth[x] - samples[x])) : smooth[x];
            }
        }
    }
}
