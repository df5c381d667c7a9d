using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Noise;

/// <summary>Makes the model of one layer's noise from the meter's readings.</summary>
internal static class Measurement
{
    /// <summary>A shorter side leaves a patch that is mostly its own mirror image.</summary>
    public const int LeastSide = 8;

    /// <summary>
    /// Six bags tell the level within a percent. A larger page has more scenes to tell apart, and gets a bag for
    /// each so many pixels of its side.
    /// </summary>
    private const int LeastBags = 6,
        MostBags = 12,
        SidePerBag = 200;

    /// <summary>Fewer pixels fill no more than three of the meter's patches.</summary>
    private const int LeastPixels = 4 * Patch.Area;

    /// <summary>
    /// If even the calmest patches have so many times the variance of their noise, there is none to speak of.
    /// </summary>
    private const double NoNoise = 1000;

    /// <summary>The meter is trained to err low. On the training photographs it reads white noise 2% under.</summary>
    private const double Calibration = 1.02;

    /// <summary>
    /// Ratios between octaves, axes or channels whose logarithm is below this are the meter's own error.
    /// </summary>
    private const double LeastContrast = 0.07;

    /// <summary>No octave counts as fainter than this share of the whole.</summary>
    private const double FaintestOctave = 0.03;

    /// <summary>
    /// The bins take the place of the octaves' smooth curve as they depart from it by this much in log σ, up to half
    /// as much again. Amplitudes under the second share of σ are not told apart.
    /// </summary>
    private const double LeastDeparture = 0.1,
        FaintestBin = 0.1;

    /// <summary>A fit that keeps this share of the meter's σ changes nothing of its spikes.</summary>
    private const double Settled = 0.8;

    /// <summary>Differences between pages count once they show this much more noise than the pages, in log σ.</summary>
    private const double LeastHidden = 0.06;

    /// <summary>Takes pages of one grey or colour layer that have the same noise.</summary>
    public static NoiseModel Of(IReadOnlyList<Page> pages, KnownNoise known, RunOptions run)
    {
        var (model, usable, impulses) = ByMeter(pages, known, run);
        if (usable.Length == 0)
            return model;
        var steps = known.Sigma is null ? Steps.In(pages[pages.Count / 2].Original, model.Range) : null;

        // Among few levels, the rare ones look like impulses.
        var found = steps is null ? Impulses.Of(pages, model, impulses, run) : Impulses.None;
        if (known.Sigma is not null || IsTiny(pages) || found.Dense > 0)
            return model with { Impulses = found };

        // Hot pixels would pass for a heavy tail, or for photons.
        if (found.Spikes is { StandsApart: true } rule)
            usable = Array.ConvertAll(usable, page => Usable.Without(page, rule.In(page.Finite, model, run)));
        bool keepsLaw =
            known.Family is not null || (known.IsScan && model.Probabilities.Likeliest == NoiseFamily.Rician);
        var fitted = SpectrumFit.Of(model, usable, keepsLaw, hasSteps: steps is not null);
        fitted = (steps?.Floored(fitted) ?? fitted) with
        {
            Probabilities = keepsLaw ? model.Probabilities : fitted.Probabilities,
        };

        // A lower level may show spikes where none were seen.
        bool isSettled = found.Spikes is null && fitted.Sigma > Settled * model.Sigma;
        return fitted with { Impulses = isSettled ? found : Impulses.Of(pages, fitted, 0, run) };
    }

    /// <summary>
    /// The meter's own reading, the pages as it saw them, if it saw any, and their share of impulses.
    /// </summary>
    public static (NoiseModel Model, Page[] Usable, double Impulses) ByMeter(
        IReadOnlyList<Page> pages,
        KnownNoise known,
        RunOptions run
    )
    {
        var image = pages[pages.Count / 2].Finite;
        bool isTold = known is { Sigma: not null, Family: null or NoiseFamily.Gaussian or NoiseFamily.Rician };
        var model = NoiseModel.White(SampleRange.Of([.. pages.Select(page => page.Original)]), image.Channels, 0) with
        {
            Probabilities = Probabilities.Certain(known.Family ?? NoiseFamily.Gaussian),
            Banding = isTold ? Banding.None : Banding.Of(image),
        };
        Page[] usable = [.. pages.Select(page => Unbanded(Usable.Of(page), model.Banding))];
        var bags = Read([.. usable.Select(page => page with { Partner = null })], isTold ? 1 : LeastBags, run);
        if (bags.Length > 0 && !isTold)
            model = IsTiny(pages)
                ? TinyPages.Read(model, usable)
                : Fit(model, bags, Read([.. usable.Where(page => page.Partner is not null)], LeastBags, run), known);
        if (known.Sigma is { } sigma)
            model = model with { Sigma = sigma, Error = 0 };
        if (bags.Length == 0)
            return (
                known.Sigma is null && model.Range.Span > 0 ? model with { Error = double.PositiveInfinity } : model,
                [],
                0
            );
        return (model, usable, IsTiny(pages) ? 0 : Impulses.Confirmed(image, model, Median(bags, bag => bag.Impulses)));
    }

    private static bool IsTiny(IReadOnlyList<Page> pages) =>
        Math.Min(pages[0].Finite.Width, pages[0].Finite.Height) < Patch.Side
        || (long)pages[0].Finite.Area * pages.Count < LeastPixels;

    private static BagReading[] Read(Page[] pages, int leastBags, RunOptions run) =>
        pages is [{ Finite: { Width: >= LeastSide, Height: >= LeastSide } first }, ..]
            ? Meter.Read(
                pages,
                Math.Max(Math.Clamp((int)Math.Sqrt(first.Area) / SidePerBag, leastBags, MostBags), pages.Length),
                run
            )
            : [];

    private static Page Unbanded(Page page, Banding banding)
    {
        if (banding.In(page.Finite)?.Subtract(page.Finite.Clone()) is not { } even)
            return page;
        return page with
        {
            Finite = even,
            Original = page.HasGaps ? page.Original : even,
            Partner = page.Partner is null ? null : Unbanded(page.Partner, banding),
        };
    }

    /// <summary>
    /// A page can hide its noise in its texture, and a difference of two cannot. But pages can share their noise, as
    /// after a codec or an interpolation. So the one that shows more is believed.
    /// </summary>
    private static NoiseModel Fit(NoiseModel blank, BagReading[] bags, BagReading[] differences, KnownNoise known)
    {
        Reading[] readings = Ranked(bags);
        var probabilities = Families.Of(bags, readings, blank.Range, known);
        LevelFit? Fitted(Reading[] ranked) =>
            ranked.Length == 0 || Excess(ranked[ranked.Length / 20]) > NoNoise
                ? null
                : new(probabilities.Likeliest == NoiseFamily.Rician ? Air.Reread(ranked) : ranked, probabilities);
        var fit = Fitted(readings);
        if (fit is null)
            return blank;
        if (Fitted(Ranked(differences)) is { } between && between.MeanLogSigma > fit.MeanLogSigma + LeastHidden)
            (fit, bags) = (between, differences);
        double sigma = fit.SigmaAt(blank.Range.Middle);
        int channels = blank.Spectra.Length;
        return blank with
        {
            Sigma = Calibration * sigma,
            Curve = blank.Range.Tabulate(tone => fit.SigmaAt(tone) / sigma),
            Field = fit.Field,
            DepthProfile = fit.DepthProfile,
            Spectra = Spectra(bags, channels),
            ChannelShares = UnitMeanSquare(Evened(ChannelLevels(readings, channels))),

            Probabilities = probabilities,
            Error = fit.Error,
        };
    }

    private static Reading[] Ranked(BagReading[] bags) => [.. bags.SelectMany(bag => bag.Patches).OrderBy(Excess)];

    /// <summary>A patch's variance over that of its noise.</summary>
    private static double Excess(Reading reading) => reading.Variances.Average() / Math.Exp(2 * reading.LogSigma);

    /// <summary>
    /// In the quarter of the patches that show least besides their noise. The readings come in that order.
    /// </summary>
    private static double[] ChannelLevels(Reading[] readings, int channels)
    {
        var calm = readings.Take(1 + (readings.Length / 4));
        return
        [
            .. Enumerable
                .Range(0, channels)
                .Select(c => Math.Sqrt(calm.Average(each => each.Variances[c] / each.Variances.Sum()) + 1e-9)),
        ];
    }

    private static Spectrum[] Spectra(BagReading[] bags, int axes)
    {
        double Level(int axis, int octave) => Math.Max(Median(bags, bag => bag.Octave(axis, octave)), FaintestOctave);
        double[] levels = Evened([
            .. Enumerable
                .Range(0, axes * Spectrum.Octaves)
                .Select(i => Level(i / Spectrum.Octaves, i % Spectrum.Octaves)),
        ]);
        Spectrum[] spectra = [.. levels.Chunk(Spectrum.Octaves).Select(Spectrum.OfOctaves)];
        if (Departures(bags, spectra[0]) is { } factors)
            spectra = Array.ConvertAll(spectra, spectrum => spectrum.Shaped(factors));
        double gain = 1 / Math.Sqrt(spectra.Average(spectrum => spectrum.Variance));
        return Array.ConvertAll(spectra, spectrum => spectrum.Times(gain));
    }

    /// <summary>
    /// Each bin's power in the brightness, over that of the octaves' curve. Null if the two differ by no more than the
    /// meter errs. What gave the brightness its direction gave the colours theirs too.
    /// </summary>
    private static double[]? Departures(BagReading[] bags, Spectrum smooth)
    {
        double[] read =
            [.. Enumerable.Range(0, Periodograms.Bins).Select(bin => Math.Exp(2 * Median(bags, bag => bag.Bins[bin])))],
            powers =

            [
                .. Enumerable
                    .Range(0, Hartley.Area)
                    .Select(bin => read[Periodograms.Kept(bin)] + read[Periodograms.Kept(Hartley.Opposite(bin))]),
            ];
        double mean = powers.Average(),
            variance = smooth.Variance;
        double Ratio(int bin, double floor) =>
            Math.Log((Math.Sqrt(powers[bin] / mean) + floor) / (Math.Sqrt(smooth.Powers[bin] / variance) + floor));
        double departure = Math.Sqrt(
            Enumerable.Range(1, Hartley.Area - 1).Average(bin => Math.Pow(Ratio(bin, 3 * FaintestBin), 2))
        );
        double kept = Knots.Ramp(departure, LeastDeparture, 1.5 * LeastDeparture);
        return kept > 0
            ? [.. Enumerable.Range(0, Hartley.Area).Select(bin => Math.Exp(2 * kept * Ratio(bin, FaintestOctave)))]
            : null;
    }

    /// <summary>
    /// Makes levels equal where they differ by no more than the meter errs, and leaves clear differences.
    /// </summary>
    private static double[] Evened(double[] levels)
    {
        double mean = levels.Average(Math.Log),
            contrast = Math.Sqrt(levels.Average(level => Math.Pow(Math.Log(level) - mean, 2)));
        double kept = Knots.Ramp(contrast, LeastContrast, 2 * LeastContrast);
        return Array.ConvertAll(levels, level => Math.Exp(kept * (Math.Log(level) - mean)));
    }

    private static double[] UnitMeanSquare(double[] levels)
    {
        double size = Math.Sqrt(levels.Average(level => level * level));
        return Array.ConvertAll(levels, level => level / size);
    }

    private static double Median(BagReading[] bags, Func<BagReading, double> value) => bags.Select(value).UpperMedian();
}
