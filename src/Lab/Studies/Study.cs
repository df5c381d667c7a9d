using NlmToolkit.Engine;
using NlmToolkit.Imaging;
using NlmToolkit.Lab.Studies;

namespace NlmToolkit.Lab;

/// <summary>A score in a study's tables.</summary>
public enum StudyMetric
{
    /// <summary>See <see cref="Metrics.Psnr"/>.</summary>
    Psnr,

    /// <summary>See <see cref="Metrics.Ssim"/>.</summary>
    Ssim,

    /// <summary>See <see cref="Metrics.Nmse"/>.</summary>
    Nmse,
}

/// <summary>A clean image of a study.</summary>
/// <param name="Name">Its name in the tables.</param>
/// <param name="Picture">The image.</param>
public sealed record StudyImage(string Name, Picture Picture)
{
    /// <summary>Reads a file, or every image in a folder in the order of their names.</summary>
    public static IReadOnlyList<StudyImage> Load(string path) =>
        [
            .. (Directory.Exists(path) ? ImageFile.InFolder(path) : [path]).Select(file => new StudyImage(
                Path.GetFileNameWithoutExtension(file),
                ImageFile.Load(file)
            )),
        ];
}

/// <summary>The result of one method on one noisy image.</summary>
/// <param name="Image">The image's name.</param>
/// <param name="Noise">The noise, in words.</param>
/// <param name="Method">The method's name.</param>
/// <param name="Seed">The noise's seed.</param>
/// <param name="Psnr">The PSNR in decibels.</param>
/// <param name="Ssim">The SSIM.</param>
/// <param name="Nmse">The NMSE.</param>
/// <param name="Seconds">The time that the filter took, without tuning or compiling it.</param>
/// <param name="Filter">The filter that ran, with any tuned values.</param>
public sealed record StudyResult(
    string Image,
    string Noise,
    string Method,
    int Seed,
    double Psnr,
    double Ssim,
    double Nmse,
    double Seconds,
    string Filter
);

/// <summary>
/// A comparison: every method on every image, with every noise and every seed. All methods see the same noisy images.
/// </summary>
public sealed record Study
{
    /// <summary>The heading of the report.</summary>
    public string Title { get; init; } = "Study";

    /// <summary>A paragraph under the heading.</summary>
    public string Description { get; init; } = "";

    /// <summary>The clean images.</summary>
    public IReadOnlyList<StudyImage> Images { get; init; } = [];

    /// <summary>
    /// Other clean images to tune on. If there are any, each method is tuned once for each noise, and never on an image
    /// that is scored.
    /// </summary>
    public IReadOnlyList<StudyImage> Train { get; init; } = [];

    /// <summary>Whether the outside programs that a study file names may be run.</summary>
    public bool AllowCommands { get; init; }

    /// <summary>The kinds and levels of noise.</summary>
    public IReadOnlyList<SyntheticNoise> Noises { get; init; } = [];

    /// <summary>The methods.</summary>
    public IReadOnlyList<StudyMethod> Methods { get; init; } = [];

    /// <summary>One noisy image is drawn for each seed.</summary>
    public IReadOnlyList<int> Seeds { get; init; } = [1, 2, 3];

    /// <summary>The scores that get tables. The first also gets charts. results.csv has them all.</summary>
    public IReadOnlyList<StudyMetric> Metrics { get; init; } = [StudyMetric.Psnr, StudyMetric.Ssim];

    /// <summary>The name of the method from which differences are taken; the first by default.</summary>
    public string? Baseline { get; init; }

    /// <summary>Whether noisy images and results are rounded and clipped, as their files would hold them.</summary>
    public bool Clip { get; init; } = true;

    /// <summary>
    /// Whether each <c>?</c> is tuned by SURE on the very image that is denoised. Otherwise it is tuned against the
    /// clean image, on a draw of the noise that no seed uses.
    /// </summary>
    public bool TuneBySure { get; init; }

    /// <summary>Reads a study file. A fault in it is a <see cref="FormatException"/> that names the line.</summary>
    /// <param name="path">The TOML file.</param>
    /// <param name="imageFolder">A folder of images to use in place of the file's.</param>
    public static Study Load(string path, string? imageFolder = null) => new StudyFile(path).Read(imageFolder);

    /// <summary>
    /// Runs the study, and writes its results, comparisons, tables, figures and report.html into a folder. Each result
    /// is saved as it is made, so the same call resumes after an interruption, and repeats only what has changed.
    /// </summary>
    /// <param name="folder">The folder, which is made if need be.</param>
    /// <param name="overwrite">Whether to start afresh, and replace whatever results the folder holds.</param>
    /// <param name="run">The threads, progress and cancellation.</param>
    public IReadOnlyList<StudyResult> Run(string folder, bool overwrite = false, RunOptions? run = null)
    {
        Check();
        if (!AllowCommands && Methods.FirstOrDefault(method => method.IsCommand) is { } outside)
            throw new ArgumentException(
                $"The method '{outside.Name}' runs an outside program. If you trust the study file, allow that with "
                    + "--allow-commands, or Study.AllowCommands."
            );
        using var journal = new Journal(folder, Title, overwrite);
        var entries = new StudyRunner(this, journal, run ?? new()).Run();
        Reports.Report.Write(this, entries, folder);
        return [.. entries.Select(entry => entry.Result)];
    }

    /// <summary>
    /// What to know before the study runs, in sentences: which methods will be far slower than the others.
    /// </summary>
    public IEnumerable<string> Warnings()
    {
        Check();
        var image = Images.Concat(Train).MaxBy(each => each.Picture.Pixels.Channels)!.Picture;
        var subject = new FilterSubject(image.Pixels, new()) { Peak = () => image.Peak, KnownSigma = 1 };
        return from method in Methods
            where method.IsLocal
            let unknowns = method.Unknowns(1)
            where
                method.Create(subject, Tuning.Unknown.At(unknowns, new double[unknowns.Length])) is LocalFilter local
                && local.IsSlowOn(image.Pixels.Channels)
            select $"The method '{method.Name}' will be very slow. Its measure mixes norms in colour, or "
                + "depends on more than the difference, so each pixel needs a search of its own.";
    }

    internal void Check()
    {
        Distinct("image", Images.Select(image => image.Name));
        Distinct("noise", Noises.Select(noise => noise.ToString()));
        Distinct("method", Methods.Select(method => method.Name));
        Distinct("seed", Seeds);
        Distinct("metric", Metrics);
        if (Train.Count > 0 && TuneBySure)
            throw new ArgumentException(
                "SURE tunes on the image that is scored, so it has no use for training images."
            );
        if (
            Noises.Any(noise => noise.Blur is not null)
            && (TuneBySure || Methods.Any(method => method.PlainSummed is not null))
        )
            throw new ArgumentException("A study with a blur can neither tune by SURE nor have a patch-sum.");
        var scored = Images.Select(image => StudyRunner.Fingerprint(image.Picture.Pixels));
        if (
            Train.Count > 0
            && Train.IntersectBy(scored, image => StudyRunner.Fingerprint(image.Picture.Pixels)).FirstOrDefault()
                is { } both
        )
            throw new ArgumentException($"The training image '{both.Name}' is also scored.");
        if (Baseline is not null && Methods.All(method => method.Name != Baseline))
            throw new ArgumentException(
                $"The baseline '{Baseline}' is not a method."
                    + Kernels.Spelling.Hint(Baseline, Methods.Select(method => method.Name))
            );

        static void Distinct<TName>(string kind, IEnumerable<TName> names)
        {
            if (!names.Any())
                throw new ArgumentException($"A study needs at least one {kind}.");
            if (names.GroupBy(name => name).FirstOrDefault(group => group.Count() > 1) is { } twice)
                throw new ArgumentException($"The {kind} '{twice.Key}' appears twice.");
        }
    }
}
