namespace NlmToolkit.Engine.Noise;

/// <summary>
/// Measures one file's or stream's pages in turn, with what is known of it. See <see cref="NoiseTracker"/>.
/// </summary>
internal sealed class NoiseSource(KnownNoise known)
{
    /// <summary>In log σ: a smaller change is the meter's own error, and a larger one is other noise.</summary>
    private const double DeadBand = 0.05,
        OtherNoise = 0.2;

    /// <summary>A stack's channels may take turns, each with its own noise.</summary>
    private const int MostKinds = 8;

    private readonly List<NoiseEstimate> kinds = [];

    /// <summary>The estimate for the next pages, which share their noise.</summary>
    public NoiseEstimate Next(IReadOnlyList<Page> pages, RunOptions run)
    {
        var found = NoiseEstimate.Measure(pages, known, run);
        var nearest = kinds.MinBy(kind => Difference(kind, found));
        if (nearest is not null && Difference(nearest, found) < OtherNoise)
        {
            kinds.Remove(nearest);
            found = new(found.ChannelSigmas.Count, found.Layering, [.. nearest.Models.Zip(found.Models, Follow)]);
        }

        kinds.Add(found);
        if (kinds.Count > MostKinds)
            kinds.RemoveAt(0);
        return found;
    }

    /// <summary>
    /// The known noise, moved by as much as the new reading lies outside the dead band. The range is the page's own.
    /// </summary>
    private static NoiseModel Follow(NoiseModel known, NoiseModel found)
    {
        double change = Ratios(known, found).Average();
        return known with
        {
            Sigma = known.Sigma * Math.Exp(change - Math.Clamp(change, -DeadBand, DeadBand)),
            Range = found.Range,
            Impulses = found.Impulses,
            Banding = found.Banding,
        };
    }

    private static double Difference(NoiseEstimate known, NoiseEstimate found)
    {
        bool comparable =
            known.Layering == found.Layering
            && known.ChannelSigmas.Count == found.ChannelSigmas.Count
            && known.Models.Concat(found.Models).All(model => model.Sigma > 0);
        return comparable ? known.Models.Zip(found.Models, Difference).Max() : double.PositiveInfinity;
    }

    private static double Difference(NoiseModel known, NoiseModel found)
    {
        var octaves = known
            .Spectra.Zip(found.Spectra)
            .SelectMany(pair => pair.First.Levels.Zip(pair.Second.Levels, (a, b) => Math.Log(b / a)));
        double turn = double.Hypot(
            Direction(known, 1, 0) - Direction(found, 1, 0),
            Direction(known, 1, 1) - Direction(found, 1, 1)
        );
        return Math.Max(Math.Sqrt(Ratios(known, found).Concat(octaves).Average(ratio => ratio * ratio)), turn / 2);
    }

    /// <summary>How much more the noise is correlated one way than at right angles to that.</summary>
    private static double Direction(NoiseModel noise, int dx, int dy)
    {
        return noise.Spectra[0].CovarianceAt(dx, dy) - noise.Spectra[0].CovarianceAt(-dy, dx);
    }

    /// <summary>The logarithms of the new level over the known one, over the new page's tones and places.</summary>
    private static IEnumerable<double> Ratios(NoiseModel known, NoiseModel found)
    {
        double[] shares = [0.2, 0.5, 0.8];
        var (low, high) = found.Range.Body;
        double[] tones = [(low + found.Range.Middle) / 2, found.Range.Middle, (high + found.Range.Middle) / 2];
        return from tone in tones
            from x in shares
            from y in shares
            select Math.Log(found.At(tone, x, y) / known.At(tone, x, y));
    }
}
