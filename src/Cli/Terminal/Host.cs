using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace NlmToolkit.Cli.Terminal;

/// <summary>Where a command's words go: results to Output, and messages and progress to Error.</summary>
internal sealed record Host(TextWriter Output, TextWriter Error, bool HasTerminal, CancellationToken Cancellation)
{
    private ProgressBar? bar;

    /// <summary>Opens standard input as bytes.</summary>
    public Func<Stream> OpenInput { get; init; } =
        () => OperatingSystem.IsWindows() ? Console.OpenStandardInput() : new Descriptor(0);

    /// <summary>Opens standard output as bytes.</summary>
    public Func<Stream> OpenOutput { get; init; } =
        () => OperatingSystem.IsWindows() ? Console.OpenStandardOutput() : new Descriptor(1);

    /// <summary>JSON has no infinity and no NaN; they become null.</summary>
    public static JsonNode? Number(double value) => double.IsFinite(value) ? value : null;

    /// <summary>
    /// Writes a line for the user. A file's name cannot send control codes to the terminal through it.
    /// </summary>
    public void Tell(string message)
    {
        string plain = string.Concat(message.Select(letter => char.IsControl(letter) && letter != '\n' ? '?' : letter));
        if (bar is null)
            Error.WriteLine(plain);
        else
            bar.WriteLine(plain);
    }

    public void PrintJson(JsonNode result) =>
        Output.WriteLine(
            result.ToJsonString(
                new JsonSerializerOptions
                {
                    WriteIndented = true,
                    Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
                }
            )
        );

    /// <summary>Runs work, with a bar if there is a terminal to show it on.</summary>
    public TResult WithProgress<TResult>(string label, bool quiet, Func<IProgress<double>?, TResult> work)
    {
        if (quiet || !HasTerminal)
            return work(quiet ? null : new Forecast(null, Tell));
        try
        {
            return (bar = new(Error, label)).Show(shown => work(new Forecast(shown, Tell)));
        }
        finally
        {
            bar = null;
        }
    }
}
