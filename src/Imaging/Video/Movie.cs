using System.Globalization;
using System.Text;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace NlmToolkit.Imaging.Video;

/// <summary>What ffprobe says of a movie. Its first video stream is the one that is denoised.</summary>
internal sealed class Movie
{
    private readonly JsonNode pixelFormat,
        firstFrame;

    public Movie(string path, string container, CancellationToken cancellation)
    {
        (Source, Container) = (Ffmpeg.Source(path, container), container);
        JsonNode Probe(params string[] arguments) =>
            JsonNode.Parse(Ffmpeg.Run("ffprobe", ["-of", "json", .. arguments, .. Source], cancellation))!;
        var all = Probe("-show_format", "-show_streams", "-show_chapters", "-show_pixel_formats");
        (Format, Streams, Chapters) = (all["format"]!, all.List("streams"), all.List("chapters").Length);
        Video = Array.Find(Streams, stream =>
            stream.Text("codec_type") == "video" && stream["disposition"].Text("attached_pic") != "1"
        ) ?? throw new InvalidDataException("it has no video.");
        pixelFormat = Array.Find(all.List("pixel_formats"), format => format.Text("name") == Video.Text("pix_fmt"))
            ?? throw new InvalidDataException(
                $"it is damaged, or this ffmpeg cannot decode its video ({Video.Text("codec_name")})."
            );
        firstFrame = Probe("-select_streams", Video.Text("index"), "-read_intervals", "%+#16", "-show_frames")
            .List("frames")
            .FirstOrDefault()
            ?? new JsonObject();
    }

    /// <summary>The arguments that open it.</summary>
    public string[] Source { get; }

    public string Container { get; }

    public JsonNode Format { get; }

    public JsonNode[] Streams { get; }

    public int Chapters { get; }

    public JsonNode Video { get; }

    /// <summary>HDR metadata and the display matrix, from the container or else the first frame.</summary>
    public JsonNode[] SideData => [.. Video.List("side_data_list"), .. firstFrame.List("side_data_list")];

    /// <summary>The nine numbers that turn and mirror it for display. None if it is shown as stored.</summary>
    public int[] DisplayMatrix =>
        [
            .. Regex
                .Matches(
                    SideData.Select(data => data.Text("displaymatrix")).FirstOrDefault(text => text != "") ?? "",
                    @"(?<= )-?\d+"
                )
                .Select(number => int.Parse(number.Value, CultureInfo.InvariantCulture)),
        ];

    public bool IsRgb => pixelFormat["flags"].Text("rgb") == "1" || pixelFormat["flags"].Text("palette") == "1";

    public bool HasAlpha => pixelFormat["flags"].Text("alpha") == "1";

    /// <summary>YUV4MPEG2's letter: t or b for the field that comes first, or p.</summary>
    public char Fields =>
        (firstFrame.Text("interlaced_frame"), firstFrame.Text("top_field_first")) switch
        {
            ("1", "1") => 't',
            ("1", _) => 'b',
            _ => 'p',
        };

    public string FrameRate =>
        Video.Text(Video.Number("r_frame_rate") is > 0 and <= 1000 ? "r_frame_rate" : "avg_frame_rate") is var rate
        && rate.StartsWith('0')
            ? "25/1"
            : rate;

    /// <summary>By its header, which may be a little off.</summary>
    public int Frames =>
        (int)
            Math.Clamp(
                Video.Number("nb_frames") is > 0 and var count
                    ? count
                    : Math.Round(Format.Number("duration") * Probed.Ratio(FrameRate)),
                1,
                1 << 26
            );

    /// <summary>
    /// The least planar format that holds its samples: gbr, gray, or yuv and the subsampling; and the depth.
    /// </summary>
    public (string Layout, int Bits) Planes
    {
        get
        {
            double deepest = pixelFormat
                .List("components")
                .Select(each => each.Number("bit_depth"))
                .DefaultIfEmpty(8)
                .Max();
            string layout = (pixelFormat.Number("log2_chroma_w"), pixelFormat.Number("log2_chroma_h")) switch
            {
                _ when IsRgb => "gbr",
                _ when pixelFormat.Number("nb_components") < 3 => "gray",
                (0, _) => "yuv444",
                (_, 0) => "yuv422",
                _ => "yuv420",
            };
            return (layout, Array.Find([8, 10, 12, 16], bits => bits >= Math.Min(deepest, 16)));
        }
    }

    /// <summary>ffmpeg's name for it. A j keeps the full range from being converted.</summary>
    public string PlanarFormat =>
        (
            Video.Text("pix_fmt").StartsWith("yuvj", StringComparison.Ordinal)
                ? Planes.Layout.Replace("yuv", "yuvj", StringComparison.Ordinal)
                : Planes.Layout
        )
        + (Planes.Layout == "gray" ? "" : "p")
        + (Planes.Bits > 8 ? $"{Planes.Bits}le" : "");

    public Y4mHeader Header(ImageFileOptions options)
    {
        string depth = Planes.Bits > 8 ? $"{Planes.Bits}" : "",
            colors = Planes.Layout == "gray"
                ? $"mono{depth}"
                : $"{(IsRgb ? "444" : Planes.Layout[3..])}{(depth == "" ? "" : "p")}{depth}",
            line =
                $"YUV4MPEG2 W{Video.Text("width")} H{Video.Text("height")} F{FrameRate.Replace('/', ':')} I{Fields} "
                + $"A{Video["sample_aspect_ratio"] ?? "0:0"} "
                + $"C{colors}{(Video.Text("color_range") == "pc" ? " XCOLORRANGE=FULL" : "")}\n";
        return new(Encoding.ASCII.GetBytes(line), options with { FileLength = null }) { Movie = this };
    }
}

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
