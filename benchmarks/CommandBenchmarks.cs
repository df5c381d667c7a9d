using System.Diagnostics;
using System.Globalization;
using NlmToolkit.Engine;
using NlmToolkit.Imaging;

namespace NlmToolkit.Benchmarks;

/// <summary>
/// Whole commands, with their time and peak memory, beside their peers. It needs GNU time, ffmpeg and scikit-image.
/// </summary>
internal static class CommandBenchmarks
{
    private const string Scikit =
        "import sys, skimage as s, skimage.io, skimage.restoration as r; "
        + "r.denoise_nl_means(s.io.imread(sys.argv[1]) / 255, 7, 10, 0.1)";

    public static void Run(string nlm)
    {
        string folder = Directory.CreateTempSubdirectory().FullName;
        void Ours(string name, PlanarImage image, int pages, params string[] options)
        {
            string input = Path.Combine(folder, name);
            if (!File.Exists(input))
                ImageFile.SavePages(input, [.. Enumerable.Repeat(new Picture(image), pages)]);
            string label = $"nlm {name} {string.Join(' ', options)}";
            Measure(
                label,
                (double)image.Width * image.Height * image.Channels,
                [
                    nlm,
                    "denoise",
                    input,
                    "-o",
                    Path.Combine(folder, "out-" + name),
                    "--overwrite",
                    "--threads",
                    "2",
                    .. options,
                ]
            );
        }

        Console.WriteLine("| Command | Seconds | Peak MB | 16 bytes a sample + 100 MB |\n| --- | ---: | ---: | ---: |");
        string[] gaussian = ["--kernel", "gaussian(18)"];
        Ours("tiny.png", Photos.Noisy(64, 64), 1, gaussian);
        foreach (int megapixels in (int[])[4, 12, 40])
        {
            var image = Photos.Noisy(4000, 250 * megapixels);
            Ours($"{megapixels}mp.pgm", image, 1, gaussian);
            Ours($"{megapixels}mp.pgm", image, 1, "--quality", "fast");
        }

        Ours("4mp.pgm", Photos.Noisy(4000, 1000), 1);
        string peer = Path.Combine(folder, "4mp.pgm");
        var openCv = Photos.OpenCv(ImageFile.Load(peer).Pixels);
        var clock = Stopwatch.StartNew();
        openCv();
        Console.WriteLine($"| OpenCV 4mp, the call alone | {clock.Elapsed.TotalSeconds:F2} | | |");
        Measure(
            "ffmpeg nlmeans 4mp.pgm",
            4e6,
            [
                "ffmpeg",
                "-y",
                "-filter_threads",
                "2",
                "-i",
                peer,
                "-vf",
                "nlmeans=s=10:p=7:r=21",
                Path.Combine(folder, "ffmpeg.pgm"),
            ],
            runs: 1
        );
        Measure("scikit-image 4mp.pgm", 4e6, ["/usr/bin/python3", "-c", Scikit, peer], runs: 1);

        var color = Photos.Noisy(6000, 4000, 3);
        Ours("24mp.jpg", color, 1, gaussian);
        Ours("24mp.png", color, 1, gaussian);
        Ours("24mp.ppm", color, 1, gaussian);
        foreach (int pages in (int[])[20, 200])
        {
            Ours($"{pages}-pages.tif", Photos.Noisy(512, 512), pages, gaussian);
            Ours(
                $"{pages}-pages.tif",
                Photos.Noisy(512, 512),
                pages,
                [.. gaussian, "--volume", "--search", "7", "--patch", "3"]
            );
        }

        Directory.Delete(folder, recursive: true);
    }

    private static void Measure(string label, double samples, string[] command, int runs = 2)
    {
        var (seconds, megabytes) = Enumerable
            .Range(0, runs)
            .Min(_ =>
            {
                using var process = Process.Start(
                    new ProcessStartInfo("/usr/bin/time", ["-f", "%e %M", .. command]) { RedirectStandardError = true }
                )!;
                string said = process.StandardError.ReadToEnd();
                process.WaitForExit();
                double[] figures =
                    process.ExitCode == 0
                        ?
                        [
                            .. said.Trim()
                                .Split('\n')[^1]
                                .Split(' ')
                                .Select(text => double.Parse(text, CultureInfo.InvariantCulture)),
                        ]
                        : throw new InvalidOperationException(said);
                return (figures[0], figures[1] * 1024 / 1e6);
            });
        Console.WriteLine($"| {label} | {seconds:F2} | {megabytes:F0} | {(16 * samples / 1e6) + 100:F0} |");
    }
}
