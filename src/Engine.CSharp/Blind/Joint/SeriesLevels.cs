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

    /// <summary>No pixel's level is taken to be under this share of the usual one.</summary>
    private const float LeastLevel = 0.1f;

    /// <summary>
    /// The level at each pixel, over the unit of the whitening, from axes that hold nothing but noise.
    /// </summary>
    /// <param name="series">The series.</param>
    /// <param name="spareAxes">Those axes.</param>
    /// <param name="last">The number of the last of them, among all the principal axes.</param>
    /// <param name="unit">The level that the noise was whitened to.</param>
    /// <param name="run">How the work is run.</param>
    public static PlanarImage[] Of(Series series, Matrix<double> spareAxes, int last, double unit, RunOptions run)
    {
        PlanarImage[] powers =
        [
            .. series.Pages.Select(page => ChannelAlgebra.SumOfSquares(ChannelAlgebra.Mixed(spareAxes, page, run))),
        ];
        double mean = powers.Sum(power => power.Plane(0).ToArray().Sum(square => (double)square)) / series.Count;

        // What the axes should have is known only so well. It counts where they clearly differ, as they do beside air
        // or outside a mask.
        double expected = spareAxes.RowCount * unit * unit * Eigenvalue(series, last - (spareAxes.RowCount / 2.0));
        if (expected > 0)
            mean = double.Lerp(mean, expected, Knots.Ramp(Math.Abs(Math.Log(mean / expected)), 0.2, 0.35));
        return Array.ConvertAll(Smoothed(powers, series.Known, spareAxes.RowCount), power =>
            power.Map(square => square > 0 ? MathF.Max(MathF.Sqrt((float)(square / mean)), LeastLevel) : 1)
        );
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

    /// <summary>The mean over the known pixels nearby, on a page and on those beside it.</summary>
    private static PlanarImage[] Smoothed(PlanarImage[] pages, List<PlanarImage> known, int samplesPerPixel)
    {
        float[] taps = Blur.Gaussian(Math.Sqrt(Samples / (4 * Math.PI * samplesPerPixel * Math.Min(pages.Length, 3))));
        PlanarImage Near(IReadOnlyList<PlanarImage> all, int z) =>
            Blur.Of(all.Take(Math.Max(z - 1, 0)..(z + 2)).Aggregate((a, b) => a + b), taps);
        return [.. pages.Select((_, z) => Near(pages, z) / Near(known, z))];
    }
}
