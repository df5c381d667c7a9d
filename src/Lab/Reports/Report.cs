using System.Reflection;
using System.Runtime.InteropServices;
using System.Text.Encodings.Web;
using System.Text.Unicode;
using Fluid;
using NlmToolkit.Imaging;
using NlmToolkit.Lab.Studies;
using Fields = System.Collections.Generic.Dictionary<string, object?>;

namespace NlmToolkit.Lab.Reports;

/// <summary>Writes a study's files.</summary>
internal static class Report
{
    private const string FigureFolder = "figures";

    public static string[] Files { get; } =
    ["results.csv", "comparisons.csv", "tables.md", "tables.tex", "report.html", FigureFolder];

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
        var figures = new Figures(study, tables, entries);
        Drawing[] drawings = [.. figures.Drawings()];
        string[] texts =
        [
            TableText.Csv(results),
            TableText.Csv(["method", "noise", "metric", "difference", "low", "high", "p"], tables.Comparisons()),
            TableText.Markdown(study.Title, versions, [.. all, tables.Filters()]),
            TableText.Latex(all),
            Html(study, tables, figures, drawings, versions),
        ];
        foreach (var (name, text) in Files.Zip(texts))
            AtomicFile.WriteText(Path.Combine(folder, name), text);
        string figurePath = Path.Combine(folder, FigureFolder);
        ImageFileException.Guard(figurePath, () => Directory.CreateDirectory(figurePath));
        foreach (var drawing in drawings)
            AtomicFile.WriteText(Path.Combine(figurePath, drawing.Name + ".svg"), drawing.Svg);
    }

    /// <summary>The template reads dictionaries, since a native build has no reflection on properties.</summary>
    private static Fields FieldsOf(Figure figure) =>
        new()
        {
            ["Caption"] = figure.Caption,
            ["Source"] = figure.Source,
            ["Below"] = figure.Below,
            ["Detail"] = figure.Detail,
        };

    private static Fields FieldsOf(Table table, bool isFolded) =>
        new()
        {
            ["Title"] = table.Title,
            ["Note"] = table.Note,
            ["Headings"] = table.Headings,
            ["Labels"] = table.Labels,
            ["Folded"] = isFolded,
            ["Rows"] = table.Rows.ConvertAll(row => Array.ConvertAll(row, cell => new Fields
                {
                    ["Text"] = cell.Text,
                    ["Spread"] = cell.Spread,
                    ["IsBold"] = cell.IsBold,
                })),
        };

    private static string Html(Study study, Tables tables, Figures figures, Drawing[] drawings, string versions)
    {
        using var source = new StreamReader(typeof(Report).Assembly.GetManifestResourceStream("report.liquid")!);
        Fields model = new()
        {
            ["Title"] = study.Title,
            ["Description"] = study.Description,
            ["Clip"] = study.Clip,
            ["Train"] = string.Join(", ", study.Train.Select(image => image.Name)),
            ["TuneBySure"] = study.TuneBySure,
            ["IsTuned"] = study.Methods.Any(method => method.Unknowns(1).Length > 0),
            ["Versions"] = versions,
            ["Images"] = string.Join(
                ", ",
                study.Images.Select(image =>
                    $"{image.Name} ({image.Picture.Pixels.Width}×{image.Picture.Pixels.Height})"
                )
            ),
            ["Tables"] = (Fields[])
                [
                    .. tables.Summaries().Select(table => FieldsOf(table, false)),
                    .. tables.Details().Append(tables.Filters()).Select(table => FieldsOf(table, true)),
                ],
            ["Charts"] = Array.ConvertAll(drawings, drawing => FieldsOf(drawing.Embedded)),
            ["Galleries"] = figures
                .Galleries()
                .Select(each => new Fields
                {
                    ["Title"] = each.Title,
                    ["Figures"] = Array.ConvertAll(each.Figures, FieldsOf),
                })
                .ToArray(),
            ["ResidualGain"] = Crops.ResidualGain,
        };
        var context = new TemplateContext();
        foreach (var (name, value) in model)
            context.SetValue(name, value!);
        return new FluidParser().Parse(source.ReadToEnd()).Render(context, HtmlEncoder.Create(UnicodeRanges.All));
    }
}
