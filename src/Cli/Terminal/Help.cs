using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using System.Text.RegularExpressions;
using NlmToolkit.Cli.Commands;

namespace NlmToolkit.Cli.Terminal;

/// <summary>The usual help with examples after it; for a command of many options, those in groups.</summary>
internal sealed class Help(HelpAction usual) : SynchronousCommandLineAction
{
    private const int Width = 100,
        Indent = 30;

    public override bool ClearsParseErrors => true;

    public override int Invoke(ParseResult parseResult)
    {
        var output = parseResult.InvocationConfiguration.Output;
        var command = parseResult.CommandResult.Command as Subcommand;
        if (command is { Groups.Length: > 0 })
            WriteGroups(command, output);
        else
            usual.Invoke(parseResult);
        if (command is not null)
            output.WriteLine($"Examples:\n  {string.Join("\n  ", command.Examples)}");
        return 0;
    }

    private static void WriteGroups(Subcommand command, TextWriter output)
    {
        output.WriteLine(
            $"{Wrapped(command.Description!, 0)}\n\nUsage: nlm {command.Name} INPUT... -o PATH [options]\n"
        );
        foreach (var argument in command.Arguments)
            WriteEntry(argument.Name, argument.Description!, output);
        string[] grouped = [.. command.Groups.SelectMany(group => group.Options.Split(' '))];
        string others = string.Join(' ', command.Options.Select(option => option.Name[2..]).Except(grouped));
        foreach (var (title, names) in command.Groups.Append(("Other", others)))
        {
            output.WriteLine($"\n{title}:");
            foreach (
                var option in names.Split(' ').Select(name => command.Options.Single(each => each.Name == $"--{name}"))
            )
                WriteEntry(
                    $"{string.Join(", ", option.Aliases.Append(option.Name))} {option.HelpName}",
                    option.Description!,
                    output
                );
        }

        output.WriteLine();
    }

    private static void WriteEntry(string name, string text, TextWriter output)
    {
        string head = $"  {name} ";
        output.WriteLine(
            (head.Length > Indent ? $"{head.TrimEnd()}\n{new string(' ', Indent)}" : head.PadRight(Indent))
                + Wrapped(text, Indent)
        );
    }

    private static string Wrapped(string text, int indent) =>
        string.Join(
            $"\n{new string(' ', indent)}",
            Regex.Matches(text, $@"\S.{{0,{Width - indent - 1}}}(?= |$)").Select(line => line.Value)
        );
}
