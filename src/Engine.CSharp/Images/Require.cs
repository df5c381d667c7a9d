using static System.FormattableString;

namespace NlmToolkit.Engine;

/// <summary>Checks on settings. Each message names the setting, the constraint and the value.</summary>
internal static class Require
{
    public static int Within(int value, int low, int high, string name) =>
        value >= low && value <= high ? value : throw Refusal(name, Invariant($"from {low} to {high}"), value);

    public static double Within(double value, double low, double high, string name) =>
        value >= low && value <= high ? value : throw Refusal(name, Invariant($"from {low} to {high}"), value);

    public static int Odd(int value, int limit, string name) =>
        value > 0 && value <= limit && value % 2 == 1
            ? value
            : throw Refusal(name, Invariant($"odd and from 1 to {limit}"), value);

    public static double Positive(double value, string name) =>
        value > 0 && double.IsFinite(value) ? value : throw Refusal(name, "positive and finite", value);

    public static double NotNegative(double value, string name) =>
        value >= 0 && double.IsFinite(value) ? value : throw Refusal(name, "finite and at least 0", value);

    /// <summary>A noise level. Samples are floats, so none beyond their range can be meant.</summary>
    public static double Level(double value, string name) =>
        value is 0 or (>= float.Epsilon and <= float.MaxValue)
            ? value
            : throw Refusal(name, "within the range of a float, 1E-45 to 3E+38", NotNegative(value, name));

    public static TValue NotNull<TValue>(TValue? value, string name)
        where TValue : class => value ?? throw new ArgumentNullException(name, $"{name} must not be null.");

    public static void SameSize(PlanarImage image, PlanarImage other, string name)
    {
        if (image.Width != other.Width || image.Height != other.Height)
            throw new ArgumentException(
                $"The {name} is {other.Width}×{other.Height}, but the image is {image.Width}×{image.Height}."
            );
    }

    public static void SameShape(PlanarImage image, PlanarImage other, string name)
    {
        SameSize(image, other, name);
        if (image.Channels != other.Channels)
            throw new ArgumentException(
                $"The {name} has {other.Channels} channels, but the image has {image.Channels}."
            );
    }

    private static ArgumentException Refusal(string name, string demand, double value) =>
        new(Invariant($"{char.ToUpperInvariant(name[0])}{name[1..]} must be {demand}, but it is {value}."));
}
