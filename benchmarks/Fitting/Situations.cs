using MathNet.Numerics.Distributions;
using NlmToolkit.Engine;
using NlmToolkit.Engine.Images;
using NlmToolkit.Imaging;
using NlmToolkit.Lab;

namespace NlmToolkit.Benchmarks;

/// <summary>A scene under noise, as one page or as a stack.</summary>
internal sealed record Situation(string Kind, PlanarImage[] Clean, PlanarImage[] Noisy, Volume? Stack = null);

/// <summary>
/// Random scenes under random noise, on which the rule that mixes the sizes is fitted. The photographs and shots are
/// those for training, and all else is generated.
/// </summary>
internal sealed partial class Situations(string data)
{
    private readonly PlanarImage[] photographs =
    [
        .. ImageFile.InFolder(Path.Combine(data, "bsd-train")).Select(file => ImageFile.Load(file).Pixels),
    ];

    private readonly (PlanarImage Noisy, PlanarImage Clean)[] shots =
    [
        .. from file in Directory
            .GetFiles(Path.Combine(data, "cc15"), "*_1_real.png")
            .Concat(Directory.GetFiles(Path.Combine(data, "polyu"), "Canon*_real.JPG"))
            .Order(StringComparer.Ordinal)
        select (
            ImageFile.Load(file).Pixels,
            ImageFile.Load(file.Replace("_real", "_mean", StringComparison.Ordinal)).Pixels
        ),
    ];

    public Situation Draw(int seed)
    {
        var random = new Random(seed);
        int side = random.Next(12) == 0 ? random.Next(24, 96) : 192;
        return (seed % 16) switch
        {
            4 => SoftGrain(random),
            < 5 => Under("grey", [Scene(random, side)], random),
            < 8 => Photograph(random, side),
            9 when random.Next(3) == 0 => Demosaicked(random),
            < 10 => Color(random, side),
            < 12 => Shot(random),
            < 14 => Volume(random),
            _ => Clip(random),
        };
    }

    private static double Between(Random random, double low, double high) =>
        double.Lerp(low, high, random.NextDouble());

    private static PlanarImage Drawn(int side, Func<int, int, double> sample) =>
        PlanarImage.Wrap(
            side,
            side,
            [.. Enumerable.Range(0, side * side).Select(i => (float)sample(i % side, i / side))]
        );

    private static PlanarImage Blurred(PlanarImage image, double sigma) =>
        sigma > 0.1 ? Blur.Of(image, Blur.Gaussian(sigma)) : image;

    private static double Deviation(PlanarImage image) =>
        Math.Sqrt(Metrics.Mse(image, image.Map(_ => 0) + image.Planes[0].Average()));

    /// <summary>Gaussian noise of level 1, after a blur.</summary>
    private static PlanarImage Grain(PlanarImage like, double width, Random random)
    {
        var grain = Blurred(like.Map(_ => (float)Normal.Sample(random, 0, 1)), width);
        return grain / Math.Sqrt(Metrics.Mse(grain, grain.Map(_ => 0)));
    }

    /// <summary>The pages from a floor to a hundred above it, under one of seven noises at a random contrast.</summary>
    private static Situation Under(string kind, PlanarImage[] pages, Random random, Volume? stack = null)
    {
        var extent = pages.Aggregate(Extent.Empty, (all, page) => all.With(Extent.Of(page)));
        double floor = Between(random, 2, 30);
        PlanarImage[] clean = Array.ConvertAll(pages, page =>
            (100 * (page - extent.Low) / Math.Max(extent.Range, 1e-9)) + floor
        );
        double level = Math.Max(Deviation(clean[0]), 1) / Math.Pow(2, Between(random, -2.2, 4)),
            mean = clean[0].Planes[0].Average(),
            dose = mean / (level * level),
            looks = Math.Max(1, mean * dose),
            width = Between(random, 0.45, 1.1);
        int noise = random.Next(stack is null ? 9 : 14);
        double Sample(double value) =>
            noise switch
            {
                0 => Poisson.Sample(random, value * dose) / dose,
                1 => Poisson.Sample(random, 2 * value * dose) is > 0 and var count
                    ? Gamma.Sample(random, count, 2 * dose)
                    : 0,
                2 => value * Gamma.Sample(random, looks, looks),
                3 => value
                    + (
                        level
                        * (Math.Log(Exponential.Sample(random, 1)) + MathNet.Numerics.Constants.EulerMascheroni)
                        / 1.283
                    ),
                4 => Laplace.Sample(random, value, level / Math.Sqrt(2)),
                _ => Normal.Sample(random, value, level),
            };
        PlanarImage Noisy(PlanarImage page) =>
            noise is 5 or 6 or 9
                ? page + (level * Grain(page, width, random))
                : page.Map(value => (float)Sample(value));
        return new(kind, clean, Array.ConvertAll(clean, Noisy), stack);
    }

    private Situation Photograph(Random random, int side)
    {
        var clean = Blurred(Crop(random, side).Channel(1).Clone(), random.Next(2) * Between(random, 0.3, 0.9));
        double level = Math.Pow(2, Between(random, 2.5, 6));
        var noisy = clean + (level * Grain(clean, 0, random));
        if (random.Next(2) == 0)
            return new("photograph", [clean], [noisy]);

        // The mix estimates the mean of the clipped samples. Their bias is removed after it.
        double Lift(double inside) =>
            (level * Normal.PDF(0, 1, inside / level)) - (inside * Normal.CDF(0, 1, -inside / level));
        return new(
            "photograph",
            [clean.Map(value => (float)(value + Lift(value) - Lift(255 - value)))],
            [noisy.Map(value => Math.Clamp(MathF.Round(value), 0, 255))]
        );
    }

    /// <summary>
    /// A scene that is out of focus, under grain that is finer than any of its detail, and may rise with the tone.
    /// </summary>
    private Situation SoftGrain(Random random)
    {
        var clean = Between(random, 0.15, 0.7) * Blurred(Crop(random, 256).Channel(1), Between(random, 1.2, 4.5));
        double mean = clean.Planes[0].Average(),
            power = Math.Max(Between(random, -0.2, 0.5), 0);
        var levels = Between(random, 6, 20) * clean.Map(tone => (float)Math.Pow((tone + 1) / (mean + 1), power));
        return new("soft", [clean], [clean + (levels * Grain(clean, Between(random, 0.5, 1), random))]);
    }

    /// <summary>White noise, or grain that is coarser in the colour, and on some JPEG after it.</summary>
    private Situation Color(Random random, int side)
    {
        var clean = Blurred(Between(random, 0.4, 1) * Crop(random, side), Between(random, -0.5, 2));
        double level = Math.Pow(2, Between(random, 2, 5.3)),
            width = Between(random, 0.4, 1.2);
        int kind = random.Next(5);
        var noise = Grain(clean, kind is 2 or 3 ? width : 0, random);
        if (kind == 3 && Grain(clean.Channel(0), width / 2, random) is var shared)
            noise = (0.6 * Grain(clean, 2 * width, random)) + (0.7 * PlanarImage.Stack(shared, shared, shared));
        var noisy = clean + ((kind < 2 ? level : level / 2) * noise);
        return new("colour", [clean], [kind == 4 ? ThroughJpeg(noisy, random.Next(40, 95)) : noisy]);
    }

    /// <summary>Photons behind a Bayer filter, interpolated and given a gamma. The truth is developed alike.</summary>
    private Situation Demosaicked(Random random)
    {
        const float Gamma = 2.2f;
        var light = Blurred(Crop(random, 192), Between(random, -0.8, 0.8)).Map(value => MathF.Pow(value / 255, Gamma));
        var sampled = PlanarImage.Stack([
            .. Enumerable.Range(0, 3).Select(color => Drawn(192, (x, y) => (x % 2) + (y % 2) == color ? 1 : 0)),
        ]);
        PlanarImage Developed(PlanarImage raw) =>
            (Blur.Of(raw * sampled, Blur.Binomial) / Blur.Of(sampled, Blur.Binomial))
                .Zip(raw.Zip(sampled, (own, isSeen) => isSeen > 0 ? own : -1), (near, own) => own >= 0 ? own : near)
                .Map(value => 255 * MathF.Pow(Math.Min(value, 1), 1 / Gamma));
        double dose = Math.Pow(2, Between(random, 6.5, 10));
        var counts = light.Map(value => (float)(Poisson.Sample(random, (value * dose) + 0.01) / dose));
        return new("demosaicked", [Developed(light)], [Developed(counts)]);
    }

    private static PlanarImage ThroughJpeg(PlanarImage image, int quality)
    {
        using var file = new MemoryStream(ImageFile.ToBytes(".jpg", [new(image)], new() { JpegQuality = quality }));
        return ImageFile.Load("-", new() { Input = file }).Pixels;
    }

    /// <summary>The first five shots, which are not compressed again, count for half.</summary>
    private Situation Shot(Random random)
    {
        const int Side = 256;
        var (noisy, clean) = shots[random.Next(2) == 0 ? random.Next(5) : random.Next(shots.Length)];
        var (x, y, isGrey) = (random.Next(noisy.Width - Side), random.Next(noisy.Height - Side), random.Next(6) == 0);
        PlanarImage Part(PlanarImage image) => (isGrey ? image.Channel(1) : image).Crop(x, y, Side, Side);
        return new("shot", [Part(clean)], [Part(noisy)]);
    }

    /// <summary>Folded layers of tissue, or two scenes that slide through each other.</summary>
    private Situation Volume(Random random)
    {
        const int Side = 96,
            Slices = 12;
        int spacing = random.Next(4) == 0 ? 3 : 1;
        var (folds, texture) = (
            TrainingScenes.Waves(random.Next(), Between(random, 0.06, 0.2)),
            TrainingScenes.Waves(random.Next(), 0.6)
        );
        var (first, second, edge) = (Scene(random, 2 * Side), Scene(random, 2 * Side), Between(random, 3, 9));
        double rough = Between(random, 0, 0.1),
            share = random.NextDouble() * Deviation(first) / Math.Max(Deviation(second), 1e-9);
        double Tissue(double depth) =>
            Math.Tanh(edge * (depth + 1)) + (0.6 * Math.Tanh(edge * depth)) + Math.Tanh(edge * (depth - 1.5));
        bool isTissue = random.Next(3) > 0;
        PlanarImage Slice(int z) =>
            isTissue
                ? Drawn(Side, (x, y) => Tissue(folds(x, y, z * spacing)) + (rough * texture(x, y, z * spacing)))
                : first.Crop(z * spacing, 0, Side, Side) + (share * second.Crop(0, z * spacing / 2, Side, Side));
        return Under("volume", [.. Enumerable.Range(0, Slices).Select(Slice)], random, new([]) { Spacing = spacing });
    }

    /// <summary>A camera stands still or pans by fractions of a pixel, while faint figures cross in front.</summary>
    private Situation Clip(Random random)
    {
        const int Side = 128,
            Frames = 10;
        var ground =
            random.Next(4) == 0
                ? Scene(random, 256)
                : Blurred(Crop(random, 256).Channel(1), Between(random, -0.5, 1.8));
        double moves = random.Next(3) == 0 ? 0 : 1,
            across = moves * Between(random, -3, 3),
            down = moves * Between(random, -1, 1);
        var figures = Enumerable
            .Range(0, random.Next(4))
            .Select(_ =>
                (
                    Y: random.Next(Side),
                    Pace: Between(random, 3, 13),
                    Width: Between(random, 3, 12),
                    Height: Between(random, 4, 25),
                    Contrast: Deviation(ground) * Between(random, -1.5, 1.5)
                )
            )
            .ToArray();
        PlanarImage Frame(int time) =>
            Drawn(Side, (x, y) => TrainingScenes.Sample(ground, x + 60 + (across * time), y + 60 + (down * time)))
            + Blurred(
                Drawn(Side, (x, y) =>
                    figures.Sum(each =>
                        Math.Abs(x - 8 - (each.Pace * time)) < each.Width && Math.Abs(y - each.Y) < each.Height
                            ? each.Contrast
                            : 0
                    )
                ),
                0.8
            );
        return Under("clip", [.. Enumerable.Range(0, Frames).Select(Frame)], random, new([]) { IsVideo = true });
    }
}
