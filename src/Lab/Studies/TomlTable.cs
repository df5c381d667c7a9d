using System.Globalization;
using NlmToolkit.Kernels;
using Tomlyn.Syntax;

namespace NlmToolkit.Lab.Studies;

/// <summary>One table of a study file: each key with its line, and its value or values as text.</summary>
internal sealed class TomlTable
{
    private readonly string path;
    private readonly OrderedDictionary<string, (int Line, string[] Values)> keys = [];

    public TomlTable(string path, int line, IEnumerable<KeyValueSyntax> items, IEnumerable<string> known)
    {
        this.path = path;
        Line = line;
        foreach (var item in items)
        {
            string key = NameOf(item.Key!);
            int at = item.Key!.Span.Start.Line + 1;
            if (!known.Contains(key))
                throw Fault(path, at, $"'{key}' is not a key here.{Spelling.Hint(key, known)}");
            ValueSyntax?[] values = item.Value is ArraySyntax array
                ? [.. array.Items.Select(each => each.Value)]
                : [item.Value];
            if (
                values.Length == 0
                || !keys.TryAdd(
                    key,
                    (
                        at,
                        [
                            .. values.Select(value =>
                                TextOf(value)
                                ?? throw Fault(path, at, $"{key}: write text, a number, or a list of them.")
                            ),
                        ]
                    )
                )
            )
                throw Fault(path, at, values.Length == 0 ? $"{key}: the list is empty." : $"{key}: it is given twice.");
        }
    }

    public int Line { get; }

    public IEnumerable<(string Key, string[] Values)> All => keys.Select(each => (each.Key, each.Value.Values));

    public static FormatException Fault(string path, int line, string cause) => new($"{path}, line {line}: {cause}");

    /// <summary>Letter case does not matter, and an underscore serves as a dash.</summary>
    public static string NameOf(KeySyntax key) =>
        string.Join(
                '.',
                key.DotKeys.Select(part => part.Key)
                    .Prepend(key.Key)
                    .Select(part => part is BareKeySyntax bare ? bare.Key?.Text : (part as StringValueSyntax)?.Value)
            )
            .Trim()
            .ToLowerInvariant()
            .Replace('_', '-');

    public string[]? List(string key) => keys.TryGetValue(key, out var found) ? found.Values : null;

    public string? Text(string key) =>
        List(key) switch
        {
            null => null,
            [var only] => only,
            _ => throw Fault(path, keys[key].Line, $"{key}: give one value, not a list."),
        };

    /// <summary>Runs a step, and gives a refusal the line of the key that it blames, or else this table's.</summary>
    public TResult Locate<TResult>(Func<TResult> step)
    {
        try
        {
            return step();
        }
        catch (SettingException error)
        {
            throw Fault(
                path,
                keys.TryGetValue(error.Key, out var found) ? found.Line : Line,
                $"{error.Key}: {error.Message}"
            );
        }
    }

    private static string? TextOf(ValueSyntax? value) =>
        value switch
        {
            StringValueSyntax text => text.Value?.ReplaceLineEndings("\n"),
            IntegerValueSyntax whole => whole.Value.ToString(CultureInfo.InvariantCulture),
            FloatValueSyntax real => real.Value.ToString(CultureInfo.InvariantCulture),
            BooleanValueSyntax flag => flag.Value ? "true" : "false",
            _ => null,
        };
}
