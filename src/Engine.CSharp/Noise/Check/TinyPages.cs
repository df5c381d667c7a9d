using NlmToolkit.Engine.Images;

namespace NlmToolkit.Engine.Noise;

/// <summary>
/// A page of a few patches cannot show a curve, a field or a spectrum, and the meter has seen none like it. Its
/// noise is taken as white and even, and as no stronger than its second differences.
/// </summary>
internal static class TinyPages
{
    public static NoiseModel Read(NoiseModel blank, IReadOnlyList<Page> pages)
    {
        var sizes =
            from page in pages
            let differences = Moments.SecondDifferences(page.Finite)
            from channel in Enumerable.Range(0, differences.Channels)
            from y in Enumerable.Range(1, differences.Height - 2)
            from x in Enumerable.Range(1, differences.Width - 2)
            where float.IsFinite(page.Original[x, y, channel])
            select Math.Abs(differences[x, y, channel]);
        return blank with { Sigma = Ranks.DeviationPerMedian * sizes.DefaultIfEmpty().UpperMedian() };
    }
}
