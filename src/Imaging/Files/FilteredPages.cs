using NlmToolkit.Engine;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Noise;

namespace NlmToolkit.Imaging;

/// <summary>A file's pages in their order, each with its result.</summary>
internal sealed class FilteredPages(FileJob job, ImageReader input, RunOptions run)
{
    public Reviews Reviews { get; } = new();

    public IEnumerable<(Picture Page, PlanarImage Clean)> OneByOne()
    {
        foreach (var (index, page) in input.ReadAll().Index())
        {
            var filter = FilterFor(page, (told, part) => input.Noise.OfPage(index, () => page, told, part));
            var pixels = page.SeenBy(filter);
            if (index == input.Count / 2)
                WarnOfScale(filter, pixels);
            var part = Reviewed(run.Part(index, Math.Max(input.Count, index + 1)));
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
        var filter =
            input.IsVideo || job.SigmaMap is not null
                ? job.FilterFor(sample)
                : FilterFor(sample, (told, part) => input.Noise.OfVolume(first, told, part));
        if (first == 0 && job.Guide is null)
            WarnOfScale(filter, sample.ValidPixels());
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
        var volume = input.Traits with
        {
            Pages = pages,
            Depth = input.IsVideo ? null : length,
            Guide = job.Guide,
            SigmaMap = job.SigmaMap,
        };

        // A clip is judged by its first plane, the brightness.
        var quiet = input.IsVideo && first > 0 ? run.Silent() : Reviewed(run.Silent());
        var results =
            filter.TakesAnyAxis && input.Reslicing is { } reslicing
                ? reslicing.Apply(filter, volume, quiet)
                : filter.ApplyTo(volume, quiet);
        foreach (var clean in results)
            yield return (waiting.Dequeue(), clean);
    }

    /// <summary>
    /// The job's filter. Whether it asks the page for its noise or leaves that open, it gets the file's.
    /// </summary>
    private Filter FilterFor(Picture page, Func<KnownNoise, RunOptions, NoiseEstimate> noise) =>
        job.FilterFor(page with { Metadata = page.Metadata with { Noise = noise } })
            .WithNoiseFrom(told => noise(told, run.Silent()));

    private RunOptions Reviewed(RunOptions part) => part with { Observer = said => Reviews.Add((Review)said) };

    private void WarnOfScale(Filter filter, PlanarImage pixels)
    {
        if (job.Options.Warn is { } warn && filter.DoubtOfScale(pixels) is { } doubt)
            warn($"{input.Path}: {doubt}");
    }

    private bool NeedsOriginal(Picture page) => job.Residual is not null || job.Mask is not null || page.HidesSamples;
}
