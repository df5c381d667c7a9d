using System.Diagnostics;
using System.Globalization;
using NlmToolkit.Engine;
using NlmToolkit.Imaging;

namespace NlmToolkit.Benchmarks;

/// <summary>
/// Whole commands, with their time and peak memory, beside their peers. It needs GNU time, ffmpeg, HandBrake,
/// scikit-image and DIPY.
/// </summary>
internal static class CommandBenchmarks
{
    private const string Scikit =
        "import sys, skimage as s, skimage.io, skimage.restoration as r; "
        + "r.denoise_nl_means(s.io.imread(sys.argv[1]) / 255, 7, 10, 0.1)";

    private const string Dipy =
        "import sys, nibabel; from dipy.denoise.nlmeans import nlmeans; "
        + "nlmeans(nibabel.load(sys.argv[1]).get_fdata(), 25, patch_radius=1, block_radius=3, num_threads=2)";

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

        Console.WriteLine("| Command | Seconds | Processor seconds | Peak MB | 16 bytes a sample + 100 MB |");
        Console.WriteLine("| --- | ---: | ---: | ---: | ---: |");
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
        Console.WriteLine($"| OpenCV 4mp, the call alone | {clock.Elapsed.TotalSeconds:F2} | | | |");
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

        Ours("512.pgm", Photos.Noisy(512, 512), 1, gaussian);
        Ours("512.pgm", Photos.Noisy(512, 512), 1);
        Ours("4mp.pgm", Photos.Noisy(4000, 1000), 1, "--quality", "best");
        Stacks(nlm, folder);
        Directory.Delete(folder, recursive: true);
    }

    /// <summary>
    /// Clips beside ffmpeg's and HandBrake's nlmeans, and a volume beside DIPY's, whose times include reading the file.
    /// </summary>
    private static void Stacks(string nlm, string folder)
    {
        const int Frames = 40,
            Side = 192;
        string clip = Path.Combine(folder, "clip.y4m"),
            scan = Path.Combine(folder, "scan.nii");
        string[] Ours(string input, string quality) =>
            [
                nlm,
                "denoise",
                input,
                "-o",
                Path.Combine(folder, $"out{Path.GetExtension(input)}"),
                "--overwrite",
                "--threads",
                "2",
                "--quality",
                quality,
            ];
        foreach (int height in (int[])[720, 1080])
        {
            int width = height * 16 / 9;
            string pan = $"scale={width + 200}:-2,crop={width}:{height}:3*n:n,format=yuv420p,noise=alls=20:allf=t";
            Process
                .Start(
                    "ffmpeg",
                    [
                        "-v",
                        "error",
                        "-y",
                        "-loop",
                        "1",
                        "-i",
                        "samples/coffee.png",
                        "-vf",
                        pan,
                        "-frames:v",
                        $"{Frames}",
                        clip,
                    ]
                )
                .WaitForExit();
            Measure(
                $"ffmpeg nlmeans {height}p",
                0,
                ["ffmpeg", "-filter_threads", "2", "-i", clip, "-vf", "nlmeans=s=8", "-f", "null", "-"],
                runs: 1
            );

            // HandBrake cannot filter without encoding, so its filter's time is the difference of these two.
            string[] handBrake =
            [
                .. "HandBrakeCLI -e x264 --encoder-preset ultrafast -q 51".Split(' '),
                .. "--crop 0:0:0:0 --no-comb-detect --no-decomb".Split(' '),
                "-i",
                clip,
                "-o",
                Path.Combine(folder, "peer.mkv"),
            ];
            Measure($"HandBrake {height}p", 0, handBrake);
            Measure($"HandBrake nlmeans {height}p", 0, [.. handBrake, "--nlmeans=medium"]);
            Array.ForEach(["fast", "balanced"], quality =>
                Measure($"nlm {height}p {quality}", 0, Ours(clip, quality), runs: 1)
            );
        }

        var slices = Photos.Noisy(Side, Side * Side);
        ImageFile.SavePages(
            scan,
            [
                .. Enumerable
                    .Range(0, Side)
                    .Select(z => new Picture(slices.Crop(0, z * Side, Side, Side), SampleType.Real32)),
            ]
        );
        Measure("DIPY volume", 0, ["/usr/bin/python3", "-c", Dipy, scan], runs: 1);
        Measure("nlm volume", 0, Ours(scan, "balanced"));
    }

    private static void Measure(string label, double samples, string[] command, int runs = 2)
    {
        var (seconds, processor, megabytes) = Enumerable
            .Range(0, runs)
            .Min(_ =>
            {
                using var process = Process.Start(
                    new ProcessStartInfo("/usr/bin/time", ["-f", "%e %M %U %S", .. command])
                    {
                        RedirectStandardError = true,
                        RedirectStandardOutput = true,
                    }
                )!;

                // HandBrake's progress would break up the table.
                process.BeginOutputReadLine();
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
                return (figures[0], figures[2] + figures[3], figures[1] * 1024 / 1e6);
            });
        Console.WriteLine(
            $"| {label} | {seconds:F2} | {processor:F2} | {megabytes:F0} | {(16 * samples / 1e6) + 100:F0} |"
        );
    }
}
