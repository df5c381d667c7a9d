using MathNet.Numerics.LinearAlgebra;
using NlmToolkit.Engine.Arithmetic;
using NlmToolkit.Engine.Images;

namespace NlmToolkit.Engine.Noise;

/// <summary>The noise between bands.</summary>
/// <param name="Whitening">Takes the bands to axes whose noise is independent, and of level 1.</param>
/// <param name="HasSpareAxes">Whether the bands are so many that the weakest axes show the noise alone.</param>
internal sealed record BandNoise(Matrix<double> Whitening, bool HasSpareAxes);

/// <summary>Measures the covariance of the noise between bands, and tells whether they help one another.</summary>
/// <param name="pages">Pages of the bands, none of which follows from the others.</param>
/// <param name="samples">Their covariances.</param>
/// <param name="meter">Measures one band by itself.</param>
/// <param name="run">How the work is run.</param>
internal sealed class BandMeter(Page[] pages, BandSamples samples, Func<int, NoiseModel> meter, RunOptions run)
{
    /// <summary>Up to so many bands are each measured by themselves. More tell one another's noise.</summary>
    private const int Few = 8;

    /// <summary>
    /// Among more bands than this, none weighs enough in the signal to need the rounds of factor analysis.
    /// </summary>
    private const int MostAnalysed = 300,
        Rounds = 4;

    /// <summary>Levels and variances that differ by less than this factor count as equal.</summary>
    private const double Margin = 1.2;

    /// <summary>
    /// The noise is correlated between bands if some axis has under this share of what it should have.
    /// </summary>
    private const double LeastFloor = 0.6;

    /// <summary>Noise counts as white if it is less than this factor above what its finest detail shows.</summary>
    private const double White = 1.05;

    /// <summary>Impulses beyond this share need each band's own repair.</summary>
    private const double MostImpulses = 1e-3;

    /// <summary>The least factor by which the error must promise to fall, for the bands to be taken together.</summary>
    private const double LeastGain = 1.3;

    /// <summary>
    /// Where bands are sums of others, some axes have no variance, and rounding can even make theirs negative. Each
    /// counts as having this share of a band's.
    /// </summary>
    private const double LeastVariance = 1e-6;

    private int Bands => samples.Fine.RowCount;

    /// <summary>Gives each band's finest detail a variance of 1.</summary>
    private Matrix<double> Scaling => Dividing(samples.Fine.Diagonal().Select(Math.Sqrt));

    /// <summary>The noise between the bands and in each; or null, if they are better taken one by one.</summary>
    public static (BandNoise Noise, NoiseModel[] Models)? Measure(
        Page[] pages,
        Func<int, NoiseModel> meter,
        KnownNoise known,
        RunOptions run
    ) =>
        known.Sigma != 0 && BandSamples.Of(pages, run) is { } samples
            ? new BandMeter(pages, samples, meter, run).Measure(known.Sigma)
            : null;

    private static Matrix<double> Diagonal(IEnumerable<double> entries) =>
        CreateMatrix.DenseOfDiagonalArray([.. entries]);

    private static (double[] Values, Matrix<double> Axes) Whitened(
        Matrix<double> covariance,
        Matrix<double> whitening
    ) => ChannelAlgebra.Principal((whitening * covariance).TransposeAndMultiply(whitening));

    private static bool HasFaults(NoiseModel model) =>
        model.Impulses.Share > MostImpulses || model.Banding.Rows > 0 || model.Banding.Columns > 0;

    /// <summary>Without spare axes nothing shows how a mixture's noise varies, so it must be white and even.</summary>
    private static bool IsPlain(NoiseModel model) =>
        model is { Sigma: > 0, IsWhite: true, Field.IsUniform: true }
        && !HasFaults(model)
        && model.Curve.At((float)model.Range.Body.High) < Margin * model.Curve.At((float)model.Range.Body.Low);

    private static Matrix<double> Dividing(IEnumerable<double> levels) => Diagonal(levels.Select(level => 1 / level));

    private (BandNoise, NoiseModel[])? Measure(double? told)
    {
        int[] bands = [.. Enumerable.Range(0, Bands)];
        if (Bands <= Few && !Array.TrueForAll(bands, band => IsPlain(meter(band))))
            return null;
        double[] levels =
            Bands <= Few || told is not null
                ? Array.ConvertAll(bands, band => told ?? meter(band).Sigma)
                : Unexplained();
        int usual = bands
            .OrderBy(band => samples.Whole[band, band] / (levels[band] * levels[band]))
            .ElementAt(Bands / 2);
        var typical = meter(usual);
        var whitening = told is null ? Whitening(levels, usual) : Dividing(levels);
        if (whitening is null || HasFaults(typical) || Gain(whitening) < LeastGain)
            return null;
        var sigmas = whitening.Inverse().RowNorms(2);
        NoiseModel ModelOf(int band) =>
            typical with
            {
                Sigma = sigmas[band],
                Range = SampleRange.Of(Array.ConvertAll(pages, page => page.Original.Channel(band))),
                Curve = ToneCurve.One,
                Error = Math.Min(typical.Error, 1 / Math.Sqrt(samples.Count)),
                IsHidden = false,
            };
        return (new(whitening, Bands > Few), Array.ConvertAll(bands, ModelOf));
    }

    /// <summary>
    /// From a first reading of each band's level, which one band's own reading checks. It is null if the bands seem
    /// noisier than that, for then they have detail that they do not share, as when they have moved.
    /// </summary>
    private Matrix<double>? Whitening(double[] levels, int usual)
    {
        double[] fine = Whitened(samples.Fine, Dividing(levels)).Values;
        if (Bands <= Few)
            return fine[^1] * samples.Edge < LeastFloor ? ForCorrelatedBands() : Dividing(levels);
        int weak = 7 * Bands / 8;
        double coarseness = Math.Sqrt(Math.Max(Whitened(samples.Whole, Dividing(levels)).Values[weak] / fine[weak], 1)),
            excess = coarseness * levels[usual] / MeanLevel(usual);
        bool isFloorFlat = fine[^1] * samples.Edge > LeastFloor * fine[Bands / 2];
        if (!isFloorFlat && excess < 1 / Margin)
            return ForCorrelatedBands();

        // One band's own reading can be well off, so it counts for less where the weak axes are as white as noise.
        return excess < (coarseness < White ? Margin * Margin : Margin) ? Dividing(Checked(levels, coarseness)) : null;
    }

    /// <summary>The root mean square of a band's own reading, over a grid of its known pixels.</summary>
    private double MeanLevel(int band)
    {
        double[] grid = [.. Enumerable.Range(0, Field.Side).Select(i => (i + 0.5) / Field.Side)];
        var variances =
            from page in pages
            let model = meter(band).AtDepth(page.Depth)
            from x in grid
            from y in grid
            let tone = page.Original[(int)(x * page.Original.Width), (int)(y * page.Original.Height), band]
            where float.IsFinite(tone)
            select Math.Pow(model.At(tone, x, y), 2);
        return Math.Sqrt(variances.DefaultIfEmpty(Math.Pow(meter(band).Sigma, 2)).Average());
    }

    /// <summary>
    /// The part of each band's finest detail that the others do not explain. A regression overstates it for a band that
    /// much of the signal rests on, and factor analysis takes that back.
    /// </summary>
    private double[] Unexplained()
    {
        const double LeastNoiseShare = 0.05;
        var (spreads, turn) = Whitened(samples.Fine, Scaling);
        double Precision(int band) =>
            Enumerable
                .Range(0, Bands)
                .Sum(axis => Math.Pow(turn[axis, band], 2) / Math.Max(spreads[axis], LeastVariance))
            / samples.Fine[band, band];
        double[] levels =
        [
            .. Enumerable
                .Range(0, Bands)
                .Select(band => Math.Sqrt(samples.Count / (samples.Count - Bands + 1.0) / Precision(band))),
        ];
        for (int round = 0; round < Rounds && Bands <= MostAnalysed; round++)
        {
            var (values, axes) = Whitened(samples.Fine, Dividing(levels));
            int[] noise = [.. Enumerable.Range(0, Bands).Where(axis => values[axis] < Margin * samples.Edge)];
            for (int band = 0; band < Bands; band++)
            {
                double share = noise.Sum(axis => Math.Pow(axes[axis, band], 2));
                if (share > LeastNoiseShare)
                    levels[band] *= Math.Sqrt(
                        Math.Max(
                            noise.Sum(axis => values[axis] * Math.Pow(axes[axis, band], 2)) / share,
                            LeastNoiseShare
                        )
                    );
            }
        }

        return levels;
    }

    /// <summary>
    /// What one band alone shows looks like its noise to the others. So the bands whose level stands out are measured
    /// by themselves too, and the lower reading holds.
    /// </summary>
    private double[] Checked(double[] levels, double coarseness)
    {
        const int Around = 3;
        double Excess(int band) =>
            levels[band] / levels[Math.Max(band - Around, 0)..Math.Min(band + Around + 1, Bands)].UpperMedian();
        var suspects = Enumerable
            .Range(0, Bands)
            .Where(band => Excess(band) > Margin)
            .OrderByDescending(Excess)
            .Take(Few)
            .ToHashSet();
        return
        [
            .. levels.Select(
                (level, band) =>
                    suspects.Contains(band)
                        ? Math.Min(coarseness * level, Math.Max(meter(band).Sigma, coarseness * level / Excess(band)))
                        : coarseness * level
            ),
        ];
    }

    /// <summary>
    /// The finest detail is taken for noise, along its principal axes. Where an axis shows a picture, the meter says
    /// how much of it is.
    /// </summary>
    private Matrix<double> ForCorrelatedBands()
    {
        var (values, turn) = Whitened(samples.Fine, Scaling);
        var axes = turn * Scaling;
        double Level(int axis)
        {
            double fine = Math.Sqrt(Math.Max(values[axis], LeastVariance));
            if (axis >= Few || axes.Row(axis) * samples.Whole * axes.Row(axis) < 2 * values[axis])
                return fine;
            var row = axes.SubMatrix(axis, 1, 0, Bands);
            Page[] mixed = Array.ConvertAll(pages, page =>
                page.Layers(image => [ChannelAlgebra.Mixed(row, image, run)])[0]
            );
            return Math.Clamp(
                Measurement.Of(mixed, new(NoiseFamily.Gaussian), run).Sigma,
                Math.Sqrt(LeastVariance),
                fine
            );
        }

        // Turning back leaves each axis as near to one band as it can be.
        return turn.Transpose() * Diagonal(Enumerable.Range(0, Bands).Select(axis => 1 / Level(axis))) * axes;
    }

    /// <summary>
    /// The error of the bands one by one, over that of their principal components. A spatial filter's error is taken to
    /// grow with the detail's deviation, until it is that of the noise.
    /// </summary>
    private double Gain(Matrix<double> whitening)
    {
        const double Saturation = 16,
            LeastError = 0.01;
        double Error(double variance)
        {
            double signal = Math.Max(variance - samples.Edge, 0);
            return LeastError + Math.Sqrt(signal / (signal + Saturation));
        }

        var detail = (whitening * samples.Detail).TransposeAndMultiply(whitening);
        return detail.Diagonal().Sum(Error) / ChannelAlgebra.Principal(detail).Values.Sum(Error);
    }
}
