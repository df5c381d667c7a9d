using System.Text.Json;
using System.Text.Json.Serialization;
using NlmToolkit.Engine;

namespace NlmToolkit.Cli.Explorer;

/// <summary>All that the page can say. None of it is a path.</summary>
/// <param name="Page">The page of a stack.</param>
/// <param name="View">The pixels in view.</param>
/// <param name="Settings">The filter's options, as the command line names them.</param>
internal sealed record Question(int Page, View View, Dictionary<string, string> Settings)
{
    public static JsonSerializerOptions Format { get; } =
        new(JsonSerializerDefaults.Web)
        {
            RespectNullableAnnotations = true,
            RespectRequiredConstructorParameters = true,
            NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
        };

    /// <summary>Equal for questions that have the same result.</summary>
    public string Key() => JsonSerializer.Serialize(this, Format);
}

/// <summary>A rectangle of the image, of which every Step-th pixel is shown.</summary>
internal sealed record View(int X, int Y, int Width, int Height, int Step = 1)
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
}
