// Runs each published method on a crop of the samples, and fails unless it equals its plain reference.
using Methods;
using NlmToolkit.Engine;
using NlmToolkit.Imaging;
using NlmToolkit.Lab;

const double Sigma = 25;

// In grey levels. Rounding swaps a few near ties between patches, and tips a few coefficients over their threshold.
const double Tolerance = 0.2;

MathNet.Numerics.Control.UseSingleThread();
Compare("BM3D", "camera", new Bm3dFilter(Sigma, 255), Plain.Bm3d);
Compare("BM3D in colour", "coffee", new Bm3dFilter(Sigma, 255), Plain.Bm3d);
Compare("WNNM", "camera", new WnnmFilter(Sigma, 255), Plain.Wnnm);
Compare("NL-Bayes", "camera", NlBayes.Create(Sigma), Plain.NlBayes);
Compare("The Euclidean median", "camera", EuclideanMedian.Create(Sigma), Plain.EuclideanMedian);

static void Compare(string name, string sample, Filter filter, Func<PlanarImage, double, PlanarImage> plain)
{
    var clean = ImageFile.Load($"samples/{sample}.png").Pixels.Crop(180, 90, 36, 33);
    var noisy = new SyntheticNoise { Gaussian = Sigma }.AddTo(clean, seed: 1);
    var result = filter.Apply(noisy);
    double gain = Metrics.Psnr(clean, result) - Metrics.Psnr(clean, noisy),
        gap = Math.Sqrt(Metrics.Mse(plain(noisy, Sigma), result));
    Console.WriteLine($"{name} gains {gain:F2} dB, and is {gap:G2} from its plain reference.");
    if (!(gain > 3 && gap < Tolerance))
        throw new InvalidOperationException($"{name} is wrong.");
}
