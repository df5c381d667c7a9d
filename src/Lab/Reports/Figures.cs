using System.Text;
using NlmToolkit.Kernels;
using NlmToolkit.Lab.Plots;
using NlmToolkit.Lab.Studies;
using static System.FormattableString;

namespace NlmToolkit.Lab.Reports;

/// <summary>A picture as a data address, so that the report is one file.</summary>
internal sealed record Figure(string Caption, string Source, string? Below = null, string Detail = "");

/// <summary>A chart, which is in the report and also in a file of its name.</summary>
internal sealed record Drawing(string Name, string Caption, string Svg)
{
    public Figure Embedded =>
        new(Caption, "data:image/svg+xml;base64," + Convert.ToBase64String(Encoding.UTF8.GetBytes(Svg)));
}

internal sealed record Gallery(string Title, Figure[] Figures);

/// <summary>The charts and crops of a report.</summary>
internal sealed class Figures(Study study, Tables tables, List<Entry> entries)
{
    /// <summary>The settings of noise that a study can sweep, each with the noise that is left without it.</summary>
    private static readonly (
        string Title,
        Func<SyntheticNoise, double> Level,
        Func<SyntheticNoise, SyntheticNoise> Without
    )[] Sweeps =
    [
        ("noise level σ", noise => noise.Gaussian, noise => noise with { Gaussian = 0 }),
        ("share of impulses", noise => noise.Impulse, noise => noise with { Impulse = 0 }),
        ("share of salt and pepper", noise => noise.SaltPepper, noise => noise with { SaltPepper = 0 }),
        ("Poisson gain", noise => noise.Poisson, noise => noise with { Poisson = 0 }),
        ("α", noise => noise.Stable ?? 2, noise => noise with { Stable = null }),
        ("ε", noise => noise.StableShare, noise => noise with { StableShare = 0 }),
    ];

    /// <summary>The noise at which kernels and crops are shown.</summary>
    private readonly SyntheticNoise shown = study.Noises[(study.Noises.Count - 1) / 2];

    private string Bars =>
        study.Images.Count > 1 ? "Bars are 95% intervals across the images." : "One image gives no interval.";

    public IEnumerable<Drawing> Drawings() =>
        (study.Methods.Count > 1 ? study.Metrics.Select(Differences) : [])
            .Concat(Charts())
            .Append(Kernels())
            .OfType<Drawing>();

    /// <summary>
    /// For each set of noises that differ in one setting: the score, and its difference from the baseline.
    /// </summary>
    private IEnumerable<Drawing> Charts()
    {
        var metric = study.Metrics[0];
        var sweeps = Sweeps
            .SelectMany(sweep =>
                study
                    .Noises.GroupBy(sweep.Without)
                    .Select(group => (sweep.Title, sweep.Level, Noises: group.OrderBy(sweep.Level).ToArray()))
            )
            .ToArray();
        int least = Math.Clamp(sweeps.Max(sweep => sweep.Noises.Length), 2, 3);
        foreach (
            var (index, (title, level, noises)) in sweeps.Where(sweep => sweep.Noises.Length >= least).Take(8).Index()
        )
        {
            (string, (double, double)[])[] Lines(Func<string, string, double> value) =>
                [
                    .. study.Methods.Select(method =>
                        (
                            method.Name,
                            Array.ConvertAll(noises, noise => (level(noise), value(noise.ToString(), method.Name)))
                        )
                    ),
                ];
            yield return new(
                $"sweep-{index + 1}",
                $"{Tables.Name(metric)}: from {noises[0]} to {noises[^1]}.",
                Chart.Svg(
                    title,
                    Tables.Name(metric),
                    Lines((noise, method) => tables.Scores(metric, noise, method).Average()),
                    markers: true,
                    heading: $"From {noises[0]} to {noises[^1]}"
                )
            );
            if (study.Methods.Count > 1)
                yield return new(
                    $"sweep-{index + 1}-difference",
                    $"The same, less {tables.Baseline}. {Bars} They are set side by side.",
                    Chart.Svg(
                        title,
                        $"difference in {Tables.Name(metric)}",
                        Lines((noise, method) => tables.Compare(metric, noise, method).Difference),
                        markers: true,
                        reach: (line, point) =>
                            tables.Compare(metric, noises[point].ToString(), study.Methods[line].Name).Reach,
                        heading: $"From {noises[0]} to {noises[^1]}, less {tables.Baseline}"
                    )
                );
        }
    }

    /// <summary>Each method's difference from the baseline, at the noise that is shown.</summary>
    private Drawing Differences(StudyMetric metric) =>
        new(
            $"{metric.ToString().ToLowerInvariant()}-difference",
            $"{Tables.Name(metric)} less that of {tables.Baseline}, at {shown}. {Bars}",
            Chart.Intervals(
                $"At {shown}",
                $"{Tables.Name(metric)} less that of {tables.Baseline}",
                [
                    .. from method in tables.Others
                    let found = tables.Compare(metric, shown.ToString(), method)
                    select (method, found.Difference, found.Reach),
                ]
            )
        );

    private Drawing? Kernels()
    {
        (string, Kernel)[] kernels =
        [
            .. from entry in Shown(study.Images[0])
            from each in (entry.LiveKernels ?? Array.ConvertAll(entry.Kernels, Kernel.Parse)).Index()
            select (entry.Result.Method + (entry.Kernels.Length > 1 ? $" ({each.Index + 1})" : ""), each.Item),
        ];
        return kernels.Length == 0
            ? null
            : new(
                "kernels",
                $"The kernels that ran on {study.Images[0].Name}, at {shown}.",
                KernelPlot.Svg(kernels, $"On {study.Images[0].Name}, at {shown}")
            );
    }

    public IEnumerable<Gallery> Galleries() =>
        study
            .Images.Take(12)
            .Select(image =>
            {
                var crops = new Crops(image.Picture);
                var noisy = StudyRunner.Noisy(study, image, shown, study.Seeds[0]);
                return new Gallery(
                    $"{image.Name}, {shown}",
                    [
                        new(
                            "clean",
                            Png(crops.Of(image.Picture.Pixels)),
                            Png(crops.Residual(noisy, image.Picture.Pixels)),
                            "the noise itself"
                        ),
                        new(
                            "noisy",
                            Png(crops.Of(noisy)),
                            null,
                            Invariant($"{Metrics.Psnr(image.Picture.Pixels, noisy, image.Picture.Peak):F2} dB")
                        ),
                        .. Shown(image)
                            .Select(entry => new Figure(
                                entry.Result.Method,
                                Png(entry.Crop!),
                                Png(entry.Residual!),
                                Invariant($"{entry.Result.Psnr:F2} dB")
                            )),
                    ]
                );
            });

    private static string Png(byte[] file) => "data:image/png;base64," + Convert.ToBase64String(file);

    private IEnumerable<Entry> Shown(StudyImage image) =>
        entries.Where(entry =>
            entry.Result.Image == image.Name
            && entry.Result.Noise == shown.ToString()
            && entry.Result.Seed == study.Seeds[0]
        );
}
