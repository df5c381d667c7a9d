using NlmToolkit.Engine;
using NlmToolkit.Engine.Images;

namespace NlmToolkit.Imaging;

/// <summary>A file's pages in their order, each with its result.</summary>
internal sealed class FilteredPages(FileJob job, ImageReader input, RunOptions run)
{
    public IEnumerable<(Picture Page, PlanarImage Clean)> OneByOne()
    {
        NoiseTracker? tracker = null;
        for (int index = 0; input.Has(index); index++)
        {
            var page = input.Read(index);
            var filter = job.FilterFor(page);
            var pixels = page.SeenBy(filter);
            if (index == input.Count / 2)
                WarnOfScale(filter, pixels);
            if (filter is AutoFilter { IsBlind: true, Options: var blind })
                filter = new AutoFilter(
                    input.Count == 1
                        ? page.MeasureNoise(blind.Family, run)
                        : (tracker ??= new(blind.Family)).Next(pixels, run),
                    blind
                );
            var part = run.Part(index, Math.Max(input.Count, index + 1));
            yield return (page, NeedsOriginal(page) ? filter.Apply(pixels, part) : filter.ApplyOver(pixels, part));
        }
    }

    /// <summary>
    /// The volumes of a hyperstack are interleaved in the file, as are a clip's planes, so they advance together, a
    /// page each in turn.
    /// </summary>
    public IEnumerable<(Picture Page, PlanarImage Clean)> ByVolume(int from = 0)
    {
        var (stride, length) = input.VolumeAxis;
        if (length == 1 && !input.IsVideo)
            throw new ImageFileException(input.Path, "it has no stack of slices or frames, so it is not a volume.");
        for (int start = from, done = from; input.Has(start); start += stride * length)
        {
            var volumes = Enumerable
                .Range(start, stride)
                .Select(first => OneVolume(first, stride, length).GetEnumerator())
                .ToArray();
            for (int index = 0; volumes[index % stride].MoveNext(); index++)
            {
                yield return volumes[index % stride].Current;
                run.Progress?.Report(Math.Min((double)++done / input.Count, 1));
            }
        }
    }

    private IEnumerable<(Picture Page, PlanarImage Clean)> OneVolume(int first, int stride, int length)
    {
        // A clip's blank start tells nothing of its noise, and passes as it is.
        int skipped = 0;
        Picture? sample = input.IsVideo ? null : input.MiddleOf(first);
        for (; sample is null && input.Has(first + (skipped * stride)); skipped += sample is null ? 1 : 0)
        {
            var frame = input.Read(first + (skipped * stride));
            if (Extent.Of(frame.Pixels).Range > 0)
                sample = frame;
            else
                yield return (frame, frame.Pixels);
        }

        if (sample is null)
            yield break;
        var filter = job.FilterFor(sample);
        if (first == 0 && job.Guide is null)
            WarnOfScale(filter, sample.ValidPixels());
        if (!input.IsVideo && job.SigmaMap is null && filter is AutoFilter { IsBlind: true, Options: var blind })
            filter = new AutoFilter(sample.MeasureNoise(blind.Family, run), blind);
        var waiting = new Queue<Picture>();
        var pages = Enumerable
            .Range(skipped, length - skipped)
            .Select(z => first + (z * stride))
            .TakeWhile(input.Has)
            .Select(index =>
            {
                var page = input.Read(index);
                waiting.Enqueue(NeedsOriginal(page) ? page : page with { Pixels = new(1, 1) });
                return page.SeenBy(filter);
            });
        var volume = input.Nature with
        {
            Pages = pages,
            Depth = input.IsVideo ? null : length,
            Guide = job.Guide,
            SigmaMap = job.SigmaMap,
        };

        // A filter whose settings are given works along the file's own axes.
        var results =
            filter is AutoFilter && input.Reslicing is { } reslicing
                ? reslicing.Apply(filter, volume, run.Silent())
                : filter.ApplyTo(volume, run.Silent());
        foreach (var clean in results)
            yield return (waiting.Dequeue(), clean);
    }

    private void WarnOfScale(Filter filter, PlanarImage pixels)
    {
        if (job.Options.Warn is { } warn && (filter as NonLocalFilter)?.DoubtAbout(pixels) is { } doubt)
            warn($"{input.Path}: {doubt}");
    }

    private bool NeedsOriginal(Picture page) => job.Residual is not null || job.Mask is not null || page.HidesSamples;
}
