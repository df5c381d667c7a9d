using MathNet.Numerics.Distributions;
using NlmToolkit.Engine;
using NlmToolkit.Engine.Images;
using NlmToolkit.Imaging;
using NlmToolkit.Lab;

namespace NlmToolkit.Benchmarks;

/// <summary>Pages with their noise. None comes from an image that the docs report on.</summary>
internal sealed record Scene(PlanarImage[] Clean, PlanarImage[] Noisy)
{
    /// <summary>Correlated noise is blurred, or smeared along the rows, by turns.</summary>
    public static Scene Of(PlanarImage[] clean, double sigma, bool isWhite, int seed)
    {
        PlanarImage Noisy(PlanarImage page, int z)
        {
            var noise = new SyntheticNoise { Gaussian = 1 }.AddTo(page.Map(_ => 0), (1000 * seed) + z);
            if (!isWhite)
                noise = seed % 2 == 0 ? TrainingScenes.Blurred(noise, 0.9) : Smeared(noise);
            float gain = (float)(sigma * (isWhite ? 1 : 0.6) / Math.Sqrt(Metrics.Mse(noise, noise.Map(_ => 0))));
            return page.Zip(noise, (sample, added) => sample + (gain * added));
        }

        return new(clean, [.. clean.Select(Noisy)]);
    }

    private static PlanarImage Smeared(PlanarImage noise)
    {
        for (int row = 0; row < noise.Height * noise.Channels; row++)
        {
            var samples = noise.Row(row % noise.Height, row / noise.Height);
            for (int x = 1; x < samples.Length; x++)
                samples[x] += 0.7f * samples[x - 1];
        }

        return noise;
    }
}

/// <summary>
/// What the settings are chosen on: the training photographs and shots, and stacks that are generated.
/// </summary>
internal static class TrainingScenes
{
    public static IEnumerable<Scene> Pages(string data, bool isWhite)
    {
        var photos = Photographs(data, 12)
            .Select((photo, i) => Scene.Of([i % 4 == 3 ? photo : photo.Channel(1)], 15 + (i % 3 * 15), isWhite, i));
        var shots =
            from file in Directory.GetFiles(Path.Combine(data, "cc15"), "*_1_real.png").Order()
            select new Scene(
                [ImageFile.Load(file.Replace("_real", "_mean", StringComparison.Ordinal)).Pixels],
                [ImageFile.Load(file).Pixels]
            );
        return isWhite ? photos : photos.Take(4).Concat(shots);
    }

    /// <summary>A camera pans, turns and zooms over a photograph, while a piece of another crosses in front.</summary>
    public static IEnumerable<Scene> Clips(string data, bool isWhite)
    {
        const int Side = 192,
            Frames = 12;
        var photos = Photographs(data, 5);
        PlanarImage Frame(int clip, int time) => Drawn(Side, (x, y) =>
            {
                double angle = 0.003 * clip * time,
                    zoom = 1 + (0.002 * (3 - clip) * time);
                var (u, v) = (zoom * (x + (angle * y)), zoom * (y - (angle * x)));
                return double.Hypot(x - 40 - (5.3 * time), y - 120) < 35
                    ? Sample(photos[clip + 1], x + 100 - (5.3 * time), y)
                    : Sample(photos[clip], u + 60 + (0.63 * (clip + 1) * time), v + 60 + (0.27 * time));
            });
        return Enumerable
            .Range(0, 4)
            .Select(clip =>
                Scene.Of(
                    [.. Enumerable.Range(0, Frames).Select(time => Frame(clip, time))],
                    clip < 2 ? 10 : 25,
                    isWhite,
                    clip
                )
            );
    }

    /// <summary>
    /// Folded layers of tissue with faint texture, and two photographs that slide through each other. Each slice is the
    /// mean of so many layers of voxels.
    /// </summary>
    public static IEnumerable<Scene> Volumes(string data, int thickness, bool isWhite)
    {
        const int Side = 80,
            Slices = 24;
        var photos = Photographs(data, 4);
        Scene Volume(int seed)
        {
            Func<double, double, double, double> folds = Waves(seed, 0.13),
                texture = Waves(seed + 10, 0.7);
            double Tissue(double x, double y, double z)
            {
                if (seed >= 2)
                    return (
                            Sample(photos[seed], x + 150 + (0.6 * z), y + 120)
                            + Sample(photos[seed - 2], x + 150, y + 120 - (0.5 * z))
                        ) / 2;
                double depth = folds(x, y, z);
                return 40
                    + (35 * Math.Tanh(7 * (depth + 1)))
                    + (22 * Math.Tanh(6 * (depth + 0.1)))
                    + (40 * Math.Tanh(6 * (depth - 1.6)))
                    + 100
                    + (2 * texture(x, y, z));
            }

            PlanarImage Slice(int z) =>
                Drawn(Side, (x, y) => Enumerable.Range(z * thickness, thickness).Average(layer => Tissue(x, y, layer)));
            return Scene.Of([.. Enumerable.Range(0, Slices).Select(Slice)], 8 + (18 * (seed % 2)), isWhite, seed);
        }

        return Enumerable.Range(0, 4).Select(Volume);
    }

    public static PlanarImage Blurred(PlanarImage image, double sigma) => Blur.Of(image, Blur.Gaussian(sigma));

    private static PlanarImage[] Photographs(string data, int count) =>
        [
            .. ImageFile
                .InFolder(Path.Combine(data, "bsd-train"))
                .Where((_, i) => i % 13 == 5)
                .Take(count)
                .Select(file => ImageFile.Load(file).Pixels),
        ];

    private static PlanarImage Drawn(int side, Func<int, int, double> sample) =>
        PlanarImage.Wrap(
            side,
            side,
            [.. Enumerable.Range(0, side * side).Select(i => (float)sample(i % side, i / side))]
        );

    /// <summary>Green, between the pixels, by a Gaussian that stands for a lens.</summary>
    public static double Sample(PlanarImage photo, double x, double y)
    {
        double sum = 0,
            total = 0;
        for (int i = 0; i < 16; i++)
        {
            var (u, v) = ((int)x - 1 + (i % 4), (int)y - 1 + (i / 4));
            double weight = Math.Exp(-2 * (((u - x) * (u - x)) + ((v - y) * (v - y))));
            sum += weight * photo[Borders.Mirror(u, photo.Width), Borders.Mirror(v, photo.Height), photo.Channels / 2];
            total += weight;
        }

        return sum / total;
    }

    /// <summary>
    /// A smooth random field of unit variance, from waves of about so many radians a voxel along each axis.
    /// </summary>
    public static Func<double, double, double, double> Waves(int seed, double frequency)
    {
        const int Count = 32;
        var random = new Random(seed);
        double Draw() => Normal.Sample(random, 0, frequency);
        (double X, double Y, double Z, double Phase)[] waves =
        [
            .. Enumerable.Range(0, Count).Select(_ => (Draw(), Draw(), Draw(), 2 * Math.PI * random.NextDouble())),
        ];
        return (x, y, z) =>
            waves.Sum(wave => Math.Cos((wave.X * x) + (wave.Y * y) + (wave.Z * z) + wave.Phase))
            * Math.Sqrt(2.0 / Count);
    }
}
