using System.Globalization;
using System.Text;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace NlmToolkit.Imaging.Video;

/// <summary>What ffprobe says of a movie. Its first video stream is the one that is denoised.</summary>
internal sealed class Movie
{
    private readonly JsonNode pixelFormat;
    private readonly CancellationToken cancellation;

    public Movie(string path, Container container, CancellationToken cancellation)
    {
        (Source, Container, this.cancellation) = (Ffmpeg.Source(path, container.Demuxer), container, cancellation);
        string[] sections = ["-show_format", "-show_streams", "-show_chapters", "-show_pixel_formats"];
        var all = JsonNode.Parse(Ffmpeg.Run("ffprobe", ["-of", "json", .. sections, .. Source], cancellation))!;
        (Format, Streams, Chapters) = (all["format"]!, all.List("streams"), all.List("chapters").Length);
        Video = Array.Find(Streams, stream =>
            stream.Text("codec_type") == "video" && stream["disposition"].Text("attached_pic") != "1"
        ) ?? throw new InvalidDataException("it has no video.");
        pixelFormat = Array.Find(all.List("pixel_formats"), format => format.Text("name") == Video.Text("pix_fmt"))
            ?? throw new InvalidDataException(
                $"it is damaged, or this ffmpeg cannot decode its video ({Video.Text("codec_name")})."
            );
    }

    /// <summary>The arguments that open it.</summary>
    public string[] Source { get; }

    public Container Container { get; }

    public JsonNode Format { get; }

    public JsonNode[] Streams { get; }

    public int Chapters { get; }

    public JsonNode Video { get; }

    /// <summary>HDR metadata and the display matrix, from the container or else the first frame.</summary>
    public JsonNode[] SideData => [.. Video.List("side_data_list"), .. FirstFrame.List("side_data_list")];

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

    /// <summary>Whether its colours come from a palette, or have under 8 bits each.</summary>
    public bool HasFewColors =>
        IsRgb
        && (
            pixelFormat["flags"].Text("palette") == "1"
            || pixelFormat.List("components").Any(each => each.Number("bit_depth") < 8)
        );

    /// <summary>
    /// VP8 and VP9 carry their transparency beside the picture, and a tag says so. A palette may have some, but not
    /// AVI's.
    /// </summary>
    public bool HasAlpha =>
        (
            pixelFormat["flags"].Text("alpha") == "1"
            && (pixelFormat["flags"].Text("palette") != "1" || Container != Container.Avi)
        ) || Video["tags"].Keys().Contains("alpha_mode", StringComparer.OrdinalIgnoreCase);

    /// <summary>YUV4MPEG2's letter: t or b for the field that comes first, or p.</summary>
    public char Fields =>
        (FirstFrame.Text("interlaced_frame"), FirstFrame.Text("top_field_first")) switch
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

    public Timeline Timeline => field ??= new(this, cancellation);

    /// <summary>The width and the height of its frames, as they are decoded.</summary>
    public (int Width, int Height) Size =>
        field == default ? field = FrameDecoder.FirstSize(this, cancellation) : field;

    /// <summary>
    /// ffmpeg's name for the range of its samples, or none. Grey has the full range even without a tag.
    /// </summary>
    public string Range =>
        Video.Text("color_range") is "" or "unknown" && Planes.Layout == "gray" ? "pc" : Video.Text("color_range");

    /// <summary>
    /// Options with which ffmpeg's scaler keeps the range. Left alone, some versions squeeze a full one.
    /// </summary>
    public string SameRange => Range is "pc" ? "in_range=pc:out_range=pc" : "in_range=auto";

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

    private JsonNode FirstFrame => field ??= ProbeFirstFrame();

    public Y4mHeader Header(ImageFileOptions options)
    {
        options = options with { FileLength = null };
        options.CheckSize((long)Video.Number("width"), (long)Video.Number("height"), 1);
        string depth = Planes.Bits > 8 ? $"{Planes.Bits}" : "",
            colors = Planes.Layout == "gray"
                ? $"mono{depth}"
                : $"{(IsRgb ? "444" : Planes.Layout[3..])}{(depth == "" ? "" : "p")}{depth}",
            line =
                $"YUV4MPEG2 W{Size.Width} H{Size.Height} F{FrameRate.Replace('/', ':')} I{Fields} "
                + $"A{Video["sample_aspect_ratio"] ?? "0:0"} "
                + $"C{colors}{(Range == "pc" ? " XCOLORRANGE=FULL" : "")}\n";
        return new(Encoding.ASCII.GetBytes(line), options) { Movie = this };
    }

    /// <summary>
    /// Any number of hidden frames may come first, so ffprobe runs until it has shown one. It is read as flat text,
    /// since its JSON repeats keys.
    /// </summary>
    private JsonObject ProbeFirstFrame()
    {
        const string Entry = @"^frames\.frame\.0\.(?:side_data_list\.side_data\.(\d{1,3})\.)?(\w+)=""?(.*?)""?$";
        using var probe = new Ffmpeg(
            "ffprobe",
            ["-select_streams", Video.Text("index"), "-show_frames", "-of", "flat", .. Source],
            cancellation
        );
        var sideData = new JsonArray();
        var frame = new JsonObject { ["side_data_list"] = sideData };
        while (probe.Output.ReadLine() is { } line)
        {
            if (line.StartsWith("frames.frame.1.", StringComparison.Ordinal))
                return frame;
            if (Regex.Match(line, Entry) is not { Success: true, Groups: var parts })
                continue;
            int? index = parts[1].Success ? int.Parse(parts[1].Value, CultureInfo.InvariantCulture) : null;
            while (sideData.Count <= index)
                sideData.Add((JsonNode)new JsonObject());
            (index is { } place ? sideData[place]! : frame)[parts[2].Value] = parts[3].Value;
        }

        probe.Wait();
        return frame;
    }
}
