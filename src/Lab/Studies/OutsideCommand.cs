using System.ComponentModel;
using System.Diagnostics;
using System.Globalization;
using NlmToolkit.Engine;
using NlmToolkit.Imaging;

namespace NlmToolkit.Lab.Studies;

/// <summary>A program that denoises one .npy file into another. No shell reads its words.</summary>
/// <param name="words">The program and its arguments, with {input}, {output} and {sigma} among them.</param>
/// <param name="folder">The study file's folder, in which it runs.</param>
internal sealed class OutsideCommand(string[] words, string folder)
{
    /// <summary>So many of the last characters that a failed program wrote are shown.</summary>
    private const int MostShown = 500;

    private readonly string[] words =
        words is [not "", ..] && Mentions(words, "{input}") && Mentions(words, "{output}")
            ? words
            : throw new SettingException(
                "command",
                "List a program and its arguments, with {input} and {output} among them."
            );

    public Filter AsFilter(double sigma, CancellationToken cancellation) =>
        Filter.From(string.Join(' ', words), noisy => Apply(noisy, sigma, cancellation));

    private static bool Mentions(string[] words, string mark) =>
        words.Skip(1).Any(word => word.Contains(mark, StringComparison.Ordinal));

    private PlanarImage Apply(PlanarImage noisy, double sigma, CancellationToken cancellation)
    {
        var scratch = Directory.CreateTempSubdirectory("nlm-study-");
        try
        {
            string input = Path.Combine(scratch.FullName, "input.npy"),
                output = Path.Combine(scratch.FullName, "output.npy");
            ImageFile.Save(input, new Picture(noisy, SampleType.Real32));
            string Filled(string word) =>
                word.Replace("{sigma}", sigma.ToString(CultureInfo.InvariantCulture), StringComparison.Ordinal)
                    .Replace("{input}", input, StringComparison.Ordinal)
                    .Replace("{output}", output, StringComparison.Ordinal);
            Run(words.Skip(1).Select(Filled), cancellation);
            var result = File.Exists(output)
                ? ImageFile.Load(output).Pixels
                : throw Failure("wrote nothing to {output}.");
            return (result.Width, result.Height, result.Channels) == (noisy.Width, noisy.Height, noisy.Channels)
                ? result
                : throw Failure("gave an array of another shape than its input.");
        }
        finally
        {
            scratch.Delete(recursive: true);
        }
    }

    private void Run(IEnumerable<string> arguments, CancellationToken cancellation)
    {
        // A bare name is sought on the PATH, and any other from the study file.
        string program = Path.GetFileName(words[0]) == words[0] ? words[0] : Path.GetFullPath(words[0], folder);
        using var process = new Process();
        process.StartInfo = new(program, arguments)
        {
            WorkingDirectory = folder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        try
        {
            process.Start();
        }
        catch (Win32Exception error)
        {
            throw Failure($"could not be started: {new Win32Exception(error.NativeErrorCode).Message}.");
        }

        using var stop = cancellation.Register(() => process.Kill(entireProcessTree: true));
        process.StandardInput.Close();
        process.BeginOutputReadLine();
        string said = process.StandardError.ReadToEnd().Trim();
        process.WaitForExit();
        cancellation.ThrowIfCancellationRequested();
        if (process.ExitCode != 0)
            throw Failure($"ended with exit code {process.ExitCode}. {said[^Math.Min(said.Length, MostShown)..]}");
    }

    private IOException Failure(string what) => new($"The command {words[0]} {what}");
}
