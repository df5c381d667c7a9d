using NlmToolkit.Engine;
using NlmToolkit.Imaging;
using NlmToolkit.Lab;
using OpenCvSharp;

namespace NlmToolkit.Benchmarks;

/// <summary>
/// The samples, tiled to any size, with 8-bit Gaussian noise of σ = 25. Run from the repository's root.
/// </summary>
internal static class Photos
{
    public static RunOptions TwoThreads { get; } = new() { Threads = 2 };

    public static PlanarImage Noisy(int width, int height, int channels = 1)
    {
        var sample = ImageFile.Load(channels == 1 ? "samples/camera.png" : "samples/coffee.png").Pixels;
        var clean = new PlanarImage(width, height, channels);
        for (int row = 0; row < height * channels; row++)
        {
            Span<float> source = sample.Row(row % height % sample.Height, row / height),
                target = clean.Row(row % height, row / height);
            for (int x = 0; x < width; x++)
                target[x] = source[x % source.Length];
        }

        return Rounded(new SyntheticNoise { Gaussian = 25 }.AddTo(clean, seed: 1));
    }

    public static PlanarImage Rounded(PlanarImage image) =>
        PlanarImage.FromInterleaved<byte>(Bytes(image), image.Width, image.Height, image.Channels);

    /// <summary>OpenCV's filter on two threads, with a 7×7 patch and a 21×21 search.</summary>
    public static Action OpenCv(PlanarImage image)
    {
        Mat source = Mat.FromPixelData(image.Height, image.Width, MatType.CV_8UC(image.Channels), Bytes(image)),
            result = new();
        Cv2.SetNumThreads(2);
        return () => Cv2.FastNlMeansDenoising(source, result, h: 25, templateWindowSize: 7, searchWindowSize: 21);
    }

    private static byte[] Bytes(PlanarImage image)
    {
        byte[] bytes = new byte[image.Width * image.Height * image.Channels];
        image.CopyTo<byte>(bytes);
        return bytes;
    }
}
