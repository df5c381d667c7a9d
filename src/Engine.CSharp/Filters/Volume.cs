namespace NlmToolkit.Engine;

/// <summary>The slices of a 3-D image, or the frames of a clip, and what is known about them.</summary>
/// <param name="Pages">Pages of one shape. They are read as they are needed, and only a few are held at once.</param>
public sealed record Volume(IEnumerable<PlanarImage> Pages)
{
    /// <summary>
    /// The distance between slices, in pixels. Patches and the search span fewer slices when those are thick.
    /// </summary>
    public double Spacing
    {
        get;
        init => field = Require.Positive(value, "the slice spacing");
    } = 1;

    /// <summary>
    /// Whether the pages are frames. The search then follows motion and stops at cuts, and a blind filter follows the
    /// noise.
    /// </summary>
    public bool IsVideo { get; init; }

    /// <summary>For non-local means, a page for each page, in place of <see cref="NonLocalOptions.Guide"/>.</summary>
    public IReadOnlyList<PlanarImage>? Guide { get; init; }

    /// <summary>The noise level at each voxel, in place of the filter's own map or estimate.</summary>
    public IReadOnlyList<PlanarImage>? SigmaMap { get; init; }

    /// <summary>The number of pages, where a file says so before they are read.</summary>
    internal int? Depth { get; init; }

    /// <summary>
    /// Whether pages change hands, for a filter that <see cref="Filter.Recycles"/>: it may reuse the memory of those
    /// that it takes, and a result holds only until the next is asked for.
    /// </summary>
    internal bool IsRecycled { get; init; }

    /// <summary>For one plane of a clip, the motion that it shares with the others.</summary>
    internal Motion.SharedMotion? Motion { get; init; }

    /// <summary>The planes of a clip share this, so that their side lanes take only one thread.</summary>
    internal Lock? SideTurn { get; init; }

    /// <summary>The number of a clip's first frame here, as the other planes count it.</summary>
    internal int FirstFrame { get; init; }

    /// <summary>How many slices lie within so many pixels, to the nearest. Thin slices count as one pixel.</summary>
    internal int Slices(int pixels) => (int)((pixels / Math.Max(Spacing, 1)) + 0.49);

    internal double MeanSigma() => SigmaMap?.Average(page => Images.SigmaMaps.Mean(page)) ?? 0;

    /// <summary>Each page with its parts, checked.</summary>
    /// <param name="prepare">Gives a page with all its gaps, and with those bridged.</param>
    internal IEnumerable<VolumePage> Read(Func<PlanarImage, (PlanarImage Valid, PlanarImage Finite)> prepare)
    {
        PlanarImage? previous = null;
        double sigma = MeanSigma();
        int count = 0;
        foreach (var page in Pages)
        {
            Require.SameShape(previous ?? page, previous = page, "next page");
            var (guide, map) = (PartOf(Guide, count, page, "guide"), PartOf(SigmaMap, count++, page, "sigma map"));
            var (valid, finite) = prepare(page);
            yield return new(
                finite,
                valid,
                guide is null ? null : Images.Gaps.Bridge(guide),
                map is null ? null : Images.SigmaMaps.Over(map, sigma)
            );
        }

        if (Guide?.Count > count || SigmaMap?.Count > count)
            throw new ArgumentException($"The guide or the sigma map has more pages than the volume's {count}.");
    }

    private static PlanarImage? PartOf(IReadOnlyList<PlanarImage>? parts, int index, PlanarImage page, string name)
    {
        if (parts is null)
            return null;
        if (index >= parts.Count)
            throw new ArgumentException($"The {name} has {parts.Count} pages, and the volume has more.");
        Require.SameSize(page, parts[index], name);
        return parts[index];
    }
}

/// <summary>One page of a <see cref="Volume"/>.</summary>
/// <param name="Finite">The page with its gaps bridged.</param>
/// <param name="Original">The page with its gaps.</param>
/// <param name="Guide">Its guide, with the gaps bridged.</param>
/// <param name="SigmaMap">Its noise levels, over their mean in the whole volume.</param>
internal sealed record VolumePage(PlanarImage Finite, PlanarImage Original, PlanarImage? Guide, PlanarImage? SigmaMap);
