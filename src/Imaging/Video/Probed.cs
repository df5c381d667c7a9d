using System.Globalization;
using System.Text.Json.Nodes;

namespace NlmToolkit.Imaging.Video;

/// <summary>Reads ffprobe's JSON, in which anything may be absent, and a number may be text or a ratio.</summary>
internal static class Probed
{
    public static string Text(this JsonNode? node, string key) => node?[key]?.ToString() ?? "";

    public static double Number(this JsonNode? node, string key) => Ratio(node.Text(key));

    public static JsonNode[] List(this JsonNode node, string key) =>
        [.. (node[key] as JsonArray ?? []).OfType<JsonNode>()];

    public static IEnumerable<string> Keys(this JsonNode? node) =>
        (node as JsonObject ?? []).Select(entry => entry.Key);

    public static double Ratio(string text) =>
        Array.ConvertAll(text.Split('/'), part =>
            double.TryParse(part, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) ? value : 0
        ) switch
        {
            [var whole] => whole,
            [var above, not 0 and var below] => above / below,
            _ => 0,
        };
}
