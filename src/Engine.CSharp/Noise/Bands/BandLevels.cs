using MathNet.Numerics.LinearAlgebra;
using NlmToolkit.Engine.Arithmetic;

namespace NlmToolkit.Engine.Noise;

/// <summary>The noise of many bands, as they tell it of one another.</summary>
internal static class BandLevels
{
    /// <summary>Levels and variances that differ by less than this factor count as equal.</summary>
    public const double Margin = 1.2;

    /// <summary>
    /// Where bands are sums of others, some axes have no variance, and rounding can even make theirs negative. Each
    /// counts as having this share of a band's.
    /// </summary>
    public const double LeastVariance = 1e-6;

    /// <summary>So many neighbours explain a band as well as all would, and the time grows with their cube.</summary>
    private const int Neighbors = 128;

    public static Matrix<double> Dividing(IEnumerable<double> levels) =>
        CreateMatrix.DiagonalOfDiagonalArray([.. levels.Select(level => 1 / level)]);

    public static Matrix<double> Whitened(Matrix<double> covariance, Matrix<double> whitening) =>
        (whitening * covariance).TransposeAndMultiply(whitening);

    /// <summary>The bands in runs of neighbours, all of about one length.</summary>
    public static int[][] Runs(int bands) =>
        [
            .. Enumerable
                .Range(0, bands)
                .Chunk(Scheduling.Tiling.Parts(bands, Scheduling.Tiling.Parts(bands, Neighbors))),
        ];

    /// <summary>
    /// The part of each band's finest detail that the others do not explain. A regression overstates it for a band that
    /// much of the signal rests on, and factor analysis takes that back. With the levels comes the share of the
    /// axes that hold only noise.
    /// </summary>
    public static (double[] Levels, double Spare) Unexplained(BandSamples samples)
    {
        const double LeastNoiseShare = 0.05,
            LeastError = 0.005,
            MostError = 0.7;
        const int Rounds = 4;
        int[] all = [.. Enumerable.Range(0, samples.Fine.RowCount)];
        var (spreads, turn) = ChannelAlgebra.Principal(Whitened(samples.Fine, samples.Scaling));
        double Precision(int band) =>
            all.Sum(axis => Math.Pow(turn[axis, band], 2) / Math.Max(spreads[axis], LeastVariance))
            / samples.Fine[band, band];
        double[] levels = Array.ConvertAll(all, band =>
            Math.Sqrt(samples.Count / (samples.Count - all.Length + 1.0) / Precision(band))
        );
        int[] noise = [];
        for (int round = 0; round < Rounds; round++)
        {
            var (values, axes) = ChannelAlgebra.Principal(Whitened(samples.Fine, Dividing(levels)));
            noise = Array.FindAll(all, axis => values[axis] < Margin * samples.Edge);
            foreach (int band in all)
            {
                double share = noise.Sum(axis => Math.Pow(axes[axis, band], 2)),
                    variance = noise.Sum(axis => values[axis] * Math.Pow(axes[axis, band], 2));
                if (share > LeastNoiseShare)
                    levels[band] *= Math.Sqrt(Math.Max(variance / share, LeastNoiseShare));
            }
        }

        // The more axes the picture takes, the less is told of each band. A difference within that error is none.
        double usual = Images.Ranks.UpperMedian(levels),
            spare = (double)noise.Length / all.Length,
            error = LeastError + (MostError * Math.Pow(1 - spare, 2));
        double Clear(double level) =>
            usual * Math.Pow(level / usual, Knots.Ramp(Math.Abs(Math.Log(level / usual)), error, 2 * error));
        return (Array.ConvertAll(levels, Clear), spare);
    }

    /// <summary>
    /// Under grain, the finest detail is another share of the noise in each band. So the levels move towards those of
    /// the samples themselves, as far as the picture leaves axes free there.
    /// </summary>
    public static double[] UnderGrain(BandSamples samples, double[] fine, double coarseness)
    {
        double grain = Knots.Ramp(coarseness, 1.2, 1.6);
        return grain == 0
            ? fine
            :
            [
                .. from bands in Runs(fine.Length)
                let whole = Unexplained((samples with { Fine = samples.Whole }).Of(bands))
                let share = grain * Knots.Ramp(whole.Spare, 0.55, 0.75)
                from each in bands.Zip(whole.Levels)
                select double.Lerp(fine[each.First], each.Second / coarseness, share),
            ];
    }

    /// <summary>
    /// What the weak axes show, which hold nothing but noise: its whole σ over that of its finest detail; and the
    /// weakest axis over the median one, which is 1 if the bands' noises are independent.
    /// </summary>
    public static (double Coarseness, double Flatness) Floor(BandSamples samples, IEnumerable<double> levels)
    {
        var whitening = Dividing(levels);
        double[] fine = ChannelAlgebra.Principal(Whitened(samples.Fine, whitening)).Values,
            whole = ChannelAlgebra.Principal(Whitened(samples.Whole, whitening)).Values;
        int weak = 7 * fine.Length / 8;
        return (
            Math.Sqrt(Math.Max(whole[weak] / Math.Max(fine[weak], LeastVariance), 1)),
            fine[^1] * samples.Edge / Math.Max(fine[fine.Length / 2], LeastVariance)
        );
    }
}
