using System.Globalization;
using MathNet.Numerics.Statistics;

namespace NlmToolkit.Lab.Reports;

internal sealed record Cell(string Text, string Spread = "", bool IsBold = false);

/// <summary>The first Labels columns hold names, and the others numbers.</summary>
internal sealed record Table(string Title, string Note, string[] Headings, int Labels, List<Cell[]> Rows);

/// <summary>A study's results, summed up.</summary>
internal sealed class Tables(Study study, IEnumerable<StudyResult> results)
{
    private readonly ILookup<(string Noise, string Method), StudyResult> byCase = results.ToLookup(result =>
        (result.Noise, result.Method)
    );
    private readonly string[] methods = [.. study.Methods.Select(method => method.Name)],
        noises = [.. study.Noises.Select(noise => noise.ToString())];

    public string Baseline => study.Baseline ?? methods[0];

    /// <summary>The methods that are compared with the baseline.</summary>
    public string[] Others => Array.FindAll(methods, method => method != Baseline);

    public static string Name(StudyMetric metric) =>
        metric == StudyMetric.Psnr ? "PSNR (dB)" : metric.ToString().ToUpperInvariant();

    public IEnumerable<Table> Summaries() =>
        study
            .Metrics.SelectMany(metric =>
                methods.Length > 1 ? [Means(metric), Differences(metric)] : new[] { Means(metric) }
            )
            .Append(Times());

    public IEnumerable<Table> Details() => study.Images.Count > 1 ? study.Metrics.Select(ByImage) : [];

    public Table Filters() =>
        new(
            "Filters that ran",
            "With their tuned values, for the first seed.",
            ["Noise", "Image", "Method", "Filter"],
            4,
            [
                .. from noise in noises
                from method in methods
                from result in byCase[(noise, method)]
                where result.Seed == study.Seeds[0]
                select new Cell[] { new(noise), new(result.Image), new(method), new(result.Filter) },
            ]
        );

    /// <summary>For each seed, the mean score over all images or of one.</summary>
    public double[] Scores(StudyMetric metric, string noise, string method, string? image = null) =>
        [
            .. byCase[(noise, method)]
                .Where(result => image is null || result.Image == image)
                .GroupBy(result => result.Seed)
                .Select(group =>
                    group.Average(result =>
                        metric switch
                        {
                            StudyMetric.Psnr => result.Psnr,
                            StudyMetric.Ssim => result.Ssim,
                            _ => result.Nmse,
                        }
                    )
                ),
        ];

    public Comparison Compare(StudyMetric metric, string noise, string method) =>
        Comparison.Of([
            .. study.Images.Select(image =>
                Scores(metric, noise, method, image.Name).Average()
                - Scores(metric, noise, Baseline, image.Name).Average()
            ),
        ]);

    /// <summary>
    /// The rows of comparisons.csv, after its headings. Where there is no test, its fields are empty.
    /// </summary>
    public IEnumerable<object[]> Comparisons()
    {
        static object Field(double value) => double.IsNaN(value) ? "" : value;
        return from method in Others
            from noise in noises
            from metric in study.Metrics
            let found = Compare(metric, noise, method)
            select new[]
            {
                method,
                noise,
                metric.ToString().ToLowerInvariant(),
                Field(found.Difference),
                Field(found.Difference - found.Reach),
                Field(found.Difference + found.Reach),
                Field(found.P),
            };
    }

    private static string Format(double value, StudyMetric metric, string sign = "")
    {
        if (!double.IsFinite(value))
            return double.IsPositiveInfinity(value) ? "inf" : "n/a";
        string digits = metric switch
        {
            StudyMetric.Psnr => "F2",
            StudyMetric.Ssim => "F4",
            _ => "F5",
        };
        return (value >= 0 ? sign : "") + value.ToString(digits, CultureInfo.InvariantCulture);
    }

    private Table Means(StudyMetric metric) =>
        new(
            Name(metric),
            "The mean over the images, ± the standard deviation over the seeds. The best of each row is bold.",
            ["Noise", .. methods],
            1,
            [.. noises.Select(noise => (Cell[])[new(noise), .. Row(metric, noise, null)])]
        );

    private Table ByImage(StudyMetric metric) =>
        new(
            $"{Name(metric)} by image",
            "The mean ± the standard deviation over the seeds.",
            ["Noise", "Image", .. methods],
            2,
            [
                .. from noise in noises
                from image in study.Images
                select (Cell[])[new(noise), new(image.Name), .. Row(metric, noise, image.Name)],
            ]
        );

    private IEnumerable<Cell> Row(StudyMetric metric, string noise, string? image)
    {
        double[][] scores = Array.ConvertAll(methods, method => Scores(metric, noise, method, image));
        string best = Format(
            metric == StudyMetric.Nmse ? scores.Min(each => each.Mean()) : scores.Max(each => each.Mean()),
            metric
        );
        return scores.Select(each => new Cell(
            Format(each.Mean(), metric),
            each.Length > 1 ? Format(each.StandardDeviation(), metric) : "",
            methods.Length > 1 && Format(each.Mean(), metric) == best
        ));
    }

    private Table Differences(StudyMetric metric)
    {
        Cell Difference(string noise, string method)
        {
            var found = Compare(metric, noise, method);
            return new(
                Format(found.Difference, metric, "+"),
                double.IsNaN(found.Reach) ? "" : Format(found.Reach, metric),
                found.IsSignificant
            );
        }

        return new(
            $"{Name(metric)}, difference from {Baseline}",
            study.Images.Count > 1
                ? $"The mean ± a 95% interval across the {study.Images.Count} images, by Student's paired test; "
                    + "bold where it leaves out zero. It is not corrected for the number of comparisons."
                : "With one image, no test across images is possible. The difference speaks for that image only.",
            ["Noise", .. Others],
            1,
            [.. noises.Select(noise => (Cell[])[new(noise), .. Others.Select(method => Difference(noise, method))])]
        );
    }

    private Table Times() =>
        new(
            "Time (ms)",
            "The median for one image, without tuning.",
            methods,
            0,
            [
                [
                    .. methods.Select(method => new Cell(
                        (
                            1000
                            * noises
                                .SelectMany(noise => byCase[(noise, method)])
                                .Select(result => result.Seconds)
                                .Median()
                        ).ToString("F1", CultureInfo.InvariantCulture)
                    )),
                ],
            ]
        );
}
