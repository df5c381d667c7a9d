using MathNet.Numerics.LinearAlgebra;
using NlmToolkit.Engine.Arithmetic;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Noise;

namespace NlmToolkit.Engine.Blind;

/// <summary>How the noise level of a series varies in space. It is taken to vary alike in every band.</summary>
internal static class SeriesLevels
{
    /// <summary>The level is averaged over about so many samples, which tell it within 2%.</summary>
    private const double Samples = 1200;

    /// <summary>Its rise with the tone is read in at least so many ranges, each of so many pixels or more.</summary>
    private const int ToneRanges = 12,
        LeastPixels = 48;

    /// <summary>No pixel's level is taken to be under this share of the usual one.</summary>
    private const float LeastLevel = 0.1f;

    /// <summary>
    /// The level at each pixel, over the unit of the whitening, from axes that hold nothing but noise. It is a curve of
    /// the leading component, which follows every edge, times what is left, smoothed.
    /// </summary>
    /// <param name="series">The series.</param>
    /// <param name="axes">The principal axes, from the leading one on.</param>
    /// <param name="spare">How many of the last of them hold only noise.</param>
    /// <param name="unit">The level that the noise was whitened to.</param>
    /// <param name="run">How the work is run.</param>
    public static PlanarImage[] Of(Series series, Matrix<double> axes, int spare, double unit, RunOptions run)
    {
        PlanarImage[] Along(int first, int count) =>
            [
                .. series.Pages.Select(page =>
                    ChannelAlgebra.Mixed(axes.SubMatrix(first, count, 0, series.Bands), page, run)
                ),
            ];
        PlanarImage[] powers = Array.ConvertAll(Along(axes.RowCount - spare, spare), ChannelAlgebra.SumOfSquares);
        double mean = powers.Sum(power => power.Plane(0).ToArray().Sum(square => (double)square)) / series.Count;

        // What the axes should have is known only so well. It counts where they clearly differ, as they do beside air
        // or outside a mask.
        double expected = spare * unit * unit * Eigenvalue(series, axes.RowCount - (spare / 2.0));
        if (expected > 0)
            mean = double.Lerp(mean, expected, Knots.Ramp(Math.Abs(Math.Log(mean / expected)), 0.2, 0.35));
        var byTone = ByTone(Along(0, 1), powers, series.Known, LeastLevel * LeastLevel * mean);
        var rest = Smoothed([.. powers.Zip(byTone, (power, usual) => power / usual)], series.Known, spare);
        return
        [
            .. rest.Zip(byTone, (factor, usual) =>
                (factor * usual).Map(square =>
                    square > 0 ? MathF.Max(MathF.Sqrt((float)(square / mean)), LeastLevel) : 1
                )
            ),
        ];
    }

    /// <summary>
    /// What noise of level 1 gives the principal axis of some number. Chance spreads them nearly as a semicircle.
    /// </summary>
    public static double Eigenvalue(Series series, double axis)
    {
        double place = 1 - (2 * axis / series.Bands),
            ratio = series.Bands / series.Count;
        return 1 + ratio + (Math.Sqrt(ratio) * (place + (Math.Asin(place) * 2 / Math.PI)));
    }

    /// <summary>
    /// Takes the shift of the mean out of a denoised page, in place. Where a magnitude is dark, its samples scatter
    /// less than the noise that made them, so a measured level is first raised by what the brightness implies.
    /// </summary>
    /// <param name="page">The page.</param>
    /// <param name="levels">Its levels.</param>
    /// <param name="scatter">If those were measured, the mean scatter over the models' σ.</param>
    /// <param name="models">Each band's noise.</param>
    /// <param name="run">How the work is run.</param>
    public static void RemoveBias(
        PlanarImage page,
        PlanarImage levels,
        double? scatter,
        NoiseModel[] models,
        RunOptions run
    )
    {
        const int Rounds = 3,
            MostBands = 8;
        var level = levels;
        int[] some = [.. Enumerable.Range(0, MostBands).Select(i => ((2 * i) + 1) * models.Length / (2 * MostBands))];
        for (
            int round = 0;
            round < Rounds && scatter is not null && models[0].Probabilities.Likeliest == NoiseFamily.Rician;
            round++
        )
        {
            var shares = some.Select(band =>
                    (page.Channel(band) / (models[band].Sigma * level)).Map(Bias.MagnitudeScatter)
                )
                .Aggregate((a, b) => a + b);
            level = scatter.Value * levels / Blur.Of(shares / MostBands, Blur.Gaussian(1.5));
        }

        for (int band = 0; band < models.Length; band++)
            new LevelMap(models[band], level).RemoveBias(page.Channel(band), run);
    }

    /// <summary>
    /// For each pixel, the mean power of the known pixels with a like tone, and no less than a floor.
    /// </summary>
    private static PlanarImage[] ByTone(
        PlanarImage[] tones,
        PlanarImage[] powers,
        List<PlanarImage> known,
        double floor
    )
    {
        const int Probes = 1 << 15;
        int area = tones[0].Area,
            step = (int)((long)area * tones.Length / Probes) | 1;
        (float Tone, float Power)[] samples =
        [
            .. from z in Enumerable.Range(0, tones.Length)
            from at in Enumerable.Range(0, Cells.Along(area, step)).Select(probe => probe * step)
            where known[z].Planes[0][at] > 0
            select (tones[z].Planes[0][at], powers[z].Planes[0][at]),
        ];
        if (samples.Length < 2 * ToneRanges)
            return Array.ConvertAll(tones, page => page.Map(_ => 1));
        (float Tone, float Power)[][] ranges = [.. Ranges([.. samples.OrderBy(sample => sample.Tone)])];
        double[] middles = Array.ConvertAll(ranges, range => range.Average(sample => (double)sample.Tone)),
            means = Array.ConvertAll(ranges, range => Math.Max(range.Average(sample => sample.Power), floor));
        return Array.ConvertAll(tones, page => page.Map(tone => (float)Knots.Interpolate(middles, means, tone)));
    }

    /// <summary>
    /// Cuts sorted samples into ranges. They shrink towards both ends, where a few bright pixels can have most of the
    /// noise. The leading axis has no sign, so either end may be the bright one.
    /// </summary>
    private static IEnumerable<T[]> Ranges<T>(T[] sorted)
    {
        int most = Cells.Along(sorted.Length, ToneRanges);
        for (int start = 0, length; start < sorted.Length; start += length)
        {
            int left = sorted.Length - start;
            length = Math.Min(Math.Max(Math.Min(start, left / 2), LeastPixels), most);
            length = left - length < Math.Min(LeastPixels, most) ? left : length;
            yield return sorted[start..(start + length)];
        }
    }

    /// <summary>The mean over the known pixels nearby, on a page and on those beside it.</summary>
    private static PlanarImage[] Smoothed(PlanarImage[] pages, List<PlanarImage> known, int samplesPerPixel)
    {
        float[] taps = Blur.Gaussian(Math.Sqrt(Samples / (4 * Math.PI * samplesPerPixel * Math.Min(pages.Length, 3))));
        PlanarImage Near(IReadOnlyList<PlanarImage> all, int z) =>
            Blur.Of(all.Take(Math.Max(z - 1, 0)..(z + 2)).Aggregate((a, b) => a + b), taps);
        return [.. pages.Select((_, z) => Near(pages, z) / Near(known, z))];
    }
}
