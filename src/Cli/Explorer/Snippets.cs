using System.Text.RegularExpressions;
using NlmToolkit.Imaging;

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
        string pages = input.IsVolume ? " --pages" : "";
        return $"nlm denoise {Quoted(path)} -o {Quoted(Output(input))}{string.Concat(options)}{pages}";
    }

    public static string FSharp(ImageReader input, Dictionary<string, string> settings)
    {
        string pairs = string.Join(
            "; ",
            settings.Select(each => $"({Literal(each.Key)}, [| {Literal(each.Value)} |])")
        );
        return $"""
#r "nuget: NlmToolkit.Lab"
open NlmToolkit.Engine
open NlmToolkit.Imaging
open NlmToolkit.Lab

let recipe, run = Recipe(readOnlyDict [ {pairs} ]), RunOptions()
let tracker = NoiseTracker recipe.Family

let filterFor (page: Picture) =
    let meter _ = tracker.Next(page.VisiblePixels())
    recipe.Create(FilterSubject(page.ValidPixels(), run, Peak = (fun () -> page.Peak), Meter = meter))

let input = new ImageReader({Literal(input.Path)}, ImageFileOptions(), run)
FileJob({Literal(Output(input))}, filterFor, ImageFileOptions()).Run(input, run)
""";
    }

    public static string Output(ImageReader input) =>
        $"denoised-{Path.GetFileName(input.Path)}{(ImageFile.FormatOf(input.Path) is null ? ".tif" : "")}";

    /// <summary>For a POSIX shell, or on Windows for PowerShell.</summary>
    private static string Quoted(string text) =>
        Regex.IsMatch(text, @"\A[\w./-]+\z")
            ? text
            : $"'{text.Replace("'", OperatingSystem.IsWindows() ? "''" : @"'\''", StringComparison.Ordinal)}'";

    private static string Literal(string text) => $"@\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";
}
