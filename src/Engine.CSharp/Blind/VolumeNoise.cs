using NlmToolkit.Engine.Images;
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
    public IEnumerable<(VolumePage Page, NoiseEstimate? Noise)> Of(IEnumerable<VolumePage> pages)
    {
        if (known is not null)
            return pages.Select(page => (page, (NoiseEstimate?)known));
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

    private static bool IsBlank(PlanarImage page) =>
        Enumerable.Range(0, page.Channels).All(channel => Extent.Of(page.Channel(channel)).Range == 0);

    private IEnumerable<(VolumePage, NoiseEstimate?)> Followed(IEnumerable<VolumePage> frames)
    {
        var tracker = new NoiseTracker(told.Family);
        var (noise, roughness, age) = ((NoiseEstimate?)null, 0.0, 0);
        foreach (var frame in frames)
        {
            double now = Roughness(frame.Finite);
            if (
                (noise is null || ++age >= Patience || Math.Abs(Math.Log(now / roughness)) > Change)
                && !IsBlank(frame.Finite)
            )
                (noise, roughness, age) = (tracker.Next(frame.Original, run), now, 0);
            yield return (frame, noise);
        }
    }

    private IEnumerable<(VolumePage, NoiseEstimate?)> Pooled(IEnumerable<VolumePage> pages)
    {
        var noise = volume.Pages is IReadOnlyList<PlanarImage> { Count: > 0 } all
            ? NoiseEstimate.Measure(
                [.. Sample(all.Count).Select(i => new Page(Gaps.Bridge(all[i]), all[i]))],
                told,
                run
            )
            : null;
        using var source = pages.GetEnumerator();
        while (source.MoveNext())
        {
            List<VolumePage> ahead = [source.Current];
            if (noise is null && !IsBlank(source.Current.Finite))
            {
                while (ahead.Count < (volume.IsVideo ? 1 : SamplePages) && source.MoveNext())
                    ahead.Add(source.Current);
                noise = NoiseEstimate.Measure(
                    [.. ahead.Select(page => new Page(page.Finite, page.Original))],
                    told,
                    run
                );
            }

            foreach (var page in ahead)
                yield return (page, noise);
        }
    }
}
