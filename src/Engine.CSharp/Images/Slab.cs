namespace NlmToolkit.Engine.Images;

/// <summary>One page of a volume with the pages around it. A flat image is a slab with none.</summary>
/// <param name="Pages">Consecutive pages, which stop short only at an end of the volume.</param>
/// <param name="Center">The index of the page to be denoised.</param>
internal sealed record Slab(PlanarImage[] Pages, int Center)
{
    /// <summary>If set, how each page lies over the centre's. Only <see cref="Read"/> follows them.</summary>
    public Warp[]? Warps { get; init; }

    public PlanarImage Page => Pages[Center];

    /// <summary>The page so far from the centre, mirrored at the ends of the volume.</summary>
    public PlanarImage this[int dz] => Pages[Borders.Mirror(Center + dz, Pages.Length)];

    public static implicit operator Slab(PlanarImage page) => new([page], 0);

    /// <summary>Each item with up to reach others on either side. No more than those are held at once.</summary>
    public static IEnumerable<(TItem[] Items, int Center)> Windows<TItem>(IEnumerable<TItem> items, int reach)
    {
        var held = new List<TItem>();
        int center = 0;
        using var source = items.GetEnumerator();
        for (bool more = true; ; center++)
        {
            if (center > reach)
            {
                held.RemoveAt(0);
                center--;
            }

            while (held.Count <= center + reach && more && (more = source.MoveNext()))
                held.Add(source.Current);
            if (center == held.Count)
                yield break;
            yield return ([.. held], center);
        }
    }

    /// <summary>Reads a stretch of a row of a page, moved to lie over the centre's.</summary>
    public void Read(int dz, int channel, int x, int y, Span<float> target)
    {
        int page = Borders.Mirror(Center + dz, Pages.Length);
        if (Warps is null)
            Borders.Read(Pages[page], channel, x, y, target);
        else
            Warps[page].Read(Pages[page], channel, x, y, target);
    }

    /// <summary>
    /// The real pages within reach, as offsets from the centre. Mirrored ones would count a page twice.
    /// </summary>
    public (int First, int Last) Candidates(int reach) =>
        (-Math.Min(reach, Center), Math.Min(reach, Pages.Length - 1 - Center));
}
