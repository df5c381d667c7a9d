using System.Text.Json.Nodes;
using static System.FormattableString;

namespace NlmToolkit.Imaging.Video;

/// <summary>A stream of the source other than its video, and the encoder that it goes through, or "copy".</summary>
internal sealed record Track(JsonNode Stream, string Codec)
{
    /// <summary>Whether silence is put before its sound, for a container in which every track starts at zero.</summary>
    public bool IsPadded { get; init; }
}

/// <summary>
/// ffmpeg's arguments for a new movie: its video is input 0, and all else comes from the source, input 1.
/// </summary>
/// <param name="Source">The movie that the frames came from.</param>
/// <param name="Target">The kind of file to write.</param>
/// <param name="Encoder">The video encoder, with its options.</param>
/// <param name="TimeBase">The unit in which it counts time, in seconds, as a ratio.</param>
internal sealed record EncoderCommand(Movie Source, Container Target, string[] Encoder, string TimeBase)
{
    public Track[] Tracks { get; init; } = [];

    /// <summary>The pixel format to write. A j would ask for a range that the labels already give.</summary>
    public string PixelFormat { get; init; } =
        Source.Video.Text("pix_fmt").Replace("yuvj", "yuv", StringComparison.Ordinal);

    /// <summary>
    /// Whether a transport stream has a camcorder's packets, in which only some kinds of sound have a type.
    /// </summary>
    public bool IsCamcorders { get; init; } = Target == Container.TransportStream;

    /// <summary>The user's own options. They come last, and so prevail.</summary>
    public IReadOnlyList<string> Given { get; init; } = [];

    /// <summary>If set, only so many seconds of the other tracks are read.</summary>
    public int? Seconds { get; init; }

    /// <summary>
    /// How long the last frame stays, in seconds, if that is not the usual time. An encoder does not pass it on.
    /// </summary>
    public double? LastDuration
    {
        get
        {
            // Matroska rounds its times to this.
            const double Millisecond = 1e-3;
            double stays = Source.Timeline.End - Source.Timeline.Last;
            bool isUsual = Math.Abs(stays - (1 / Probed.Ratio(Source.FrameRate))) <= Millisecond;
            return stays <= Millisecond || isUsual ? null : stays;
        }
    }

    public string[] Arguments(string path)
    {
        bool hasOwnKeys = Source.Format["tags"].Keys().Any(key => key.Contains('.', StringComparison.Ordinal));

        // A transport stream's clock starts anywhere.
        double start = Source.Container == Container.TransportStream ? Source.Format.Number("start_time") : 0;

        // Other video comes last, so that ours is the first.
        var tracks = Tracks
            .Prepend(new(Source.Video, ""))
            .OrderBy(track => track.Stream != Source.Video && track.Stream.Text("codec_type") == "video")
            .ThenBy(track => track.Stream.Number("index"));
        return
        [
            .. Split("-nostdin -y -copyts -noautorotate"),
            .. Split("-protocol_whitelist pipe -f matroska -i pipe:0"),
            .. If(Seconds is not null, $"-t {Seconds}"),
            .. Source.Source,
            .. Split("-map_metadata 1 -map_chapters 1 -max_muxing_queue_size 99999"),
            .. tracks.SelectMany(Mapping),
            .. Encoder,
            .. Picture(),
            .. Ending(),
            .. If(start != 0, Invariant($"-output_ts_offset {-start:F6}")),
            .. If(Target.HasBoxes, $"-movflags +faststart{(hasOwnKeys ? "+use_metadata_tags" : "")}"),
            .. If(Target == Container.TransportStream, $"-mpegts_m2ts_mode {(IsCamcorders ? 1 : 0)}"),
            .. Given,
            "-f",
            Target.Muxer,
            $"file:{path}",
        ];
    }

    private static string[] Split(string arguments) => arguments.Split(' ');

    private static string[] If(bool condition, string arguments) => condition ? Split(arguments) : [];

    private string[] Mapping(Track track, int place)
    {
        var stream = track.Stream;
        string index = stream.Text("index"),
            flags = string.Join(
                '+',
                stream["disposition"].Keys().Where(flag => stream["disposition"].Text(flag) == "1").DefaultIfEmpty("0")
            );
        return
        [
            .. Split(stream == Source.Video ? "-map 0:0" : $"-map 1:{index} -c:{place} {track.Codec}"),
            .. Split($"-map_metadata:s:{place} 1:s:{index} -disposition:{place} {flags}"),
            .. If(track.Codec is "aac" or "libopus" or "ac3", $"-b:{place} {Rehearsal.SoundRate(stream)}"),
            .. If(track.IsPadded, $"-filter:{place} aresample=async=1:min_hard_comp=0.001:first_pts=0"),
            // The tag would promise a transparency that is gone.
            .. If(stream == Source.Video, $"-metadata:s:{place} alpha_mode="),
        ];
    }

    /// <summary>
    /// MP4 takes a duration only from the last packet, which need not be the last frame's. So all get it.
    /// </summary>
    private string[] Ending()
    {
        if (LastDuration is not { } stays)
            return [];
        string own = Invariant($"{stays:F6}/TB+0.5"),
            isLast = Invariant($"gte(PTS*TB\\,{Source.Timeline.Last - 1e-3:F6})");
        return
        [
            "-bsf:v:0",
            $"setts=pts=PTS:dts=DTS:duration={(Target.HasBoxes ? own : $"if({isLast}\\,{own}\\,DURATION)")}",
        ];
    }

    /// <summary>
    /// The samples are only labelled, and never converted. The frames and the encoder both get the labels.
    /// </summary>
    private string[] Picture()
    {
        var video = Source.Video;
        (string Key, string Option, string Parameter)[] colors =
        [
            ("color_range", "color_range", "range"),
            ("color_space", "colorspace", "colorspace"),
            ("color_transfer", "color_trc", "color_trc"),
            ("color_primaries", "color_primaries", "color_primaries"),
        ];
        string Label(string key) => key == "color_range" ? Source.Range : video.Text(key);
        var tags = Array.FindAll(colors, each => Label(each.Key) is not ("" or "unknown" or "reserved"));
        string fields = Source.Fields switch
            {
                't' => "tff",
                'b' => "bff",
                _ => "prog",
            },
            labels = string.Concat(tags.Select(each => $":{each.Parameter}={Label(each.Key)}")),
            aspect = (video["sample_aspect_ratio"]?.ToString() ?? "0").Replace(':', '/');
        return
        [
            .. Split(
                $"-filter:v:0 setparams=field_mode={fields}{labels},setsar={aspect}:max=65535,scale={Source.SameRange}"
            ),
            .. Split($"-fps_mode:v:0 passthrough -enc_time_base:v:0 {TimeBase}"),
            .. Split($"-pix_fmt:v:0 {PixelFormat}"),
            .. tags.SelectMany(each => Split($"-{each.Option}:v:0 {AsOption(each.Key, Label(each.Key))}")),
            .. If(
                video.Text("chroma_location") is not ("" or "unspecified"),
                $"-chroma_sample_location:v:0 {video.Text("chroma_location")}"
            ),
            .. If(Source.Fields != 'p', "-flags:v:0 +ildct+ilme"),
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
