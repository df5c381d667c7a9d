using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace NlmToolkit.Lab.Reports;

/// <summary>
/// Student's paired test of a method against the baseline, across images. With one image there is none.
/// </summary>
/// <param name="Difference">The mean of the images' differences.</param>
/// <param name="Reach">Half the width of its 95% interval, or NaN.</param>
/// <param name="P">The two-sided p-value, or NaN.</param>
internal readonly record struct Comparison(double Difference, double Reach, double P)
{
    private const double Level = 0.05;

    public bool IsSignificant => P < Level;

    /// <param name="gaps">For each image, the difference of the two means over the seeds.</param>
    public static Comparison Of(double[] gaps)
    {
        double mean = gaps.Average(),
            error = gaps.StandardDeviation() / Math.Sqrt(gaps.Length);
        if (!double.IsFinite(error))
            return new(mean, double.NaN, double.NaN);
        var law = new StudentT(0, 1, gaps.Length - 1);
        double p = error > 0 ? 2 * law.CumulativeDistribution(-Math.Abs(mean) / error) : (mean == 0 ? 1 : 0);
        return new(mean, law.InverseCumulativeDistribution(1 - (Level / 2)) * error, p);
    }
}
