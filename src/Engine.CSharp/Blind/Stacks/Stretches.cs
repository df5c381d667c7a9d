using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Noise;

namespace NlmToolkit.Engine.Blind;

/// <summary>A page that differs from the one before it.</summary>
/// <param name="Page">The page.</param>
/// <param name="Setups">The settings for each of its layers; null for one that has nothing to remove.</param>
/// <param name="Copies">How many times in a row it is shown, as far as has been read.</param>
internal sealed record DistinctPage(MeasuredPage Page, Setup?[] Setups, int Copies)
{
    /// <summary>
    /// A frame that is shown more often ends its stretch, so that its repeats need not wait in memory.
    /// </summary>
    public const int LongestHold = 6;

    public bool IsHeld => Copies > LongestHold;
}

/// <summary>
/// Cuts a stack into stretches of pages that can help one another. A repeated page is one sample of the noise, so it is
/// in its stretch once.
/// </summary>
internal sealed class Stretches(Lookahead<MeasuredPage> source, AutoOptions options, Settings settings)
{
    public bool HasNext => source.Has();

    /// <summary>The pages up to one that is blank, is held for long, or has other noise.</summary>
    public IEnumerable<DistinctPage> Next()
    {
        for (var setups = SetupsFor(source.Peek().Noise, null); setups is not null; )
        {
            var page = source.Take();
            var distinct = new DistinctPage(page, setups, 1 + RepeatsOf(page).Take(DistinctPage.LongestHold).Count());
            bool isLast = distinct.IsHeld || page.Page.IsBlank;
            yield return distinct;
            setups = isLast || !source.Has() ? null : SetupsAfter(distinct, source.Peek());
        }
    }

    /// <summary>Takes the next pages, for as long as they repeat this one.</summary>
    public IEnumerable<MeasuredPage> RepeatsOf(MeasuredPage page) =>
        source.TakeWhile(next => Repeats.AreOneSample(page.Page, next.Page, page.Noise?.Sigma ?? 0));

    /// <summary>The next page's settings, if it can go on with the stretch.</summary>
    private Setup?[]? SetupsAfter(DistinctPage last, MeasuredPage next)
    {
        if (last.Page.Noise is not { } noise || next.Page.IsBlank)
            return null;
        if (next.Noise == noise)
            return last.Setups;
        if (next.Noise?.Layering != noise.Layering)
            return null;
        var setups = SetupsFor(next.Noise, last.Setups);
        return setups.Zip(last.Setups).All(pair => pair is (null, null) or ({ SuitsWhitening: true }, not null))
            ? setups
            : null;
    }

    private Setup?[] SetupsFor(NoiseEstimate? noise, Setup?[]? before) =>
        [
            .. (noise?.Models ?? []).Select(
                (model, layer) => Setup.For(model, options, settings, before?[layer]?.Whitening)
            ),
        ];
}
