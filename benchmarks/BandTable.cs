using NlmToolkit.Engine;
using NlmToolkit.Imaging;
using NlmToolkit.Lab;

namespace NlmToolkit.Benchmarks;

/// <summary>
/// What blind denoising keeps of small features in a series, and how much of them shows in other bands.
/// </summary>
internal static class BandTable
{
    private const int Side = 96,
        Spacing = 24;
    private const double Sigma = 10;

    public static void Print()
    {
        Console.WriteLine("| Feature | Bands | Contrast | Kept | In another band | Kept, one by one |");
        foreach (double contrast in (double[])[2, 5])
        {
            Row("A vesicle in one dye", bands: 6, depth: 1, Bell(1.5), band => band == 2, contrast);
            Row("A spot with a spectral line", bands: 40, depth: 1, Bell(1.5), band => band == 20, contrast);
            Row("A lesion in one volume", bands: 30, depth: 9, Ball(2.3), band => band == 9, contrast);
        }

        foreach (double contrast in (double[])[0.5, 1])
            Row("An activation", bands: 60, depth: 9, Ball(3.5), band => band / 10 % 2 == 1, contrast);
    }

    private static Func<double, double> Bell(double width) =>
        radius => Math.Exp(-radius * radius / (2 * width * width));

    private static Func<double, double> Ball(double size) => radius => radius <= size ? 1 : 0;

    /// <summary>
    /// The ground is a mixture of two views of the camera sample. A feature's share is taken from the results with it
    /// and without it, on one draw of the noise. In blocks of bands, it is their contrast with the others.
    /// </summary>
    private static void Row(
        string name,
        int bands,
        int depth,
        Func<double, double> shape,
        Func<int, bool> shows,
        double contrast
    )
    {
        var camera = ImageFile.Load("samples/camera.png").Pixels;
        int[] all = [.. Enumerable.Range(0, bands)];
        PlanarImage[] features =
        [
            .. Enumerable.Range(0, depth).Select(z => contrast * Sigma * Features(shape, z - (depth / 2))),
        ];
        PlanarImage Page(int z, bool isMarked) =>
            new SyntheticNoise { Gaussian = Sigma }.AddTo(
                PlanarImage.Stack(
                    Array.ConvertAll(all, band =>
                        ((0.7 + (0.3 * Math.Cos(band / 3.0))) * camera.Crop(150 + z, 70, Side, Side))
                        + (0.1 * Math.Sin(band / 2.0) * camera.Crop(250, 130 + z, Side, Side))
                        + ((isMarked && shows(band) ? 1 : 0) * features[z])
                    )
                ),
                seed: z
            );
        double[] Shares(Func<PlanarImage, PlanarImage> marking)
        {
            PlanarImage[] Results(bool isMarked) =>
                [.. new AutoFilter().ApplyToVolume(Enumerable.Range(0, depth).Select(z => marking(Page(z, isMarked))))];
            PlanarImage[] change = [.. Results(true).Zip(Results(false), (with, without) => with - without)];
            return Array.ConvertAll(all, band =>
                Dot(features, [.. change.Select(page => page.Channel(band))]) / Dot(features, features)
            );
        }

        double Kept(double[] shares) =>
            all.Where(shows).Average(band => shares[band])
            - (all.Count(shows) > 1 ? all.Where(band => !shows(band)).Average(band => shares[band]) : 0);
        var (joint, apart) = (Shares(page => page), Shares(page => page.AsSeparateChannels()));
        double copied = all.Where(band => !shows(band)).Max(band => Math.Abs(joint[band]));
        Console.WriteLine($"| {name} | {bands} | {contrast}σ | {Kept(joint):0%} | {copied:0%} | {Kept(apart):0%} |");
    }

    private static PlanarImage Features(Func<double, double> shape, int dz)
    {
        var page = new PlanarImage(Side, Side);
        for (int i = 0; i < Side * Side; i++)
        {
            double across = double.Hypot((i % Spacing) - (Spacing / 2), (i / Side % Spacing) - (Spacing / 2));
            page.Plane(0)[i] = (float)shape(double.Hypot(across, dz));
        }

        return page;
    }

    private static double Dot(PlanarImage[] a, PlanarImage[] b) =>
        a.Zip(b, (first, second) => (first * second).Plane(0).ToArray().Sum(product => (double)product)).Sum();
}
