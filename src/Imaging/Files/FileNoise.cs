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
    /// <param name="read">Gives the page, if it has not been measured yet.</param>
    /// <param name="told">What the caller knows.</param>
    /// <param name="run">How the work is run.</param>
    public NoiseEstimate OfPage(int index, Func<Picture> read, KnownNoise told, RunOptions run)
    {
        if (pages.TryGetValue((told, index), out var known))
            return known;
        var page = read();
        var hinted = page.Metadata.WithHints(told);

        // A given level leaves nothing to follow.
        var source = told.Sigma is null ? sources.GetValueOrDefault(hinted) : null;
        sources[hinted] = source ??= new(hinted);
        return pages[(told, index)] = source.Next([Page.Of(page.VisiblePixels(), run)], run);
    }

    /// <summary>The noise of the volume whose first page this is.</summary>
    public NoiseEstimate OfVolume(int start, KnownNoise told, RunOptions run) =>
        volumes.GetValueOrDefault((told, start)) ?? (volumes[(told, start)] = input.MiddleOf(start).Measure(told, run));
}
