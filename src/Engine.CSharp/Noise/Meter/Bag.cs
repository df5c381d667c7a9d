namespace NlmToolkit.Engine.Noise;

/// <summary>Draws the patches that the meter reads together: the calmest of a few from each cell of a grid.</summary>
internal static class Bag
{
    public const int Cells = 10,
        Size = Cells * Cells;
    private const int Tries = 4;

    /// <summary>A bridged sample has no noise of its own. So many in a patch lower its level by 3%.</summary>
    private const int MostGaps = Patch.Area / 16;

    /// <summary>
    /// The patches of a page of fewer pixels overlap so much that a bag takes them from all the pages.
    /// </summary>
    private const int SmallPage = Size * Patch.Area / 2;

    /// <summary>
    /// The bags take the pages in turn. A patch that is constant or largely missing is no evidence, and a cell of
    /// nothing else gives none. A brief bag of a small image has only every third cell, which still cover it.
    /// </summary>
    public static List<Patch> Draw(IReadOnlyList<Page> pages, int number, bool isBrief = false)
    {
        int step = isBrief && (long)pages[0].Finite.Area * pages.Count < SmallPage / 2 ? 3 : 1;
        var random = new Random(number);
        int Corner(int cell, int length) =>
            (int)((cell + random.NextDouble()) / Cells * Math.Max(length - Patch.Side + 1, 0));
        var bag = new List<Patch>();
        for (int cell = 0; cell < Size; cell += step)
        {
            var page = pages[(number + (pages[0].Finite.Area < SmallPage ? cell : 0)) % pages.Count];
            Patch? calmest = null;
            for (int attempt = 0; attempt < Tries; attempt++)
            {
                int x = Corner(cell % Cells, page.Finite.Width),
                    y = Corner(cell / Cells, page.Finite.Height);
                var partner = page.Partner is { } other ? new Patch(other.Finite, x, y, warp: other.Warp) : null;
                var patch = new Patch(page.Finite, x, y, partner) { Z = page.Depth };
                if (
                    patch.Variance > 0
                    && !(calmest?.Variance <= patch.Variance)
                    && IsPresent(page, patch)
                    && IsPresent(page.Partner, patch)
                )
                    calmest = patch;
            }

            if (calmest is not null)
                bag.Add(calmest);
        }

        return bag;
    }

    private static bool IsPresent(Page? page, Patch patch) =>
        page is not { HasGaps: true }
        || new Patch(page.Original, patch.X, patch.Y, warp: page.Warp).Samples.Count(sample => !float.IsFinite(sample))
            <= MostGaps * patch.Channels;
}
