using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Noise;

namespace NlmToolkit.Engine.Blind;

/// <summary>Gives each page of a volume or a clip its noise. Pages with the same noise get the same object.</summary>
internal sealed class VolumeNoise(NoiseEstimate? known, KnownNoise told, Volume volume, RunOptions run)
{
    /// <summary>
    /// A volume that no file has measured is read ahead in parts of at most so many samples and pages, each measured
    /// by itself.
    /// </summary>
    private const int PartSamples = 1 << 24,
        PartPages = 256;

    /// <summary>
    /// A clip is measured on so many frames together, which evens out a codec's frame types. They end early where the
    /// logarithm of the roughness jumps by more than those differ.
    /// </summary>
    public const int SampleFrames = 6;
    private const double Jump = 0.55;

    /// <summary>
    /// It is measured again after so many frames, or when the logarithm of its roughness has moved so far.
    /// </summary>
    private const int RemeasureInterval = 50;
    private const double Drift = 0.1;

    /// <summary>The frames that one measurement reads. `fast` takes fewer, to keep its delay short.</summary>
    public int Frames { get; init; } = SampleFrames;

    /// <summary>A blank page before any other has no noise.</summary>
    public IEnumerable<MeasuredPage> Of(IEnumerable<MeasuredPage> pages)
    {
        if (known is not null)
            return pages.Select(
                (page, z) => (volume.Depth is { } depth ? page.At(z, depth) : page) with { Noise = known }
            );
        return (volume.IsVideo, told.Sigma) switch
        {
            (true, null) => Followed(pages),
            (true, _) => FromFirstFrame(pages),
            _ => InParts(pages),
        };
    }

    /// <summary>
    /// The typical difference between neighbours, on a coarse grid, where the frame is not blank. It moves with the
    /// noise or the scene.
    /// </summary>
    private static double Roughness(PlanarImage frame)
    {
        const int Samples = 2048,
            Run = 4;
        int step = (frame.Area / Samples) | 1;
        float[] plane = frame.Planes[0],
            gaps =

            [
                .. Enumerable
                    .Range(0, Math.Max(frame.Area - Run, 0) / step)
                    .Where(i => plane.AsSpan(i * step, Run).ContainsAnyExcept(plane[i * step]))
                    .Select(i => Math.Abs(plane[i * step] - plane[(i * step) + 1])),
            ];
        Ranks.Sort(gaps);

        // The mean of the middle half, since the median of whole numbers moves in jumps.
        return gaps.Length < 4 ? 0 : gaps[(gaps.Length / 4)..(3 * gaps.Length / 4)].Average();
    }

    private static double Change(double from, double to) => Math.Abs(Math.Log(to / from));

    /// <summary>Frames are read ahead only when a measurement is due, which those that are past tell.</summary>
    private IEnumerable<MeasuredPage> Followed(IEnumerable<MeasuredPage> frames)
    {
        var source = new NoiseSource(told);
        using var coming = new Lookahead<(MeasuredPage Frame, double Roughness)>(
            frames.Select(frame => (frame, Roughness(frame.Page.Finite)))
        );
        var (noise, measuredAt, since) = ((NoiseEstimate?)null, 0.0, new List<double>());
        while (coming.Has())
        {
            double now = coming.Peek().Roughness;
            since.Add(now);
            bool isDue =
                noise is null
                || since.Count > RemeasureInterval
                || Change(measuredAt, now) > Jump
                || (
                    since.Count > SampleFrames && Change(measuredAt, since.TakeLast(SampleFrames).UpperMedian()) > Drift
                );
            if (isDue && !coming.Peek().Frame.Page.IsBlank)
            {
                var shot = coming
                    .Ahead()
                    .Take(Frames)
                    .TakeWhile((next, i) => i == 0 || Change(now, next.Roughness) < Jump)
                    .ToArray();
                noise = source.Next(
                    Evidence.InClip(
                        [.. shot.Select(each => each.Frame.Page).Where(page => !page.IsBlank)],
                        run,
                        volume.Motion
                    ),
                    run
                );
                (measuredAt, since) = (shot.Select(each => each.Roughness).UpperMedian(), []);
            }

            yield return coming.Take().Frame with
            {
                Noise = noise,
            };
        }
    }

    /// <summary>With the level given, only the range and the impulses are left to measure.</summary>
    private IEnumerable<MeasuredPage> FromFirstFrame(IEnumerable<MeasuredPage> frames)
    {
        NoiseEstimate? noise = null;
        foreach (var frame in frames)
        {
            noise ??= frame.Page.IsBlank ? null : NoiseEstimate.Measure([frame.Page], told, run);
            yield return frame with
            {
                Noise = noise,
            };
        }
    }

    private IEnumerable<MeasuredPage> InParts(IEnumerable<MeasuredPage> pages)
    {
        using var source = new Lookahead<MeasuredPage>(pages);
        while (source.Has())
        {
            var shape = source.Peek().Page.Finite;
            int most = Math.Clamp(PartSamples / shape.Area / shape.Channels, Evidence.VolumePages, PartPages),
                count = source.Ahead().Take(most).Count();
            var noise = NoiseEstimate.Measure(
                Evidence.InVolume(count, z => source.Peek(z).Page.Original, null, run),
                told,
                run
            );
            for (int z = 0; z < count; z++)
                yield return source.Take().At(z, count) with
                {
                    Noise = noise,
                };
        }
    }
}
