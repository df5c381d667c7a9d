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

    /// <summary>A magnitude without signal has this mean and this variance, for a level of 1.</summary>
    private static readonly float AirMean = MathF.Sqrt(MathF.PI / 2),
        AirVariance = 2 - (MathF.PI / 2);

    /// <summary>The level at each pixel, with a mean square of 1, from axes that hold nothing but noise.</summary>
    public static PlanarImage[] Of(Series series, Matrix<double> spareAxes, RunOptions run)
    {
        PlanarImage[] powers =
        [
            .. series.Pages.Select(page => ChannelAlgebra.SumOfSquares(ChannelAlgebra.Mixed(spareAxes, page, run))),
        ];
        double mean = powers.Sum(power => power.Plane(0).ToArray().Sum(square => (double)square)) / series.Count;
        return Array.ConvertAll(Smoothed(powers, series.Known, spareAxes.RowCount), power =>
            power.Map(square => square > 0 ? MathF.Max(MathF.Sqrt((float)(square / mean)), LeastLevel) : 1)
        );
    }

    /// <summary>
    /// Takes the shift of the mean out of a denoised page, in place. Where a magnitude is dark, its samples scatter
    /// less than the noise that made them, so the level is first raised by what the brightness implies (Koay and
    /// Basser), if it is their scatter.
    /// </summary>
    public static void RemoveBias(
        PlanarImage page,
        PlanarImage measured,
        bool isScatter,
        NoiseModel[] models,
        RunOptions run
    )
    {
        const int Rounds = 3,
            MostBands = 8;
        var level = measured;
        int[] some = [.. Enumerable.Range(0, MostBands).Select(i => ((2 * i) + 1) * models.Length / (2 * MostBands))];
        for (
            int round = 0;
            round < Rounds && isScatter && models[0].Probabilities.Likeliest == NoiseFamily.Rician;
            round++
        )
        {
            var shares = some.Select(band => VarianceShare(page.Channel(band), new(models[band], level), run))
                .Aggregate((a, b) => a + b);
            level = measured / Blur.Of(shares / MostBands, Blur.Gaussian(1.5)).Map(MathF.Sqrt);
        }

        for (int band = 0; band < models.Length; band++)
            new LevelMap(models[band], level).RemoveBias(page.Channel(band), run);
    }

    /// <summary>The variance of magnitudes with these means, over the square of the level.</summary>
    private static PlanarImage VarianceShare(PlanarImage means, LevelMap levels, RunOptions run)
    {
        var signal = means.Clone();
        levels.RemoveBias(signal, run);
        var sigma = levels.Noise.Sigma * levels.Given!;
        return (means / sigma).Zip(signal / sigma, (mean, clean) =>
            mean < AirMean ? AirVariance : Math.Clamp(2 + (clean * clean) - (mean * mean), AirVariance, 1)
        );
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
