using NlmToolkit.Engine.Noise;

namespace NlmToolkit.Engine.Blind;

/// <summary>Gives each page of a volume or a clip its noise. Pages with the same noise get the same object.</summary>
internal sealed class VolumeNoise(NoiseEstimate? known, KnownNoise told, Volume volume, RunOptions run)
{
    /// <summary>
    /// A volume is measured on so many pages: from all through it if it is a list, and otherwise the first that are not
    /// blank.
    /// </summary>
    public const int SamplePages = 16;

    /// <summary>
    /// A clip is measured again after so many frames, or when the logarithm of its roughness has moved so far.
    /// </summary>
    private const int Patience = 50;
    private const double Change = 0.1;

    /// <summary>Indices spread evenly over so many pages.</summary>
    public static IEnumerable<int> Sample(int count) =>
        Enumerable.Range(0, SamplePages).Select(i => (int)((i + 0.5) * count / SamplePages)).Distinct();

    /// <summary>A blank page before any other has no noise.</summary>
    public IEnumerable<MeasuredPage> Of(IEnumerable<MeasuredPage> pages)
    {
        if (known is not null)
            return pages.Select(page => page with { Noise = known });
        return volume.IsVideo && told.Sigma is null ? Followed(pages) : Pooled(pages);
    }

    /// <summary>
    /// The median difference between neighbours, on a coarse grid. It is quick, and moves with the noise or the scene.
    /// </summary>
    private static double Roughness(PlanarImage frame)
    {
        const int Samples = 4096;
        float[] plane = frame.Planes[0];
        int step = (frame.Area / Samples) | 1;
        float[] gaps =
        [
            .. Enumerable
                .Range(0, (frame.Area - 1) / step)
                .Select(i => Math.Abs(plane[i * step] - plane[(i * step) + 1]))
                .Order(),
        ];

        // The mean of the middle half, since the median of whole numbers moves in jumps.
        return gaps.Length < 4 ? 0 : gaps[(gaps.Length / 4)..(3 * gaps.Length / 4)].Average();
    }

    private IEnumerable<MeasuredPage> Followed(IEnumerable<MeasuredPage> frames)
    {
        var tracker = new NoiseTracker(told.Family);
        var (noise, roughness, age) = ((NoiseEstimate?)null, 0.0, 0);
        foreach (var frame in frames)
        {
            double now = Roughness(frame.Page.Finite);
            if (
                (noise is null || ++age >= Patience || Math.Abs(Math.Log(now / roughness)) > Change)
                && !frame.Page.IsBlank
            )
                (noise, roughness, age) = (tracker.Next(frame.Page.Original, run), now, 0);
            yield return frame with
            {
                Noise = noise,
            };
        }
    }

    private IEnumerable<MeasuredPage> Pooled(IEnumerable<MeasuredPage> pages)
    {
        var noise = volume.Pages is IReadOnlyList<PlanarImage> { Count: > 0 } all
            ? NoiseEstimate.Measure([.. Sample(all.Count).Select(i => Page.Of(all[i], run))], told, run)
            : null;
        using var source = pages.GetEnumerator();
        while (source.MoveNext())
        {
            List<MeasuredPage> ahead = [source.Current];
            if (noise is null && !source.Current.Page.IsBlank)
            {
                while (ahead.Count < (volume.IsVideo ? 1 : SamplePages) && source.MoveNext())
                    ahead.Add(source.Current);
                noise = NoiseEstimate.Measure([.. ahead.Select(page => page.Page)], told, run);
            }

            foreach (var page in ahead)
                yield return page with
                {
                    Noise = noise,
                };
        }
    }
}
