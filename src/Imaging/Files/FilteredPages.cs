using NlmToolkit.Engine;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Motion;
using NlmToolkit.Engine.Noise;

namespace NlmToolkit.Imaging;

/// <summary>A file's pages in their order, each with its result.</summary>
internal sealed class FilteredPages(FileJob job, ImageReader input, RunOptions run)
{
    private readonly Engine.Blind.ReviewLog reviews = new();
    private readonly Lock sideTurn = new();

    /// <summary>The scene that was looked at last, with its noise.</summary>
    private Scene? last;

    /// <summary>
    /// Whether each result is used up before the next is asked for, so that a clip's memory can be reused.
    /// </summary>
    public bool IsStreamed { get; init; }

    public FileNoise Noise { get; init; } = input.Noise;

    /// <summary>Null if no page was denoised blind.</summary>
    public FileReport? Report => reviews.First is { } first ? new(first, reviews.Sigmas, reviews.Doubt) : null;

    /// <summary>From a page on, which must begin a volume.</summary>
    public IEnumerable<(Picture Page, PlanarImage Clean)> All(int from = 0)
    {
        if (job.Volume && !input.IsVideo && input.VolumeAxis.Length == 1)
            throw new ImageFileException(
                input.Path,
                job.ChannelAxis is null
                    ? "it has no stack of slices or frames, so it is not a volume."
                    : "it has no stack of slices beside its bands, so it is not a volume."
            );
        if (!job.SeparateChannels && SceneAt(0).HasBands && (job.ChannelAxis is not null || Helps()))
            return ByScene(from);
        return job.Volume ? ByVolume(from) : OneByOne();
    }

    private Scene SceneAt(int page)
    {
        var scene = Scene.At(input, Noise, page, job.Volume);
        return last = last?.Start == scene.Start ? last : scene;
    }

    /// <summary>Whether the bands of the first scene help one another, and the filter lets them.</summary>
    private bool Helps()
    {
        // A scan that is taken slice by slice keeps its volumes apart too.
        if (input.IsVolume && !job.Volume)
            return false;

        // A scene that is too large is refused only where it would have been taken together.
        var scene = SceneAt(0);
        if (scene.Excess() is not null && !job.FilterFor(input.Read(0)).JoinsBands)
            return false;
        return scene.JointNoise(new(), run.Silent()) is not null && FilterOf(scene).JoinsBands;
    }

    private Filter FilterOf(Scene scene) => FilterFor(scene.Middle(), scene);

    /// <summary>A scene is denoised when its first page is due, and each result is held until its turn.</summary>
    private IEnumerable<(Picture Page, PlanarImage Clean)> ByScene(int from)
    {
        Dictionary<int, PlanarImage> results = [];
        double done = 0;
        for (int index = from; index < input.Count; index++)
        {
            if (!results.ContainsKey(index))
            {
                var scene = SceneAt(index);
                var part = run.Stage(done / input.Count, (done += scene.Pages) / input.Count);
                var volume = input.Traits with { Guide = job.Guide, SigmaMap = job.SigmaMap };
                foreach (var (page, result) in scene.Denoise(FilterOf(scene), volume, Reviewed(part)))
                    results[page] = result;
            }

            results.Remove(index, out var clean);
            yield return (input.Read(index), clean!);
        }
    }

    private IEnumerable<(Picture Page, PlanarImage Clean)> OneByOne()
    {
        foreach (var (index, page) in input.ReadAll().Index())
        {
            var filter = FilterFor(page, Noise.OfPage(index, page));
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
    private IEnumerable<(Picture Page, PlanarImage Clean)> ByVolume(int from)
    {
        var (stride, length) = input.VolumeAxis;

        for (int start = from, done = from; input.Has(start); start += stride * length)
        {
            // A frame has one plane or three, and each has one field or two.
            int fields = stride % 3 == 0 ? stride / 3 : stride;
            SharedMotion[] motions = [.. Enumerable.Range(0, fields).Select(_ => new SharedMotion())];
            SharedMotion? MotionOf(int part) =>
                !input.IsVideo ? null : (part < fields ? motions[part] : motions[part % fields].ForChroma());
            var volumes = Enumerable
                .Range(0, stride)
                .Select(part => OneVolume(start + part, stride, length, MotionOf(part)).GetEnumerator())
                .ToArray();
            for (int index = 0; volumes[index % stride].MoveNext(); index++)
            {
                yield return volumes[index % stride].Current;
                run.Progress?.Report(Math.Min((double)++done / input.Count, 1));
            }
        }
    }

    private IEnumerable<(Picture Page, PlanarImage Clean)> OneVolume(
        int first,
        int stride,
        int length,
        SharedMotion? motion
    )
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
                : FilterFor(sample, Noise.OfVolume(first));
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
                return job.SeparateChannels ? page.SeenBy(filter).AsSeparateChannels() : page.SeenBy(filter);
            });
        var volume = input.Traits with
        {
            Pages = pages,
            Depth = input.IsVideo ? null : length,
            Guide = job.Guide,
            SigmaMap = job.SigmaMap,
            Motion = motion,
            SideTurn = sideTurn,
            FirstFrame = skipped,
            IsRecycled = IsStreamed && input.IsVideo && filter.Recycles && !NeedsOriginal(sample),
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
    private Filter FilterFor(Picture page, INoiseSample sample)
    {
        sample = job.SeparateChannels ? new Separate(sample) : sample;
        sample = sample is not Scene && last?.WhyApart is { } why ? new Explained(sample, why) : sample;
        return job.FilterFor(page with { NoiseSample = sample })
            .WithNoiseFrom(told => sample.Measure(told, run.Silent()));
    }

    private RunOptions Reviewed(RunOptions part) => part with { Log = reviews };

    private void WarnOfScale(Filter filter, PlanarImage pixels)
    {
        if (job.Options.Warn is { } warn && filter.DoubtOfScale(pixels) is { } doubt)
            warn($"{input.Path}: {doubt}");
    }

    /// <summary>The same sample, with its channels taken one by one.</summary>
    private sealed record Separate(INoiseSample Sample) : INoiseSample
    {
        public NoiseEstimate Measure(KnownNoise told, RunOptions run) =>
            Sample.Measure(told with { IsSeparate = true }, run);
    }

    /// <summary>The sample of one band, whose estimate says why it was not taken with the others.</summary>
    private sealed record Explained(INoiseSample Sample, string Why) : INoiseSample
    {
        public NoiseEstimate Measure(KnownNoise told, RunOptions run) => Sample.Measure(told, run).Apart(Why);
    }

    private bool NeedsOriginal(Picture page) => job.Residual is not null || job.Mask is not null || page.HidesSamples;
}
