using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Noise;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Blind;

/// <summary>Turns noise with impulses into noise without, so that the rest of the pipeline can take it.</summary>
internal sealed class ImpulseRepair(NoiseModel noise)
{
    private readonly NonLocalFilter? mnf =
        noise.Impulses.Dense > 0 ? Settings.Mnf(noise.Sigma, noise.Range.Span) : null;

    public bool IsDense => mnf is not null;

    /// <summary>
    /// Puts their neighbours' median in place of the spikes that lie in a part, whose corner is at (x, y).
    /// </summary>
    public static void Remove(Spike[] spikes, PlanarImage part, int x, int y)
    {
        foreach (var spike in spikes)
        {
            if ((uint)(spike.X - x) < (uint)part.Width && (uint)(spike.Y - y) < (uint)part.Height)
                part[spike.X - x, spike.Y - y, spike.Channel] = spike.Median;
        }
    }

    /// <summary>The hot and dead pixels.</summary>
    public Spike[] FindSpikes(PlanarImage image, RunOptions run) =>
        noise.Impulses.Spikes is { } rule ? [.. Spikes.Find(image, noise, run).Where(rule.Marks)] : [];

    /// <summary>The image after one round of repair; the image itself if it needs none.</summary>
    public PlanarImage Repaired(PlanarImage image, RunOptions run)
    {
        if (IsDense)
            return Replace(image, FirstEstimate(image, run), run);
        var spikes = FindSpikes(image, run);
        var repaired = spikes.Length > 0 ? image.Clone() : image;
        Remove(spikes, repaired, 0, 0);
        return repaired;
    }

    /// <summary>MNF on each channel alone, since an impulse may strike just one.</summary>
    public PlanarImage FirstEstimate(PlanarImage image, RunOptions run)
    {
        var estimate = image.Blank();
        for (int channel = 0; channel < image.Channels; channel++)
            mnf!.ApplyInto(image.Channel(channel), estimate.Channel(channel), run.Part(channel, image.Channels));
        return estimate;
    }

    /// <summary>Moves each sample to the estimate by the probability that it is an impulse.</summary>
    public PlanarImage Replace(PlanarImage image, PlanarImage estimate, RunOptions run)
    {
        var result = image.Blank();
        for (int channel = 0; channel < image.Channels; channel++)
            Scheduler.Bands(image.Width, image.Height, run.Silent(), (first, end) =>
                Replace(image.Channel(channel), estimate.Channel(channel), result.Channel(channel), first, end)
            );
        return result;
    }

    [MethodImpl(Jit.Hot)]
    private void Replace(PlanarImage image, PlanarImage estimate, PlanarImage result, int first, int end)
    {
        var (range, impulses) = (noise.Range, noise.Impulses);
        var inliers = Settings.Inliers(noise.Sigma, range.Span, impulses.Dense);
        float unit = (float)(1 / range.Span),
            floor = (float)inliers.Floor,
            detail = (float)inliers.Detail;
        float good = (float)((1 - impulses.Dense) / Math.Sqrt(2 * Math.PI));

        // Salt and pepper lie on one level of 255, which makes their density there large.
        float anywhere = (float)impulses.Random + 1e-6f,
            atEnd = anywhere + (float)(255 * impulses.Extreme / 2);
        for (int y = first; y < end; y++)
        {
            Span<float> samples = image.Row(y),
                smooth = estimate.Row(y),
                target = result.Row(y);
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
                target[x] = share is >= 0 and < 1 ? samples[x] + (share * (smooth[x] - samples[x])) : smooth[x];
            }
        }
    }
}
