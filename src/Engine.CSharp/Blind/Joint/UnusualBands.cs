using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Noise;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// Finds the bands in which the components left more than noise, such as the faint spots of a spectral line. A blur
/// lifts those out of the noise, and its fourth moment shows them even if they are few.
/// </summary>
internal static class UnusualBands
{
    /// <summary>The blur's σ, in pixels.</summary>
    private const double SpotSize = 1.5;

    /// <summary>A band counts in part from the first score on, and in full from the second.</summary>
    private const double LeastScore = 3,
        FullScore = 5;

    /// <summary>The relative deviation of blurred noise's fourth moment, times the root of the pixels' count.</summary>
    private const double Chance = 11;

    /// <summary>From 0 to 1 for each band of what is left, how far it stands out among the others.</summary>
    public static double[] Shares(Series left, PlanarImage[] levels, RunOptions run)
    {
        var moments = new double[left.Bands];
        Scheduler.For(left.Bands, run.Silent(), band =>
            moments[band] = FourthMoment(left.Pages.Zip(levels, (page, level) => page.Channel(band) / level))
        );
        double usual = moments.UpperMedian(),
            deviation = Math.Max(
                Ranks.DeviationPerMedian * moments.Select(moment => Math.Abs(moment - usual)).UpperMedian(),
                usual * Chance / Math.Sqrt(left.Count)
            );
        return Array.ConvertAll(moments, moment =>
            moment > usual ? Knots.Ramp((moment - usual) / deviation, LeastScore, FullScore) : 0
        );
    }

    /// <summary>That of the blurred pages, in units of the pages' own variance, so that no level matters.</summary>
    private static double FourthMoment(IEnumerable<PlanarImage> pages)
    {
        var (squares, fourths) = (0.0, 0.0);
        foreach (var page in pages)
        {
            var blurred = Blur.Of(page, Blur.Gaussian(SpotSize)).Plane(0);
            Spans.Multiply(blurred, blurred);
            squares += Spans.Dot(page.Plane(0), page.Plane(0));
            fourths += Spans.Dot(blurred, blurred);
        }

        return squares > 0 ? fourths / (squares * squares) : 0;
    }
}
