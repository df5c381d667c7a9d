using System.Globalization;
using NlmToolkit.Kernels;

namespace NlmToolkit.Lab;

/// <summary>
/// A setting, under the one name that both the command line and study files use, and the reading of its text.
/// </summary>
/// <param name="Name">The name, without dashes in front.</param>
/// <param name="Form">The form of its value: a placeholder, or the choices with bars between.</param>
/// <param name="Help">What it does.</param>
/// <param name="Repeats">Whether it may be given more than once.</param>
public sealed record Setting(string Name, string Form, string Help, bool Repeats = false)
{
    /// <summary>Blames a setting for whatever a step refuses.</summary>
    public static TResult Blame<TResult>(string key, Func<TResult> step)
    {
        try
        {
            return step();
        }
        catch (Exception error) when (error is (ArgumentException and not SettingException) or KernelTextException)
        {
            throw new SettingException(key, error.Message);
        }
    }

    /// <summary>Reads a number above zero.</summary>
    public static double ParsePositive(string key, string text) =>
        Blame(key, () =>
            key == "sigma"
                ? Engine.Require.Level(Engine.Require.Positive(ParseNumber(key, text), key), key)
                : Engine.Require.Positive(ParseNumber(key, text), $"the {key}")
        );

    /// <summary>Reads a whole number.</summary>
    public static int ParseWhole(string key, string text)
    {
        double value = ParseNumber(key, text);
        if (!double.IsInteger(value) || Math.Abs(value) > int.MaxValue)
            throw new SettingException(key, $"'{text}' is not a whole number.");
        return (int)value;
    }

    internal static double ParseNumber(string key, string text)
    {
        if (
            double.TryParse(text.Replace('−', '-'), NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
            && double.IsFinite(value)
        )
            return value;
        string hint = text.Contains(',', StringComparison.Ordinal) ? " Write decimals with a point." : "";
        throw new SettingException(key, $"'{text}' is not a number.{hint}");
    }

    /// <summary>One of the choices, in lower case.</summary>
    internal static string ParseChoice(string key, string text, string[] choices)
    {
        string plain = text.Trim().ToLowerInvariant().Replace('_', '-');
        if (choices.Contains(plain))
            return plain;
        throw new SettingException(
            key,
            $"'{text}' is not one of {string.Join(", ", choices)}.{Spelling.Hint(text, choices)}"
        );
    }

    internal static SettingException Unknown(string key, IEnumerable<Setting> known) =>
        new(key, $"There is no such setting.{Spelling.Hint(key, known.Select(each => each.Name))}");
}

/// <summary>A setting that is wrong in itself, or wrong for the method.</summary>
public sealed class SettingException(string key, string message) : ArgumentException(message)
{
    /// <summary>The setting's name.</summary>
    public string Key => key;
}
