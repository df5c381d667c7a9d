using System.Diagnostics;
using MathNet.Numerics.Distributions;
using NlmToolkit.Engine;
using NlmToolkit.Engine.Images;

namespace NlmToolkit.Benchmarks;

/// <summary>Further situations, in which the noise is hard to read.</summary>
internal sealed partial class Situations
{
    public Situation DrawForReading(int seed)
    {
        var random = new Random(seed);
        int side = random.Next(5) == 0 ? random.Next(34, 128) : 192;
        return (seed % 32) switch
        {
            < 9 => Under("grey", [Scene(random, side)], random),
            < 12 => Filtered(Under("filtered", [Scene(random, side)], random), random),
            12 => Counts(Scene(random, side), random),
            13 or 14 => Faint(random, side),
            15 or 16 or 17 => Photograph(random, side),
            18 or 19 or 20 => Color(random, side),
            21 or 22 => Shot(random),
            23 => Volume(random),
            24 or 25 => Magnitudes(Volume(random), random),
            26 => Coded(random),
            27 => Compressed(Photograph(random, side), random),
            28 => Crowded(random, side),
            _ => Under("photograph", [Crop(random, side).Channel(1).Clone()], random),
        };
    }

    /// <summary>
    /// The noise is smoothed a little, along the line alone or both ways, over a floor of white noise.
    /// </summary>
    private static Situation Filtered(Situation white, Random random)
    {
        var (clean, noise) = (white.Clean[0], white.Noisy[0] - white.Clean[0]);
        double lag = Between(random, 0.03, 0.4),
            floor = Between(random, -0.3, 0.5) * Deviation(noise);
        var smooth =
            random.Next(2) == 0
                ? Blurred(noise, Between(random, 0.33, 0.8))
                : Drawn(noise.Width, (x, y) => double.Lerp(noise[x, y], noise[Math.Max(x - 1, 0), y], lag));
        return new(white.Kind, [clean], [clean + smooth + (Math.Max(floor, 0) * Grain(clean, 0, random))]);
    }

    /// <summary>Few photons, with a dark background.</summary>
    private static Situation Counts(PlanarImage scene, Random random)
    {
        var light = scene - Extent.Of(scene).Low;
        var mean =
            (Math.Pow(2, Between(random, -3, 5)) / Math.Max(light.Planes[0].Average(), 1e-9) * light)
            + Between(random, 0.01, 0.3);
        return new("counts", [mean], [mean.Map(value => Poisson.Sample(random, value))]);
    }

    /// <summary>Noise that the picture's own texture all but hides.</summary>
    private Situation Faint(Random random, int side)
    {
        var clean = random.Next(2) == 0 ? Crop(random, side).Channel(1).Clone() : Scene(random, side);
        return new(
            "faint",
            [clean],
            [clean + (Deviation(clean) / Math.Pow(2, Between(random, 3, 6)) * Grain(clean, 0, random))]
        );
    }

    /// <summary>So many stars that the faint ones make a grain.</summary>
    private static Situation Crowded(Random random, int side)
    {
        var sky = new PlanarImage(side, side);
        for (int count = (int)(sky.Area * Between(random, 0.03, 0.4)); count > 0; count--)
            sky.Planes[0][random.Next(sky.Area)] += (float)(1 / Between(random, 0.0003, 1));
        var clean = Blurred(sky, Between(random, 0.8, 1.8)) + Between(random, 1, 6);
        return new(
            "crowded",
            [clean],
            [clean + (Math.Pow(2, Between(random, -6.5, -2.5)) * clean.Map(MathF.Sqrt) * Grain(clean, 0, random))]
        );
    }

    /// <summary>The magnitude of a volume with air, under complex noise. Its mean stands for the picture.</summary>
    private static Situation Magnitudes(Situation volume, Random random)
    {
        float air = (float)Between(random, 0, 60),
            sigma = (float)Math.Pow(2, Between(random, 0, 5));
        double width = Between(random, -1, 0.7);
        PlanarImage[] clean = Array.ConvertAll(volume.Clean, page => page.Map(value => Math.Max(value - air, 0)));
        return new(
            "magnitudes",
            Array.ConvertAll(clean, page =>
                page.Map(value =>
                    sigma * (float)Engine.Noise.Bias.RicianMean(Math.Min(value / sigma, 20))
                    + Math.Max(value - (20 * sigma), 0)
                )
            ),
            Array.ConvertAll(clean, page =>
                (page + (sigma * Grain(page, width, random))).Zip(sigma * Grain(page, width, random), float.Hypot)
            ),
            volume.Stack
        );
    }

    private static Situation Compressed(Situation photograph, Random random) =>
        new("compressed", photograph.Clean, [ThroughJpeg(photograph.Noisy[0], random.Next(40, 95))]);

    /// <summary>A pan over a photograph, with grain, through H.264.</summary>
    private Situation Coded(Random random)
    {
        const int Side = 192,
            Frames = 6;
        var ground = Blurred(Crop(random, 256).Channel(1), Between(random, -0.3, 1.8));
        double pace = Between(random, -2, 2),
            level = Between(random, 3, 20);
        PlanarImage[] clean =
        [
            .. Enumerable
                .Range(0, Frames)
                .Select(time => Drawn(Side, (x, y) => TrainingScenes.Sample(ground, x + 30 + (pace * time), y + 30))),
        ];
        byte[] coded = Ffmpeg(
            $"-f rawvideo -pix_fmt gray -s {Side}x{Side} -i - "
                + $"-c:v libx264 -threads 1 -crf {random.Next(16, 29)} -f h264",
            [
                .. clean
                    .SelectMany(frame => (frame + (level * Grain(frame, 0, random))).Planes[0])
                    .Select(value => (byte)Math.Clamp(value + 0.5, 0, 255)),
            ]
        );
        var frames = Ffmpeg("-f h264 -i - -f rawvideo -pix_fmt gray", coded).Chunk(Side * Side);
        return new(
            "coded",
            clean,
            [.. frames.Select(frame => Drawn(Side, (x, y) => frame[(y * Side) + x]))],
            new([]) { IsVideo = true }
        );
    }

    private static byte[] Ffmpeg(string arguments, byte[] input)
    {
        using var process = Process.Start(
            new ProcessStartInfo("ffmpeg", $"-v error {arguments} -")
            {
                RedirectStandardInput = true,
                RedirectStandardOutput = true,
            }
        )!;
        using var output = new MemoryStream();
        var reading = process.StandardOutput.BaseStream.CopyToAsync(output);
        process.StandardInput.BaseStream.Write(input);
        process.StandardInput.Close();
        reading.Wait();
        return output.ToArray();
    }
}
