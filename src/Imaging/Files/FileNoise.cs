using NlmToolkit.Engine;
using NlmToolkit.Engine.Noise;

namespace NlmToolkit.Imaging;

/// <summary>
/// The noise of one file's pages and volumes. Each is measured once, with all that the file says of it.
/// </summary>
/// <param name="input">The file.</param>
/// <param name="maskOf">Gives a page's mask, if it has one. What lies outside is no evidence.</param>
internal sealed class FileNoise(ImageReader input, Func<int, PlanarImage?>? maskOf = null)
{
    private readonly Dictionary<KnownNoise, NoiseSource> sources = [];
    private readonly Dictionary<(KnownNoise Told, int Page), NoiseEstimate> pages = [],
        volumes = [];

    /// <summary>A page's estimate follows from those of the pages that were asked for before it.</summary>
    /// <param name="index">The page's place in the file.</param>
    /// <param name="page">The page, if it has been read.</param>
    public INoiseSample OfPage(int index, Picture? page = null) => new OnePage(this, index, page);

    /// <summary>The volume whose first page this is.</summary>
    public INoiseSample OfVolume(int start) => new OneVolume(this, start);

    /// <summary>A page's pixels, with gaps wherever they are hidden or masked.</summary>
    public PlanarImage Evidence(int index, Picture? page = null)
    {
        var pixels = (page ?? input.Read(index)).VisiblePixels();
        return maskOf?.Invoke(index) is { } mask ? FileJob.Masked(pixels.Map(_ => float.NaN), pixels, mask) : pixels;
    }

    private NoiseEstimate MeasurePage(int index, Picture? page, KnownNoise told, RunOptions run)
    {
        if (pages.TryGetValue((told, index), out var known))
            return known;
        page ??= input.Read(index);
        var hinted = page.Metadata.WithHints(told);

        // A given level leaves nothing to follow.
        var source = told.Sigma is null ? sources.GetValueOrDefault(hinted) : null;
        sources[hinted] = source ??= new(hinted);
        return pages[(told, index)] = source.Next([Page.Of(Evidence(index, page), run)], run);
    }

    private NoiseEstimate MeasureVolume(int start, KnownNoise told, RunOptions run) =>
        volumes.GetValueOrDefault((told, start))
        ?? (volumes[(told, start)] = new VolumeSample(input, this, start).Measure(told, run));

    private sealed record OnePage(FileNoise File, int Index, Picture? Page) : INoiseSample
    {
        public NoiseEstimate Measure(KnownNoise told, RunOptions run) => File.MeasurePage(Index, Page, told, run);
    }

    private sealed record OneVolume(FileNoise File, int Start) : INoiseSample
    {
        public NoiseEstimate Measure(KnownNoise told, RunOptions run) => File.MeasureVolume(Start, told, run);
    }
}
