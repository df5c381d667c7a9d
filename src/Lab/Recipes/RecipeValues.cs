namespace NlmToolkit.Lab.Recipes;

/// <summary>Settings as they were typed, read as numbers and choices. Every refusal names its setting.</summary>
internal sealed class RecipeValues(IReadOnlyDictionary<string, string[]> given)
{
    public IEnumerable<string> Keys => given.Keys;

    public bool Has(string key) => given.ContainsKey(key);

    public string[] All(string key) => given.GetValueOrDefault(key, []);

    public string? Text(string key) =>
        All(key) switch
        {
            [] => null,
            [var only] => only.Trim(),
            _ => throw new SettingException(key, "This method takes one value here, not several."),
        };

    public double? Number(string key) => Text(key) is { } text ? Setting.ParseNumber(key, text) : null;

    public int? Whole(string key) => Text(key) is { } text ? Setting.ParseWhole(key, text) : null;

    public int[] Wholes(string key) => Array.ConvertAll(All(key), text => Setting.ParseWhole(key, text));

    public string? Choice(string key) =>
        Text(key) is { } text
            ? Setting.ParseChoice(key, text, RecipeKeys.All.First(each => each.Name == key).Form.Split('|'))
            : null;

    public TChoice? Choice<TChoice>(string key)
        where TChoice : struct, Enum => Choice(key) is { } text ? Enum.Parse<TChoice>(text, ignoreCase: true) : null;

    /// <summary>The numbers of a value such as name(1, 2), or null if it has another name.</summary>
    public double[]? Call(string key, string name)
    {
        string text = string.Concat(Text(key)?.Where(letter => !char.IsWhiteSpace(letter)) ?? "").ToLowerInvariant();
        if (text == name)
            return [];
        if (!text.StartsWith(name + "(", StringComparison.Ordinal) || !text.EndsWith(')'))
            return null;
        return Array.ConvertAll(text[(name.Length + 1)..^1].Split(','), part => Setting.ParseNumber(key, part));
    }
}
