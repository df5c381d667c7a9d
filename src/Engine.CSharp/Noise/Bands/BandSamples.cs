using MathNet.Numerics.LinearAlgebra;
using NlmToolkit.Engine.Arithmetic;
using NlmToolkit.Engine.Images;

namespace NlmToolkit.Engine.Noise;

/// <summary>The covariance between bands at three scales. White noise has the same at each.</summary>
/// <param name="Fine">Of the diagonal differences in 2×2 pixels, where the signal is weakest.</param>
/// <param name="Detail">
/// Of the differences across two pixels, which are what a spatial filter struggles to keep.
/// </param>
/// <param name="Whole">Of the samples themselves.</param>
/// <param name="Count">The number of pixels behind each.</param>
internal sealed record BandSamples(Matrix<double> Fine, Matrix<double> Detail, Matrix<double> Whole, int Count)
{
    /// <summary>
    /// So many pixels are wanted, and so many more for each band. With fewer than the least, nothing is told.
    /// </summary>
    private const int Wanted = 1 << 15,
        WantedPerBand = 40,
        Least = 400,
        LeastPerBand = 8;

    /// <summary>How far above 1 chance alone takes an eigenvalue of white noise (Marchenko and Pastur).</summary>
    public double Edge => Math.Pow(1 + Math.Sqrt((double)Fine.RowCount / Count), 2);

    /// <summary>Gives each band's finest detail a variance of 1.</summary>
    public Matrix<double> Scaling => BandLevels.Dividing(Fine.Diagonal().Select(Math.Sqrt));

    /// <summary>Those of some neighbouring bands.</summary>
    public BandSamples Of(int[] bands)
    {
        Matrix<double> Part(Matrix<double> all) => all.SubMatrix(bands[0], bands.Length, bands[0], bands.Length);
        return new(Part(Fine), Part(Detail), Part(Whole), Count);
    }

    /// <summary>The same, scaled so that noise with this spectrum has its own variance in each.</summary>
    public BandSamples For(Spectrum spectrum) =>
        this with
        {
            Fine = Fine / spectrum.VarianceAfter((across, down) => 2 * double.SinPi(across) * double.SinPi(down)),
            Detail =
                Detail
                / spectrum.VarianceAfter(
                    (across, down) => double.Hypot(double.SinPi(2 * across), double.SinPi(2 * down))
                ),
        };

    public static BandSamples? Of(Page[] pages, RunOptions run)
    {
        var (width, bands) = (pages[0].Finite.Width, pages[0].Finite.Channels);
        var places = Places(pages, Wanted + (WantedPerBand * bands));
        if (places.Count < Least + (LeastPerBand * bands))
            return null;
        Matrix<double> Covariance(Func<float[], int, float> sample)
        {
            var samples = PlanarImage.Uninitialized(places.Count, 1, bands);
            foreach (var (band, target) in samples.Planes.Index())
            {
                double sum = 0;
                for (int i = 0; i < target.Length; i++)
                    sum += target[i] = sample(places[i].Page.Planes[band], places[i].At);
                Simd.Spans.Scale(target, 1, (float)(-sum / target.Length));
            }

            return ChannelAlgebra.Products([samples], run) / places.Count;
        }

        var found = new BandSamples(
            Covariance((plane, i) => (plane[i] - plane[i + 1] - plane[i + width] + plane[i + width + 1]) / 2),
            Covariance((plane, i) => (plane[i] - plane[i + (i % 2 == 0 ? 2 : 2 * width)]) / MathF.Sqrt(2)),
            Covariance((plane, i) => plane[i]),
            places.Count
        );
        return found.Fine.Diagonal().Minimum() > 0 && double.IsFinite(found.Whole.Trace()) ? found : null;
    }

    /// <summary>Corners of 3×3 pixels without a gap, from all over the pages.</summary>
    private static List<(PlanarImage Page, int At)> Places(Page[] pages, int wanted)
    {
        var (width, height) = (pages[0].Finite.Width, pages[0].Finite.Height);
        int step = (int)((long)pages.Length * width * height / wanted) | 1;
        List<(PlanarImage, int)> places = [];
        foreach (var page in pages)
        {
            float[] known = Gaps.Marks(page.Original, known: 1, unknown: 0).Planes[0];
            for (int i = 0; i < width * (height - 2); i += step)
            {
                if (
                    i % width < width - 2
                    && known[i] * known[i + 2] * known[i + width + 1] * known[i + (2 * width)] > 0
                )
                    places.Add((page.Finite, i));
            }
        }

        return places;
    }
}
