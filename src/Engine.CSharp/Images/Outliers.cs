namespace NlmToolkit.Engine.Images;

/// <summary>
/// Samples that are no measurement: an untagged fill such as −9999, or a number so large that no sum could hold its
/// neighbours too. They lie far from all the others, with nothing between. A star, however bright, has its flanks
/// there.
/// </summary>
internal static class Outliers
{
    /// <summary>
    /// Distances count in octaves of the data's spread, from its middle. An outlier lies at least so many out, and
    /// beyond so many that hold no sample.
    /// </summary>
    private const int FarOctaves = 8,
        EmptyOctaves = 5;

    /// <summary>From so many on, the data would keep hardly any of a float's 24 bits beside it.</summary>
    private const int SwampingOctaves = 22;

    /// <summary>The data's middle and spread are judged from one sample of each of so many stretches.</summary>
    private const int Probes = 256;

    /// <summary>The image itself if it has no outliers; otherwise a copy with NaN in their place.</summary>
    /// <param name="image">The image, which may have gaps.</param>
    /// <param name="extent">That of its finite samples.</param>
    public static PlanarImage Hidden(PlanarImage image, Extent extent)
    {
        PlanarImage? hidden = null;
        for (int channel = 0; channel < image.Channels; channel++)
        {
            if (BodyOf(image.Plane(channel), extent) is not { } body)
                continue;
            if (Math.Max(body.Octave(extent.Low), body.Octave(extent.High)) < FarOctaves)
                continue;
            foreach (int index in Find(image.Channel(channel), body))
                (hidden ??= image.Clone()).Planes[channel][index] = float.NaN;
        }

        return hidden ?? image;
    }

    /// <summary>
    /// A fill may cover most of the image. So the extremes are passed over, and each value counts once.
    /// </summary>
    private static Body? BodyOf(ReadOnlySpan<float> samples, Extent extent)
    {
        Span<float> probes = stackalloc float[Probes];
        int count = 0,
            length = (samples.Length / Probes) + 1;
        for (int start = 0; start < samples.Length; start += length)
        {
            foreach (float sample in samples.Slice(start, Math.Min(length, samples.Length - start)))
            {
                if (!(sample > extent.Low && sample < extent.High))
                    continue;
                probes[count++] = sample;
                break;
            }
        }

        probes[..count].Sort();
        int distinct = 0;
        foreach (float probe in probes[..count])
        {
            if (distinct == 0 || probe != probes[distinct - 1])
                probes[distinct++] = probe;
        }

        return distinct < 4 ? null : new(probes[distinct / 2], (double)probes[3 * distinct / 4] - probes[distinct / 4]);
    }

    /// <summary>
    /// A far value that is positive and scattered may be that of hot pixels, which a filter should see and remove. A
    /// fill covers areas or lines, or is negative.
    /// </summary>
    private static IEnumerable<int> Find(PlanarImage plane, Body body)
    {
        float[] samples = plane.Planes[0];
        var (beyond, occupied) = (new List<int>(), new HashSet<int>());
        float near = (float)Math.ScaleB(body.Spread, FarOctaves - EmptyOctaves);
        for (int i = 0; i < plane.Area; i++)
        {
            if (Math.Abs(samples[i] - body.Middle) < near || !float.IsFinite(samples[i]))
                continue;
            beyond.Add(i);
            occupied.Add(body.Octave(samples[i]));
        }

        int fence = FarOctaves;
        while (Enumerable.Range(fence - EmptyOctaves, EmptyOctaves).Any(occupied.Contains))
            fence++;
        bool IsInArea(int i) =>
            ((int[])[i - 1, i + 1, i - plane.Width, i + plane.Width]).Count(other =>
                other >= 0 && other < plane.Area && samples[other] == samples[i]
            ) >= 2;
        return from index in beyond
            where body.Octave(samples[index]) >= fence
            group index by samples[index] into same
            where
                body.Octave(same.Key) >= SwampingOctaves
                || (same.Key < 0 && same.Count() > 1)
                || 2 * same.Count(IsInArea) > same.Count()
            from index in same
            select index;
    }

    /// <summary>The median of the data's values, and the distance between their quartiles.</summary>
    private readonly record struct Body(float Middle, double Spread)
    {
        public int Octave(float sample) => Math.ILogB(((double)sample - Middle) / Spread);
    }
}
