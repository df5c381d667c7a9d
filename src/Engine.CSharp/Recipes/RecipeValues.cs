using System.Globalization;
using NlmToolkit.Kernels;

namespace NlmToolkit.Engine.Recipes;

/// <summary>Settings as they were typed, read as numbers and choices. Every refusal names its setting.</summary>
internal sealed class RecipeValues(IReadOnlyDictionary<string, string[]> given)
{
    public IEnumerable<string> Keys => given.Keys;

    /// <summary>Blames a setting for whatever a step refuses.</summary>
    public static TResult Blame<TResult>(string key, Func<TResult> step)
    {
        try
        {
            return step();
        }
        catch (Exception error) when (error is (ArgumentException and not RecipeException) or KernelTextException)
        {
            throw new RecipeException(key, error.Message);
        }
    }

    public static double ParseNumber(string key, string text) =>
        double.TryParse(text.Replace('−', '-'), NumberStyles.Float, CultureInfo.InvariantCulture, out double value) && double.IsFinite(value)
            ? value
            : throw new RecipeException(key,
                $"'{text}' is not a number.{(text.Contains(',', StringComparison.Ordinal) ? " Write decimals with a point." : "")}");

    /// <summary>One of the choices, in lower case.</summary>
    public static string ParseChoice(string key, string text, string[] choices) =>
        text.Trim().ToLowerInvariant().Replace('_', '-') is var plain && choices.Contains(plain)
            ? plain
            : throw new RecipeException(key,
                $"'{text}' is not one of {string.Join(", ", choices)}. Did you mean '{Spelling.nearest(text, choices)}'?");

    public bool Has(string key) => given.ContainsKey(key);

    public string[] All(string key) => given.GetValueOrDefault(key, []);

    public string? Text(string key) => All(key) switch
    {
        [] => null,
        [var only] => only.Trim(),
        _ => throw new RecipeException(key, "This method takes one value here, not several."),
    };

    public double? Number(string key) => Text(key) is { } text ? ParseNumber(key, text) : null;

    public int? Whole(string key) => Text(key) is { } text ? ParseWhole(key, text) : null;

    public int[] Wholes(string key) => Array.ConvertAll(All(key), text => ParseWhole(key, text));

    public string? Choice(string key) =>
        Text(key) is { } text ? ParseChoice(key, text, RecipeKeys.All.First(each => each.Name == key).Value.Split('|')) : null;

    public TChoice? Choice<TChoice>(string key)
        where TChoice : struct, Enum => Choice(key) is { } text ? Enum.Parse<TChoice>(text, ignoreCase: true) : null;

    /// <summary>The numbers of a value such as name(1, 2), or null if it has another name.</summary>
    public double[]? Call(string key, string name)
    {
        string text = string.Concat(Text(key)?.Where(letter => !char.IsWhiteSpace(letter)) ?? "").ToLowerInvariant();
        return text == name ? []

                : text.StartsWith(name + "(", StringComparison.Ordinal) && text.EndsWith(')')
                ? Array.ConvertAll(text[(name.Length + 1)..^1].Split(','), part => ParseNumber(key, part))
            : null;
    }

    public static int ParseWhole(string key, string text) =>
        ParseNumber(key, text) is var value && value == Math.Floor(value) && Math.Abs(value) <= int.MaxValue
            ? (int)value
            : throw new RecipeException(key, $"'{text}' is not a whole number.");
}
