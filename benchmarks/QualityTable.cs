using NlmToolkit.Engine;
using NlmToolkit.Imaging;
using NlmToolkit.Lab;

namespace NlmToolkit.Benchmarks;

/// <summary>Blind denoising's mean PSNR on the public test sets, which docs/blind.md names.</summary>
internal static class QualityTable
{
    public static void Print(string data)
    {
        (PlanarImage, PlanarImage)[] Synthetic(string path, SyntheticNoise noise) =>
            [
                .. StudyImage
                    .Load(Path.Combine(data, path))
                    .Select(
                        (image, seed) => (Photos.Rounded(noise.AddTo(image.Picture.Pixels, seed)), image.Picture.Pixels)
                    ),
            ];
        (PlanarImage, PlanarImage)[] Shots(bool tunedOn) =>
            [
                .. Directory
                    .GetFiles(Path.Combine(data, "cc15"), "*_real.png")
                    .Where(file => file.EndsWith("_1_real.png", StringComparison.Ordinal) == tunedOn)
                    .Select(file =>
                        (
                            ImageFile.Load(file).Pixels,
                            ImageFile.Load(file.Replace("_real", "_mean", StringComparison.Ordinal)).Pixels
                        )
                    ),
            ];

        Console.WriteLine("| Case | Noisy | fast | balanced | best |\n| --- | ---: | ---: | ---: | ---: |");
        foreach (int sigma in (int[])[15, 25, 50])
            Row($"Set12, σ {sigma}", Synthetic("set12", new() { Gaussian = sigma }));
        Row("Kodak, colour, σ 25", Synthetic("kodak8", new() { Gaussian = 25 }));
        Row("Camera noise, the ten pairs not tuned on", Shots(tunedOn: false));
        Row("Camera noise, the five pairs tuned on", Shots(tunedOn: true));
        Row("Lena, σ 20 with 30% impulses", Synthetic("set12/08-lena.png", new() { Gaussian = 20, Impulse = 0.3 }));
    }

    private static void Row(string name, (PlanarImage Noisy, PlanarImage Clean)[] pairs)
    {
        string Score(Func<PlanarImage, PlanarImage> denoise) =>
            $"{pairs.Average(pair => Metrics.Psnr(pair.Clean, Photos.Rounded(denoise(pair.Noisy)))):F2}";
        var scores = new[] { Quality.Fast, Quality.Balanced, Quality.Best }.Select(quality =>
            Score(noisy => Denoiser.Auto(noisy, new() { Quality = quality }))
        );
        Console.WriteLine($"| {name} | {Score(noisy => noisy)} | {string.Join(" | ", scores)} |");
    }
}
