using System.Reflection;
using System.Runtime.InteropServices;
using System.Text.Encodings.Web;
using System.Text.Unicode;
using Fluid;
using NlmToolkit.Imaging;
using NlmToolkit.Lab.Studies;

namespace NlmToolkit.Lab.Reports;

/// <summary>Writes a study's files.</summary>
internal static class Report
{
    public static string[] Files { get; } = ["results.csv", "tables.md", "tables.tex", "report.html"];

    public static string Version { get; } =
        typeof(Report).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!.InformationalVersion;

    public static void Write(Study study, List<Entry> entries, string folder)
    {
        StudyResult[] results = [.. entries.Select(entry => entry.Result)];
        var tables = new Tables(study, results);
        Table[] all = [.. tables.Summaries(), .. tables.Details()];
        string versions =
            $"NlmToolkit {Version} on {RuntimeInformation.FrameworkDescription}, "
            + $"{RuntimeInformation.RuntimeIdentifier}, {Environment.ProcessorCount} cores. Seeds: "
            + $"{string.Join(", ", study.Seeds)}.";
        string[] texts =
        [
            TableText.Csv(results),
            TableText.Markdown(study.Title, versions, [.. all, tables.Filters()]),
            TableText.Latex(all),
            Html(study, tables, new(study, tables, entries), versions),
        ];
        foreach (var (name, text) in Files.Zip(texts))
            AtomicFile.WriteText(Path.Combine(folder, name), text);
    }

    private static string Html(Study study, Tables tables, Figures figures, string versions)
    {
        using var source = new StreamReader(typeof(Report).Assembly.GetManifestResourceStream("report.liquid")!);
        var model = new
        {
            study.Title,
            study.Description,
            study.Clip,
            study.TuneBySure,
            IsTuned = study.Methods.Any(method => method.Unknowns(1).Length > 0),
            Versions = versions,
            Images = string.Join(
                ", ",
                study.Images.Select(image =>
                    $"{image.Name} ({image.Picture.Pixels.Width}×{image.Picture.Pixels.Height})"
                )
            ),
            Tables = tables
                .Summaries()
                .Select(table => new { Table = table, Folded = false })
                .Concat(tables.Details().Append(tables.Filters()).Select(table => new { Table = table, Folded = true }))
                .ToArray(),
            Charts = figures.Charts().Append(figures.Kernels()).OfType<Figure>().ToArray(),
            Galleries = figures.Galleries().ToArray(),
            Crops.ResidualGain,
        };
        var context = new TemplateContext(
            model,
            new TemplateOptions { MemberAccessStrategy = new UnsafeMemberAccessStrategy() }
        );
        return new FluidParser().Parse(source.ReadToEnd()).Render(context, HtmlEncoder.Create(UnicodeRanges.All));
    }
}
