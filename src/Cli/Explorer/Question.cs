using System.Text.Json;
using System.Text.Json.Serialization;
using NlmToolkit.Engine;

namespace NlmToolkit.Cli.Explorer;

/// <summary>All that the page can say. None of it is a path.</summary>
/// <param name="Page">The page of a stack.</param>
/// <param name="View">The pixels in view.</param>
/// <param name="Settings">The filter's options, as the command line names them.</param>
/// <param name="Channel">Which one is shown, of channels that are not colours.</param>
/// <param name="Tab">Tells one browser tab's questions from another's.</param>
/// <param name="Map">
/// In place of the result, "spread" asks for its error bars, and "sizes" for the sizes it came from.
/// </param>
internal sealed record Question(
    int Page,
    View View,
    Dictionary<string, string> Settings,
    int Channel = 0,
    string Tab = "",
    string? Map = null
)
{
    /// <summary>Equal for equal settings.</summary>
    public string SettingsKey() => Map + JsonSerializer.Serialize(Settings, Wire.Default.DictionaryStringString);

    /// <summary>The filter that gives what is asked of another.</summary>
    public Filter Showing(Filter filter, Func<NoiseEstimate> noise) =>
        (Map, filter) switch
        {
            (null, _) => filter,
            ("spread", _) => filter.Uncertainty(noise()),
            ("sizes", AutoFilter blind) => blind.SizeMap(),
            _ => throw new ArgumentException("Only blind denoising has sizes."),
        };
}

/// <summary>A rectangle of the image.</summary>
internal sealed record View(int X, int Y, int Width, int Height)
{
    public PlanarImage Of(PlanarImage image) => image.Crop(X, Y, Width, Height);

    /// <summary>No more than a square of this side, at its middle.</summary>
    public View Middle(int side) =>
        new(
            X + Math.Max(0, (Width - side) / 2),
            Y + Math.Max(0, (Height - side) / 2),
            Math.Min(Width, side),
            Math.Min(Height, side)
        );

    public View Within(View other)
    {
        var (left, top) = (Math.Max(X, other.X), Math.Max(Y, other.Y));
        return new(
            left,
            top,
            Math.Min(X + Width, other.X + other.Width) - left,
            Math.Min(Y + Height, other.Y + other.Height) - top
        );
    }
}

internal sealed record Axis(string Name, int Size);

/// <summary>The file, and how the page starts.</summary>
internal sealed record AboutFile(
    string Name,
    string Output,
    Axis[] Axes,
    bool IsVolume,
    bool HasReference,
    string? Warning,
    Dictionary<string, string> Settings,
    string Method,
    string[] Kernels,
    Dictionary<string, int> TileSides
);

/// <summary>One page of it. Low and High are levels that leave out its darkest and its brightest thousandth.</summary>
internal sealed record AboutPage(
    int Width,
    int Height,
    int Channels,
    bool IsColor,
    string Type,
    bool IsBytes,
    bool HasAlpha,
    int[] Turn,
    string? Sides,
    double Low,
    double High
);

internal sealed record Scores(double Before, double Psnr, double Ssim);

internal sealed record Description(
    string Noise,
    string? Chosen,
    string? Doubt,
    string Command,
    string FSharp,
    KernelReport? Kernel
);

internal sealed record PixelWeights(byte[] Png, double Count, double Own);

/// <summary>The tuned text. It is the typed one, if that scores at least as well.</summary>
internal sealed record Tuning(string Kernel, string? Warning);

internal sealed record Refusal(string Message, string? Key);

/// <summary>All that travels as JSON.</summary>
[JsonSourceGenerationOptions(
    JsonSerializerDefaults.Web,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true,
    NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals
)]
[JsonSerializable(typeof(Question))]
[JsonSerializable(typeof(AboutFile))]
[JsonSerializable(typeof(AboutPage))]
[JsonSerializable(typeof(Scores))]
[JsonSerializable(typeof(Description))]
[JsonSerializable(typeof(PixelWeights))]
[JsonSerializable(typeof(Tuning))]
[JsonSerializable(typeof(Refusal))]
internal sealed partial class Wire : JsonSerializerContext;
