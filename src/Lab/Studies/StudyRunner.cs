using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;
using NlmToolkit.Engine;
using NlmToolkit.Imaging;
using NlmToolkit.Kernels;
using NlmToolkit.Lab.Reports;
using static System.FormattableString;

namespace NlmToolkit.Lab.Studies;

/// <summary>Makes each result that the journal lacks, one at a time, so that the times are fair.</summary>
internal sealed class StudyRunner(Study study, Journal journal, RunOptions run)
{
    private readonly HashSet<string> warm = [];

    /// <summary>The values that were tuned on the training images.</summary>
    private readonly Dictionary<(SyntheticNoise, StudyMethod), double[]?> trained = [];
    private readonly string training = string.Concat(
        study.Train.Select(image => image.Name + Fingerprint(image.Picture.Pixels))
    );

    /// <summary>A seed for tuning that is none of the study's.</summary>
    private readonly int tuningSeed = Enumerable
        .Range(1, study.Seeds.Count + 1)
        .Select(i => -i)
        .First(seed => !study.Seeds.Contains(seed));

    /// <summary>The noisy image for a seed. Each image gets its own draw.</summary>
    public static PlanarImage Noisy(Study study, StudyImage image, SyntheticNoise noise, int seed)
    {
        var (low, high) = image.Picture.Range;
        int salt = BitConverter.ToInt32(SHA256.HashData(Encoding.UTF8.GetBytes(image.Name)));
        return AsStored(
            study,
            image.Picture,
            noise.AddTo(image.Picture.Pixels, SyntheticNoise.Scramble(seed, salt), low, high)
        );
    }

    public List<Entry> Run()
    {
        var entries = new List<Entry>();
        int total = study.Images.Count * study.Noises.Count * study.Methods.Count * study.Seeds.Count;
        foreach (var image in study.Images)
        {
            string pixels = Fingerprint(image.Picture.Pixels);
            foreach (
                var (noise, method) in from noise in study.Noises
                from method in study.Methods
                select (noise, method)
            )
            {
                double[]? tuned = trained.GetValueOrDefault((noise, method));
                foreach (int seed in study.Seeds)
                {
                    run.Cancellation.ThrowIfCancellationRequested();
                    string key = Key(image, pixels, noise, method, seed);
                    if ((method.Definition is null ? null : journal.Find(key)) is not { } entry)
                        journal.Add(entry = Make(key, image, noise, method, seed, study.TuneBySure ? null : tuned));
                    tuned = entry.Tuned;
                    if (study.Train.Count > 0)
                        trained[(noise, method)] = tuned;
                    entries.Add(entry);
                    run.Progress?.Report((double)entries.Count / total);
                }
            }
        }

        return entries;
    }

    private static PlanarImage AsStored(Study study, Picture like, PlanarImage image)
    {
        if (!study.Clip || like.SampleType.IsReal())
            return image;
        var (low, high) = like.Range;
        return image.Map(sample => (float)Math.Clamp(Math.Round(sample), low, high));
    }

    public static string Fingerprint(PlanarImage image) =>
        Invariant($"{image.Width} ")
        + string.Concat(
            Enumerable
                .Range(0, image.Channels)
                .Select(channel => Convert.ToHexString(SHA256.HashData(MemoryMarshal.AsBytes(image.Plane(channel)))))
        );

    private static Filter FilterOf(StudyMethod method, FilterSubject subject, double[]? values) =>
        subject.Deblurred(each => method.Create(each, values), new() { Sigma = subject.KnownSigma });

    private static Kernel[] KernelsOf(Filter filter) =>
        filter switch
        {
            NonLocalFilter nonLocal => [nonLocal.Kernel],
            ModelFilter modelled => [.. modelled.Model.Kernels.Select(each => each.Kernel)],
            _ => [],
        };

    private string Key(StudyImage image, string pixels, SyntheticNoise noise, StudyMethod method, int seed)
    {
        object?[] decisive =
        [
            Report.Version,
            image.Name,
            pixels,
            image.Picture.Peak,
            noise,
            noise.Impulse,
            noise.SaltPepper,
            noise.StableShare,
            method.Name,
            method.Definition,
            seed,
            seed == study.Seeds[0],
            tuningSeed,
            study.Clip,
            study.TuneBySure,
            training,
        ];
        string text = string.Join('|', decisive.Select(part => Invariant($"{part}")));
        return Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes(text)));
    }

    private FilterSubject SubjectOf(PlanarImage noisy, Picture clean, SyntheticNoise noise) =>
        new(noisy, run.Silent())
        {
            Peak = () => clean.Peak,
            Psf = noise.Psf(),
            KnownSigma = noise is { Gaussian: > 0, Poisson: 0 } ? noise.Gaussian : null,
        };

    private double[]? Tune(StudyImage image, SyntheticNoise noise, StudyMethod method, int seed)
    {
        if (method.Unknowns(1).Length == 0)
            return null;
        Tuner.Case CaseOf(StudyImage clean)
        {
            var noisy = Noisy(study, clean, noise, study.TuneBySure ? seed : tuningSeed);
            var subject = SubjectOf(noisy, clean.Picture, noise);
            double sigma = subject.KnownSigma ?? Math.Max(subject.Noise.Sigma, 0.01 * clean.Picture.Peak);
            return new(new(noisy, study.TuneBySure ? null : clean.Picture.Pixels), sigma, values =>
                FilterOf(method, subject, values)
            );
        }

        Tuner.Case[] cases = [.. study.Train.DefaultIfEmpty(image).Select(CaseOf)];
        var unknowns = method.Unknowns(cases.Average(each => each.Sigma!.Value));
        return [.. Tuner.Search(cases, unknowns, evaluations: null, run.Silent()).Values];
    }

    /// <summary>A score would pass over such samples, or be NaN itself.</summary>
    private static void RequireNumbers(StudyMethod method, StudyImage image, PlanarImage noisy, PlanarImage result)
    {
        var lost = noisy.Zip(result, (before, after) => float.IsFinite(before) && !float.IsFinite(after) ? 1 : 0);
        int count = Enumerable.Range(0, lost.Channels).Sum(channel => lost.Plane(channel).Count(1f));
        if (count > 0)
            throw new ArgumentException(
                $"The method '{method.Name}' made {count} of the samples of {image.Name} NaN or infinite."
            );
    }

    private Entry Make(
        string key,
        StudyImage image,
        SyntheticNoise noise,
        StudyMethod method,
        int seed,
        double[]? tuned
    )
    {
        var clean = image.Picture;
        var noisy = Noisy(study, image, noise, seed);
        tuned ??= Tune(image, noise, method, seed);
        var filter = FilterOf(method, SubjectOf(noisy, clean, noise), tuned);
        PlanarImage Apply(PlanarImage source) =>
            method.PlainSummed is { } summed
                ? PlainMeans.Apply((NonLocalFilter)filter, source, summed, run.Cancellation)
                : filter.Apply(source, run.Silent());

        // The first call compiles the loops, and a filter's first builds its tables.
        if (!method.IsCommand && (noise.Blur is null || !warm.Contains(method.Name)))
            Apply(
                warm.Add(method.Name) ? noisy : noisy.Crop(0, 0, Math.Min(noisy.Width, 8), Math.Min(noisy.Height, 8))
            );
        var clock = Stopwatch.StartNew();
        var result = Apply(noisy);
        double seconds = clock.Elapsed.TotalSeconds;

        RequireNumbers(method, image, noisy, result);
        result = AsStored(study, clean, result);
        var scores = new StudyResult(
            image.Name,
            noise.ToString(),
            method.Name,
            seed,
            Metrics.Psnr(clean.Pixels, result, clean.Peak),
            Metrics.Ssim(clean.Pixels, result, clean.Peak),
            Metrics.Nmse(clean.Pixels, result),
            seconds,
            filter.ToString()!
        );
        var crops = seed == study.Seeds[0] ? new Crops(clean) : null;
        return new(
            key,
            scores,
            tuned,
            crops?.Of(result),
            crops?.Residual(noisy, result),
            [.. KernelsOf(filter).Select(kernel => kernel.ToString())]
        )
        {
            LiveKernels = KernelsOf(filter),
        };
    }
}
