using NlmToolkit.Engine;
using NlmToolkit.Engine.Noise;

namespace NlmToolkit.Imaging;

/// <summary>
/// The noise of one file's pages and volumes. Each is measured once, with all that the file says of it.
/// </summary>
internal sealed class FileNoise(ImageReader input)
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

    private NoiseEstimate MeasurePage(int index, Picture? page, KnownNoise told, RunOptions run)
    {
        if (pages.TryGetValue((told, index), out var known))
            return known;
        page ??= input.Read(index);
        var hinted = page.Metadata.WithHints(told);

        // A given level leaves nothing to follow.
        var source = told.Sigma is null ? sources.GetValueOrDefault(hinted) : null;
        sources[hinted] = source ??= new(hinted);
        return pages[(told, index)] = source.Next([Page.Of(page.VisiblePixels(), run)], run);
    }

    private NoiseEstimate MeasureVolume(int start, KnownNoise told, RunOptions run) =>
        volumes.GetValueOrDefault((told, start)) ?? (volumes[(told, start)] = input.MiddleOf(start).Measure(told, run));

    private sealed record OnePage(FileNoise File, int Index, Picture? Page) : INoiseSample
    {
        public NoiseEstimate Measure(KnownNoise told, RunOptions run) => File.MeasurePage(Index, Page, told, run);
    }

    private sealed record OneVolume(FileNoise File, int Start) : INoiseSample
    {
        public NoiseEstimate Measure(KnownNoise told, RunOptions run) => File.MeasureVolume(Start, told, run);
    }
}
