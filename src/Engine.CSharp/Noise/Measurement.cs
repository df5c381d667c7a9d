namespace NlmToolkit.Engine.Noise;

/// <summary>What is known of the noise beforehand.</summary>
/// <param name="Family">The family, or null to find it.</param>
/// <param name="Sigma">
/// The level at the middle tone. Unless the family says otherwise, the noise is then white and even.
/// </param>
internal sealed record KnownNoise(NoiseFamily? Family = null, double? Sigma = null);

/// <summary>Makes the model of one layer's noise from the meter's readings.</summary>
internal static class Measurement
{
    /// <summary>A shorter side leaves a patch that is mostly its own mirror image.</summary>
    public const int LeastSide = 8;

    private const int Bags = 12;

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

    /// <summary>Takes pages of one grey or colour layer that have the same noise.</summary>
    public static NoiseModel Of(IReadOnlyList<Page> pages, KnownNoise known, RunOptions run)
    {
        var image = pages[0].Finite;
        var range = SampleRange.Of([.. pages.Select(page => page.Original)]);
        var bags =
            Math.Min(image.Width, image.Height) < LeastSide ? [] : Meter.Read(pages, Math.Max(Bags, pages.Count), run);
        var model = NoiseModel.White(range, image.Channels, 0) with
        {
            Probabilities = Probabilities.Certain(known.Family ?? NoiseFamily.Gaussian),
        };
        bool isTold = known is { Sigma: not null, Family: null or NoiseFamily.Gaussian or NoiseFamily.Rician };
        if (bags.Length > 0 && !isTold)
            model = Fit(model, bags, known.Family);
        if (known.Sigma is { } sigma)
            model = model with { Sigma = sigma, Error = 0 };
        else if (bags.Length == 0 && range.Span > 0)
            model = model with { Error = double.PositiveInfinity };
        return bags.Length == 0
            ? model
            : model with
            {
                Impulses = Impulses.Of(pages, model, Median(bags, bag => bag.Impulses), run),
            };
    }

    private static NoiseModel Fit(NoiseModel blank, BagReading[] bags, NoiseFamily? family)
    {
        Reading[] readings = [.. bags.SelectMany(bag => bag.Patches).OrderBy(Excess)];
        if (Excess(readings[readings.Length / 20]) > NoNoise)
            return blank;
        var probabilities = family is null ? Families(bags, readings, blank.Range) : blank.Probabilities;
        var fit = new LevelFit(
            probabilities.Likeliest == NoiseFamily.Rician ? Air.Reread(readings) : readings,
            probabilities
        );
        double sigma = fit.SigmaAt(blank.Range.Middle);
        int channels = blank.Spectra.Length;
        return blank with
        {
            Sigma = Calibration * sigma,
            Curve = blank.Range.Tabulate(tone => fit.SigmaAt(tone) / sigma),
            Field = fit.Field,
            Spectra = Spectra(bags, channels),
            ChannelShares = UnitMeanSquare(Evened(ChannelLevels(readings, channels))),

            HasAir = Air.IsIn(readings),
            Probabilities = probabilities,
            Error = fit.Error,
        };
    }

    private static Probabilities Families(BagReading[] bags, Reading[] readings, SampleRange range)
    {
        // A magnitude is never negative.
        double air = range.Low < 0 ? 0 : Air.Evidence(readings);
        double Read(NoiseFamily family) =>
            family == NoiseFamily.Rician && range.Low < 0 ? 0 : bags.Average(bag => bag.Probability(family));
        return Probabilities.Of(family => double.Lerp(Read(family), family == NoiseFamily.Rician ? 1 : 0, air));
    }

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
        Spectrum[] spectra = [.. levels.Chunk(Spectrum.Octaves).Select(octaves => new Spectrum(octaves))];
        double gain = 1 / Math.Sqrt(spectra.Average(spectrum => spectrum.Variance));
        return Array.ConvertAll(spectra, spectrum => spectrum.Times(gain));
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

    private static double Median(BagReading[] bags, Func<BagReading, double> value) =>
        bags.Select(value).Order().ElementAt(bags.Length / 2);
}
