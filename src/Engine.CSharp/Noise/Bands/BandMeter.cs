using MathNet.Numerics.LinearAlgebra;
using NlmToolkit.Engine.Arithmetic;
using NlmToolkit.Engine.Images;
using static NlmToolkit.Engine.Noise.BandLevels;

namespace NlmToolkit.Engine.Noise;

/// <summary>The noise between bands.</summary>
/// <param name="Whitening">Takes the prepared bands to axes whose noise is independent, and of level 1.</param>
/// <param name="Preparation">For each band, the noise that <see cref="BandRepair.Prepared"/> takes.</param>
/// <param name="OwnShares">For each band, from 0 to 1, how far its result by itself is to be preferred.</param>
internal sealed record BandNoise(Matrix<double> Whitening, NoiseModel[] Preparation, double[] OwnShares)
{
    /// <summary>Up to so many bands are each measured by themselves. More tell one another's noise.</summary>
    public const int Few = 8;

    /// <summary>Whether the bands are so many that the weakest axes show the noise alone.</summary>
    public bool HasSpareAxes => OwnShares.Length > Few;

    /// <summary>The spectrum that the bands are taken to share, if there are no spare axes to show it.</summary>
    public Spectrum Spectrum { get; init; } = Spectrum.White;
}

/// <summary>
/// Measures the covariance of the noise between bands, and how far each band is helped by the others.
/// </summary>
/// <param name="pages">Usable pages of the bands, none of which follows from the others.</param>
/// <param name="meter">Measures one band by itself.</param>
/// <param name="told">The level, if it was given.</param>
/// <param name="run">How the work is run.</param>
internal sealed class BandMeter(Page[] pages, Func<int, NoiseModel> meter, double? told, RunOptions run)
{
    private readonly int[] bands = [.. Enumerable.Range(0, pages[0].Finite.Channels)];

    /// <summary>Why the bands are better taken one by one, if <see cref="Measure"/> found so.</summary>
    public string WhyApart { get; private set; } = "too few of their samples show any noise";

    /// <summary>The noise between the bands and in each; or null, if none gains from the others.</summary>
    public (BandNoise Noise, NoiseModel[] Models)? Measure()
    {
        var found = told == 0 ? null : (bands.Length <= BandNoise.Few ? OfFew() : OfMany());
        if (found is not var (noise, models) || noise.OwnShares.Min() < 1)
            return found;
        WhyApart = Array.TrueForAll(models, HasFaults) ? "each has impulses or banding" : "they share too little";
        return null;
    }

    /// <summary>Only a band's own pipeline mends these.</summary>
    private static bool HasFaults(NoiseModel model) =>
        model.Impulses.Dense > 0 || model.Banding.Rows > 0 || model.Banding.Columns > 0;

    private (BandNoise, NoiseModel[])? OfFew()
    {
        NoiseModel[] models = Array.ConvertAll(bands, meter.Invoke);
        Page[] prepared = Array.ConvertAll(pages, page => BandRepair.Prepared(page, models, run));
        var spectrum = bands
            .Skip(1)
            .Aggregate(models[0].Spectra[0], (mean, band) => mean.Towards(models[band].Spectra[0], 1.0 / (band + 1)));
        if (models.Any(model => model.Sigma == 0) || BandSamples.Of(prepared, run)?.For(spectrum) is not { } samples)
            return null;

        // A band with faults counts them as its noise, so that the others get none of them.
        double[] levels = Array.ConvertAll(bands, band =>
            HasFaults(models[band])
                ? Math.Sqrt(Math.Max(samples.Fine[band, band], samples.Detail[band, band]))
                : models[band].Sigma
        );

        // Noise that the bands share leaves some axis with less than it should have.
        double least = ChannelAlgebra.Principal(Whitened(samples.Fine, Dividing(levels))).Values[^1] * samples.Edge;
        var whitening = Whitening(levels, told is null ? Knots.Ramp(least, 0.7, 0.5) : 0, samples, prepared);
        double Unlike(NoiseModel model) =>
            Knots.Ramp(Math.Abs(model.Spectra[0].NeighborCovariance - spectrum.NeighborCovariance), 0.1, 0.25);
        double[] shares =
        [
            .. OwnShares(samples, whitening)
                .Zip(models, (share, model) => HasFaults(model) ? 1 : Math.Max(share, Unlike(model))),
        ];
        return (new(whitening, models, shares) { Spectrum = spectrum }, models);
    }

    private (BandNoise, NoiseModel[])? OfMany()
    {
        // A magnitude image is reconstructed, so it has no detector's pixels that could be hot.
        bool seeksSpikes = meter(bands.Length / 2).Probabilities.Likeliest != NoiseFamily.Rician;
        var rough = new NoiseModel[bands.Length];
        Scheduling.Scheduler.For(bands.Length, run.Silent(), band =>
            rough[band] = BandRepair.RoughModel(pages, band, seeksSpikes, run with { Threads = 1 })
        );
        Page[] prepared = Array.ConvertAll(pages, page => BandRepair.Prepared(page, rough, run));
        if (meter(bands.Length / 2).Sigma == 0 || BandSamples.Of(prepared, run) is not { } samples)
            return null;
        int[][] runs = Runs(bands.Length);
        double[] levels = told is { } given
            ? [.. bands.Select(_ => given)]
            : [.. runs.SelectMany(some => Unexplained(samples.Of(some)).Levels)];
        int usual = bands
            .OrderBy(band => samples.Whole[band, band] / (levels[band] * levels[band]))
            .ElementAt(bands.Length / 2);
        int[] suspects = Suspects(levels, rough);
        double sharing = 0;
        if (told is null)
        {
            int[] middle = runs[runs.Length / 2];
            var (coarseness, flatness) = Floor(samples.Of(middle), middle.Select(band => levels[band]));

            levels = UnderGrain(samples, levels, coarseness);
            double own = MeanLevel(meter(usual).Sigma > 0 ? usual : bands.Length / 2),
                excess = coarseness * levels[usual] / own;

            // Noise that the bands share is explained, so the band's own reading is higher. Texture raises that too,
            // but leaves the floor flat, and most of the finest detail over.
            samples = samples with { Fine = coarseness * coarseness * samples.Fine };
            double explained = own * own / samples.Fine[usual, usual];
            sharing =
                Knots.Ramp(excess, 0.87, 0.77)
                * Math.Max(Knots.Ramp(flatness, 0.7, 0.5), Knots.Ramp(explained, 0.65, 0.8));

            // Detail that they do not share, as after motion, is unexplained, so the own reading is lower. But it can
            // be well off, and counts for less where the weak axes are as white as noise.
            double slack = double.Lerp(Margin * Margin, Margin, Knots.Ramp(coarseness, 1, 1.1)),
                factor = coarseness / Math.Pow(excess, Knots.Ramp(excess, slack, Margin * slack));
            levels =
            [
                .. levels.Select(
                    (level, band) => factor * level / (suspects.Contains(band) ? OwnDetail(band, levels, factor) : 1)
                ),
            ];
        }

        var whitening = Whitening(levels, sharing, samples, prepared);
        var scatters = whitening.Inverse().RowNorms(2);
        NoiseModel ModelOf(int band) =>
            suspects.Contains(band) && HasFaults(meter(band))
                ? meter(band)
                : meter(usual) with
                {
                    Sigma = told ?? SigmaOf(band, scatters[band], meter(usual)),
                    Range = rough[band].Range,
                    Curve = ToneCurve.One,
                    Impulses = rough[band].Impulses with
                    {
                        Random = meter(usual).Impulses.Random,
                        Extreme = meter(usual).Impulses.Extreme,
                    },
                    Error = Math.Min(meter(usual).Error, 1 / Math.Sqrt(samples.Count)),
                    IsHidden = false,
                };
        NoiseModel[] models = Array.ConvertAll(bands, ModelOf);
        double[] shares =
        [
            .. OwnShares(samples, whitening).Zip(models, (share, model) => HasFaults(model) ? 1 : share),
        ];

        // A band that is also denoised by itself keeps its own reading, unless its picture hides most of the noise.
        return (
            new(whitening, rough, shares),
            [
                .. bands.Select(band =>
                    shares[band] > 0 && 2 * meter(band).Sigma > models[band].Sigma ? meter(band) : models[band]
                ),
            ]
        );
    }

    /// <summary>A band's level over that of those around it.</summary>
    private static double Excess(double[] levels, int band)
    {
        const int Around = 3;
        return levels[band]
            / levels[Math.Max(band - Around, 0)..Math.Min(band + Around + 1, levels.Length)].UpperMedian();
    }

    /// <summary>
    /// The few bands whose level stands out, or which have many spikes. They are measured by themselves too.
    /// </summary>
    private int[] Suspects(double[] levels, NoiseModel[] rough) =>
        [
            .. bands
                .Where(band => Excess(levels, band) > Margin || rough[band].Impulses.Share > Impulses.LeastDense / 4)
                .OrderByDescending(band => Excess(levels, band))
                .Take(BandNoise.Few),
        ];

    /// <summary>
    /// What one band alone shows looks like its noise to the others. This is the factor by which it does.
    /// </summary>
    private double OwnDetail(int band, double[] levels, double factor) =>
        HasFaults(meter(band))
            ? 1
            : Math.Max(Math.Min(factor * levels[band] / meter(band).Sigma, Excess(levels, band)), 1);

    /// <summary>The root mean square of a band's scatter by its own reading.</summary>
    private double MeanLevel(int band)
    {
        var bias = new Bias(meter(band));
        return Math.Sqrt(
            Probes(band)
                .Select(probe =>
                    meter(band).AtDepth(probe.Depth).At(probe.Tone, probe.X, probe.Y) is var sigma
                        ? Math.Pow(sigma * bias.ShareLeft(probe.Tone, (float)sigma), 2)
                        : 0
                )
                .DefaultIfEmpty(Math.Pow(meter(band).Sigma, 2))
                .Average()
        );
    }

    /// <summary>A band's σ. That of a magnitude is of its complex parts, and is more than its scatter.</summary>
    private double SigmaOf(int band, double scatter, NoiseModel like)
    {
        const int Rounds = 4;
        double sigma = scatter,
            belief = like.Probabilities[NoiseFamily.Rician];
        float[] tones = belief > 0 ? [.. Probes(band).Select(probe => probe.Tone)] : [];
        for (int round = 0; round < Rounds && tones.Length > 0; round++)
            sigma =
                scatter / Math.Sqrt(tones.Average(tone => Math.Pow(Bias.MagnitudeScatter((float)(tone / sigma)), 2)));
        return double.Lerp(scatter, sigma, belief);
    }

    /// <summary>The mean of 3×3 known pixels, on a grid over each page.</summary>
    private IEnumerable<(float Tone, double X, double Y, double Depth)> Probes(int band)
    {
        double[] grid = [.. Enumerable.Range(0, Field.Side).Select(i => (i + 0.5) / Field.Side)];
        return from page in pages
            from x in grid
            from y in grid
            let image = page.Original
            let tone = Spikes.Neighbors(image, band, (int)(x * image.Width), (int)(y * image.Height)).Average()
            where float.IsFinite(tone)
            select (tone, x, y, page.Depth);
    }

    /// <summary>
    /// From independent noise at some levels, a share of the way to noise that the bands have in common. There the
    /// finest detail is taken for noise, along its principal axes. Where an axis shows a picture, the meter says how
    /// much of it is.
    /// </summary>
    private Matrix<double> Whitening(double[] levels, double sharing, BandSamples samples, Page[] prepared)
    {
        if (!(sharing > 0))
            return Dividing(levels);
        var scaling = samples.Scaling;
        var (values, turn) = ChannelAlgebra.Principal(Whitened(samples.Fine, scaling));
        var axes = turn * scaling;
        double Variance(int axis)
        {
            double fine = Math.Max(values[axis], LeastVariance);
            if (axis >= BandNoise.Few || axes.Row(axis) * samples.Whole * axes.Row(axis) < 2 * values[axis])
                return fine;
            var row = axes.SubMatrix(axis, 1, 0, bands.Length);
            Page[] mixed = Array.ConvertAll(prepared, page =>
                page.Layers(image => [ChannelAlgebra.Mixed(row, image, run)])[0]
            );
            return Math.Clamp(
                Math.Pow(Measurement.Of(mixed, new(NoiseFamily.Gaussian), run).Sigma, 2),
                LeastVariance,
                fine
            );
        }

        Matrix<double> common = Whitened(
                CreateMatrix.DiagonalOfDiagonalArray(Array.ConvertAll(bands, Variance)),
                turn.Transpose()
            ),
            apart = Whitened(Dividing(levels.Select(level => 1 / (level * level))), scaling);
        (values, turn) = ChannelAlgebra.Principal((sharing * common) + ((1 - sharing) * apart));

        // Turning back leaves each axis as near to one band as it can be.
        return turn.Transpose()
            * Dividing(values.Select(value => Math.Sqrt(Math.Max(value, LeastVariance))))
            * turn
            * scaling;
    }

    /// <summary>
    /// From each band's error by itself, over its share of the errors of the principal components. A spatial filter's
    /// error is taken to grow with the detail's deviation, until it is that of the noise.
    /// </summary>
    private double[] OwnShares(BandSamples samples, Matrix<double> whitening)
    {
        const double Saturation = 16,
            LeastError = 0.02;
        static double Error(double signal) =>
            LeastError + Math.Sqrt(Math.Max(signal, 0) / (Math.Max(signal, 0) + Saturation));
        var detail = Whitened(samples.Detail, whitening);
        var (values, axes) = ChannelAlgebra.Leading(detail, Margin * samples.Edge, spare: 0);

        // Among many bands, an axis of nothing but noise is dropped, and costs nothing.
        int rank = bands.Length > BandNoise.Few ? values.Count(value => value > Margin * samples.Edge) : bands.Length;
        var back = whitening.Inverse();
        var (loads, variances) = (back * axes.Transpose(), back.RowNorms(2).PointwisePower(2));
        double Gain(int band) =>
            Error((samples.Detail[band, band] / variances[band]) - 1)
            * variances[band]
            / Enumerable
                .Range(0, rank)
                .Sum(axis => Math.Pow(loads[band, axis], 2) * Error(values[axis] - samples.Edge));
        double[] shares = Array.ConvertAll(bands, band => Knots.Ramp(Gain(band), 1.3, 1.1));

        // If hardly any band gains, none is worth the time.
        double futile = Knots.Ramp(shares.Average(), 0.7, 0.85);
        return Array.ConvertAll(shares, share => Math.Min(share + futile, 1));
    }
}
