using System.Text.RegularExpressions;
using NlmToolkit.Engine;
using NlmToolkit.Imaging;
using NlmToolkit.Kernels;

namespace NlmToolkit.Cli.Explorer;

/// <summary>
/// The command and the F# that give the result on show. Whatever a name or a text holds, it stays text in them.
/// </summary>
internal static class Snippets
{
    public static string Command(ImageReader input, Dictionary<string, string> settings)
    {
        string path = input.Path.StartsWith('-') ? $"./{input.Path}" : input.Path;
        var options = settings.Select(each => $" --{each.Key} {Quoted(each.Value)}");
        return $"nlm denoise {Quoted(path)} -o {Quoted(Output(input))}{string.Concat(options)}";
    }

    /// <summary>A kernel's widths are the numbers that they came to on the page in view.</summary>
    public static string FSharp(ImageReader input, Filter filter, double sigma, Dictionary<string, string> settings) =>
        $"""
#r "nuget: NlmToolkit.Imaging"
open NlmToolkit.Engine
open NlmToolkit.Imaging
open NlmToolkit.Kernels

{(filter is NonLocalFilter own ? NonLocal(own) : Blind(((AutoFilter)filter).Options, sigma, settings))}
ImageFile.Denoise({Literal(input.Path)}, {Literal(Output(input))}, filter)
""";

    public static string Output(ImageReader input) =>
        $"denoised-{Path.GetFileName(input.Path)}{(ImageFile.FormatOf(input.Path) is null ? ".tif" : "")}";

    private static string Blind(AutoOptions options, double sigma, Dictionary<string, string> settings)
    {
        var usual = new AutoOptions();
        string given = Properties(
            ("Quality", options.Quality, usual.Quality),
            ("Family", options.Family, null),
            ("Sigma", options.Sigma, null),
            ("Strength", options.Strength, usual.Strength),
            ("ChromaStrength", options.ChromaStrength, usual.ChromaStrength),
            ("Inner", options.Inner is { } inner ? $"(fun sigma -> {Inner(inner(1), settings)})" : null, null),
            (
                "PilotKernel",
                options.PilotKernel is { } pilot ? $"(fun _ -> {Code.OfKernel(pilot(options.Sigma ?? sigma))})" : null,
                null
            )
        );
        return $"let filter = AutoFilter(AutoOptions({given}))";
    }

    /// <summary>It runs at several levels, so its kernel stays text.</summary>
    private static string Inner(Filter filter, Dictionary<string, string> settings) =>
        (filter, settings.GetValueOrDefault("kernel")) switch
        {
            (not NonLocalFilter, _) => $"{filter.GetType().Name} sigma",
            (_, null) => "NonLocalFilter(FilterDefaults.NonLocalKernel sigma)",
            (_, var text) => $"NonLocalFilter(KernelTemplate.Parse({Literal(text)}).Bind sigma)",
        };

    private static string NonLocal(NonLocalFilter filter)
    {
        var (options, usual) = (filter.Options, new NonLocalOptions());
        string given = Properties(
            ("Patch", options.Patch, usual.Patch),
            ("Search", options.Search, usual.Search),
            ("Center", options.Center, usual.Center),
            ("Candidates", options.Candidates, usual.Candidates),
            ("Taper", options.Taper, usual.Taper),
            ("Normalization", options.Normalization, usual.Normalization),
            ("Aggregation", options.Aggregation, usual.Aggregation),
            ("PatchSpread", options.PatchSpread, null),
            ("Distance", options.Distance, usual.Distance),
            ("Spatial", options.Spatial, null),
            ("Estimator", options.Estimator, usual.Estimator)
        );
        return $"let kernel = {Code.OfKernel(filter.Kernel)}\n"
            + $"let filter = NonLocalFilter(kernel, NonLocalOptions({given}))";
    }

    private static string Properties(params (string Name, object? Value, object? Usual)[] all) =>
        string.Join(
            ", ",
            all.Where(each => !Equals(each.Value, each.Usual))
                .Select(each => $"{each.Name} = {Expression(each.Value!)}")
        );

    /// <summary>A distance's text is its member's name in lower case, and its first number is a float.</summary>
    private static string Expression(object value) =>
        value switch
        {
            double number => number.ToString("0.0################", System.Globalization.CultureInfo.InvariantCulture),
            Enum choice => $"{choice.GetType().Name}.{choice}",
            Kernel kernel => Code.OfKernel(kernel),
            Measure measure => Code.OfMeasure(measure),
            PatchDistance { Measure: { } measure } => $"PatchDistance.Of({Code.OfMeasure(measure)})",
            PatchDistance when $"{value}" is var text => $"PatchDistance.{char.ToUpperInvariant(text[0])}"
                + Regex.Replace(text[1..], @"(?<=\(\d+)(?=[,)])", ".0"),
            _ => FormattableString.Invariant($"{value}"),
        };

    /// <summary>For a POSIX shell, or on Windows for PowerShell.</summary>
    private static string Quoted(string text) =>
        Regex.IsMatch(text, @"\A[\w./-]+\z")
            ? text
            : $"'{text.Replace("'", OperatingSystem.IsWindows() ? "''" : @"'\''", StringComparison.Ordinal)}'";

    private static string Literal(string text) => $"@\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";
}
