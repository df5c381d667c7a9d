using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using NlmToolkit.Cli.Commands;
using NlmToolkit.Cli.Terminal;
using NlmToolkit.Kernels;
using NlmToolkit.Lab;

namespace NlmToolkit.Cli;

/// <summary>The call was wrong, rather than the work failing.</summary>
internal sealed class UsageException(string message) : Exception(message);

/// <summary>Parses a command line, runs it, and turns each kind of failure into a message and an exit code.</summary>
internal static class App
{
    public const int Failed = 1,
        Misused = 2,
        Interrupted = 130;

    private static readonly (string Name, Func<Subcommand> Create)[] Subcommands =
    [
        ("denoise", () => new DenoiseCommand()),
        ("explore", () => new Explorer.ExploreCommand()),
        ("estimate", () => new EstimateCommand()),
        ("noise", () => new NoiseCommand()),
        ("compare", () => new CompareCommand()),
        ("kernel", () => new KernelCommand()),
        ("measure", () => new MeasureCommand()),
        ("weights", () => new WeightsCommand()),
        ("tune", () => new TuneCommand()),
        ("study", () => new StudyCommand()),
    ];

    public static int Run(string[] arguments, Host host)
    {
        arguments = arguments is ["help", .. var topic] ? [.. topic.Take(1), "--help"] : arguments;

        // Only the command that is named is built, so that no other's libraries are loaded.
        var root = new RootCommand("Non-local image denoising. Example: nlm denoise photo.jpg -o clean.jpg");
        bool named = Array.Exists(Subcommands, each => each.Name == arguments.FirstOrDefault());
        foreach (var (_, create) in Subcommands.Where(each => !named || each.Name == arguments[0]))
            root.Add(create());
        var help = root.Options.OfType<HelpOption>().Single();
        help.Action = new Help((HelpAction)help.Action!);

        var parsed = root.Parse(
            arguments.Length > 0 ? arguments : ["--help"],
            new() { ResponseFileTokenReplacer = null, EnablePosixBundling = false }
        );
        if (parsed.Action is not (null or ParseErrorAction))
            return parsed.Invoke(new() { Output = host.Output, Error = host.Error });
        try
        {
            RefuseMistakes(parsed, arguments);
            return ((Subcommand)parsed.CommandResult.Command).Run(parsed, host);
        }
        catch (Exception error)
        {
            var (code, message) = Explain(error);
            host.Tell($"nlm: {message}");
            return code;
        }
    }

    /// <summary>A fault in the program keeps its stack trace.</summary>
    public static (int Code, string Message) Explain(Exception error) =>
        Foreseen(error) ?? (Failed, $"This is a fault in nlm, and not in what it was given. Please report it: {error}");

    public static bool IsOwnFault(Exception error) => Foreseen(error) is null;

    private static (int Code, string Message)? Foreseen(Exception error) =>
        error switch
        {
            SettingException recipe => (Misused, $"--{recipe.Key}: {recipe.Message}"),
            UsageException or FormatException or NotSupportedException => (Misused, error.Message),
            OperationCanceledException => (Interrupted, "Interrupted."),
            IOException or UnauthorizedAccessException or ArgumentException => (Failed, error.Message),
            OutOfMemoryException => (Failed, "There is not enough memory."),
            _ => null,
        };

    /// <summary>The parser would take a misspelt option for a file's name.</summary>
    private static void RefuseMistakes(ParseResult parsed, string[] arguments)
    {
        if (parsed.CommandResult.Command is not Subcommand command)
        {
            string given = arguments[0];
            string hint = Path.HasExtension(given)
                ? $" Did you mean 'denoise {given}'?"
                : Spelling.Hint(given, Subcommands.Select(each => each.Name));
            throw new UsageException($"'{given}' is not a command.{(hint == "" ? " See nlm --help." : hint)}");
        }

        string[] options = [.. command.Options.Select(option => option.Name)];
        UsageException NoOption(string given, string like)
        {
            string hint = Spelling.Hint(like, options) is not "" and var near
                ? near
                : $" See nlm {command.Name} --help.";
            return new($"'{given}' is not an option of {command.Name}.{hint}");
        }

        if (
            arguments
                .TakeWhile(each => each != "--")
                .Select(each => each.Split('=', ':')[0])
                .FirstOrDefault(each => each.StartsWith("--", StringComparison.Ordinal) && !options.Contains(each)) is
            { } unknown
        )
            throw NoOption(unknown, unknown);
        var loose = parsed
            .CommandResult.Children.OfType<System.CommandLine.Parsing.ArgumentResult>()
            .SelectMany(result => result.Tokens)
            .Select(token => token.Value)
            .Concat(parsed.UnmatchedTokens);
        if (
            loose
                .Intersect(arguments.TakeWhile(each => each != "--"))
                .FirstOrDefault(each => each is ['-', _, ..] && !Path.Exists(each)) is
            { } brief
        )
        {
            string meant = options
                .Where(option => option.StartsWith($"-{brief}", StringComparison.Ordinal))
                .MinBy(option => option.Length)
                ?? $"-{brief}";
            throw NoOption(brief, meant);
        }

        if (parsed.Errors.Count > 0)
            throw new UsageException($"{parsed.Errors[0].Message} See nlm {command.Name} --help.");
    }
}
