using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using static System.FormattableString;

namespace NlmToolkit.Imaging.Video;

/// <summary>
/// ffmpeg's arguments for a new movie: its video is input 0, and all else comes from the source, input 1.
/// </summary>
internal sealed class EncoderCommand(Movie source, string muxer, CancellationToken cancellation)
{
    /// <summary>
    /// For each codec, its encoders by preference, at settings that look lossless. The last two stand in for any.
    /// </summary>
    private static readonly (string Codec, string Arguments)[] Encoders =
    [
        ("hevc", "libx265 -crf 15"),
        ("av1", "libaom-av1 -crf 14 -b:v 0 -cpu-used 6 -row-mt 1"),
        ("av1", "libsvtav1 -crf 14"),
        ("vp9", "libvpx-vp9 -crf 14 -b:v 0 -cpu-used 3 -row-mt 1"),
        ("vp8", "libvpx -crf 6 -b:v 200M"),
        ("prores", "prores_ks"),
        ("dnxhd", "dnxhd"),
        ("mjpeg", "mjpeg -q:v:0 1 -qmin 1"),
        ("mpeg2video", "mpeg2video -q:v:0 1 -qmin 1"),
        .. "ffv1 ffvhuff huffyuv utvideo magicyuv png qtrle rawvideo v210"
            .Split(' ')
            .Select(lossless => (lossless, lossless)),
        ("h264", "libx264 -crf 14"),
        ("mpeg4", "mpeg4 -q:v:0 1 -qmin 1"),
    ];

    /// <summary>prores_ks numbers the profiles in this order.</summary>
    private static readonly string[] ProResProfiles = ["Proxy", "LT", "Standard", "HQ", "4444", "XQ"];

    private readonly JsonNode video = source.Video;

    private bool IsMatroska => muxer == MovieCodec.Matroska;

    private bool IsSameFamily => IsMatroska == (source.Container == MovieCodec.Matroska);

    public string[] Arguments(IReadOnlyList<string> given, string path)
    {
        bool hasOwnEncoder = given.Any(argument => Regex.IsMatch(argument, "^-(vcodec|c(odec)?:v.*)$"));

        bool hasOwnKeys =
            !IsMatroska && source.Format["tags"].Keys().Any(key => key.Contains('.', StringComparison.Ordinal));
        return
        [
            .. Split("-nostdin -y -copyts -noautorotate"),
            .. Split("-protocol_whitelist pipe -f matroska -i pipe:0"),
            .. source.Source,
            .. Split("-c copy -map_metadata 1 -map_chapters 1 -max_muxing_queue_size 99999"),
            .. source
                .Streams.Where(Fits)
                .OrderBy(stream => stream != video && stream.Text("codec_type") == "video")
                .SelectMany(Mapping),
            .. hasOwnEncoder ? [] : Encoder(),
            .. Picture(),
            .. If(!IsMatroska, $"-movflags +faststart{(hasOwnKeys ? "+use_metadata_tags" : "")}"),
            .. given,
            "-f",
            muxer,
            $"file:{path}",
        ];
    }

    private static string[] Split(string arguments) => arguments.Split(' ');

    private static string[] If(bool condition, string arguments) => condition ? Split(arguments) : [];

    /// <summary>
    /// ffmpeg makes the tracks of the timecode and the chapters anew, and can copy no other data track.
    /// </summary>
    private bool Fits(JsonNode stream) =>
        stream.Text("codec_type") switch
        {
            "video" or "audio" => true,
            "subtitle" => IsSameFamily || stream.Text("codec_name") is "mov_text" or "subrip" or "ass" or "webvtt",
            "attachment" => IsMatroska,
            _ => false,
        };

    private string[] Mapping(JsonNode stream, int place)
    {
        string flags = string.Join(
            '+',
            stream["disposition"].Keys().Where(flag => stream["disposition"].Text(flag) == "1").DefaultIfEmpty("0")
        );
        return
        [
            .. Split(
                $"-map {(stream == video ? "0:0" : $"1:{stream.Text("index")}")} -map_metadata:s:{place} "
                    + $"1:s:{stream.Text("index")} -disposition:{place} {flags}"
            ),
            .. If(
                stream.Text("codec_type") == "subtitle" && !IsSameFamily,
                $"-c:{place} {(IsMatroska ? "srt" : "mov_text")}"
            ),
        ];
    }

    private string[] Encoder()
    {
        string known = Ffmpeg.Run("ffmpeg", ["-encoders"], cancellation),
            codec = video.Text("codec_name"),
            profile = video.Text("profile");
        string[] chosen = Encoders
            .Where(each => each.Codec == codec)
            .Concat(Encoders[^2..])
            .Select(each => Split(each.Arguments))
            .FirstOrDefault(
                each => known.Contains($" {each[0]} ", StringComparison.Ordinal),
                Split(Encoders[^1].Arguments)
            );
        string[] own = chosen[0] switch
        {
            "libx265" => ["-x265-params", string.Join(':', ["log-level=error", .. Hdr("master-display", "max-cll")])],
            "libx264" when Hdr("mastering-display", "cll").ToArray() is [_, ..] hdr =>
            [
                "-x264-params",
                string.Join(':', hdr),
            ],
            "prores_ks" => If(
                ProResProfiles.Contains(profile),
                $"-profile:v:0 {Array.IndexOf(ProResProfiles, profile)}"
            ),
            "dnxhd" =>
            [
                "-profile:v:0",
                source.Planes switch
                {
                    (_, 8) => "dnxhr_hq",
                    ("yuv422", _) => "dnxhr_hqx",
                    _ => "dnxhr_444",
                },
            ],
            _ => [],
        };

        // Apple's players take HEVC only under this tag.
        bool isApple = chosen[0] == "libx265" && !IsMatroska && video.Text("codec_tag_string") != "hev1";
        return
        [
            "-c:v:0",
            chosen[0] == "libx264" && source.IsRgb ? "libx264rgb" : chosen[0],
            .. chosen[1..],
            .. own,
            .. If(isApple, "-tag:v:0 hvc1"),
        ];
    }

    /// <summary>SMPTE ST 2086 counts chromaticity in steps of 0.00002, and luminance in 0.0001 cd/m².</summary>
    private IEnumerable<string> Hdr(string displayKey, string lightKey)
    {
        if (Array.Find(source.SideData, data => data["red_x"] is not null) is { } display)
        {
            string Pair(string first, string second, double unit) =>
                Invariant($"({display.Number(first) * unit:F0},{display.Number(second) * unit:F0})");
            string Point(string name) => Pair($"{name}_x", $"{name}_y", 50_000);
            yield return $"{displayKey}=G{Point("green")}B{Point("blue")}R{Point("red")}"
                + $"WP{Point("white_point")}L{Pair("max_luminance", "min_luminance", 10_000)}";
        }

        if (Array.Find(source.SideData, data => data["max_content"] is not null) is { } light)
            yield return $"{lightKey}={light.Text("max_content")},{light.Text("max_average")}";
    }

    /// <summary>
    /// The samples are only labelled, and never converted. The frames and the encoder both get the labels.
    /// </summary>
    private string[] Picture()
    {
        (string Key, string Option, string Parameter)[] colors =
        [
            ("color_range", "color_range", "range"),
            ("color_space", "colorspace", "colorspace"),
            ("color_transfer", "color_trc", "color_trc"),
            ("color_primaries", "color_primaries", "color_primaries"),
        ];
        var tags = Array.FindAll(colors, each => video.Text(each.Key) is not ("" or "unknown" or "reserved"));
        string fields = source.Fields switch
            {
                't' => "tff",
                'b' => "bff",
                _ => "prog",
            },
            labels = string.Concat(tags.Select(each => $":{each.Parameter}={video.Text(each.Key)}")),
            aspect = (video["sample_aspect_ratio"]?.ToString() ?? "0").Replace(':', '/');
        return
        [
            .. Split($"-filter:v:0 setparams=field_mode={fields}{labels},setsar={aspect}:max=65535"),
            .. Split($"-fps_mode:v:0 passthrough -enc_time_base:v:0 {video.Text("time_base")}"),
            .. Split($"-pix_fmt:v:0 {video.Text("pix_fmt").Replace("yuvj", "yuv", StringComparison.Ordinal)}"),
            .. tags.SelectMany(each => Split($"-{each.Option}:v:0 {AsOption(each.Key, video.Text(each.Key))}")),
            .. If(
                video.Text("chroma_location") is not ("" or "unspecified"),
                $"-chroma_sample_location:v:0 {video.Text("chroma_location")}"
            ),
            .. If(source.Fields != 'p', "-flags:v:0 +ildct+ilme"),
        ];
    }

    /// <summary>The encoder's options know a few of ffprobe's names by others.</summary>
    private static string AsOption(string key, string name) =>
        (key, name) switch
        {
            ("color_space", "gbr") => "rgb",
            ("color_transfer", "bt470m") => "gamma22",
            ("color_transfer", "bt470bg") => "gamma28",
            _ => name,
        };
}
