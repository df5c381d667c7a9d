using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace NlmToolkit.Imaging.Video;

/// <summary>Names what a new movie lacks of its source.</summary>
internal static class MovieLosses
{
    /// <summary>A last frame that ends less early than this, in seconds, is not missed.</summary>
    private const double Noticeable = 0.1;

    private static readonly (string Key, string Name)[] Properties =
    [
        ("codec_name", "the codec"),
        ("color_space", "the colour matrix"),
        ("color_transfer", "the transfer function"),
        ("color_primaries", "the primaries"),
    ];

    /// <summary>Tags that tell how a file was written, and not what it shows.</summary>
    private static readonly string[] WritersTags = ["encoder", "major_brand", "minor_version", "compatible_brands"];

    /// <summary>What a command leaves out or encodes anew, which is known before any work.</summary>
    public static IEnumerable<string> Foreseen(EncoderCommand command) =>
        [
            .. LeftOut(command),
            .. from track in command.Tracks
            where track.Codec != "copy"
            select $"the codec of {Name(track.Stream)}, which becomes {track.Codec}",
        ];

    /// <summary>
    /// The content that a command leaves out. ffmpeg makes the tracks of a timecode and of chapters anew.
    /// </summary>
    public static IEnumerable<string> LeftOut(EncoderCommand command) =>
        command
            .Source.Streams.Except(command.Tracks.Select(track => track.Stream))
            .Where(stream =>
                stream != command.Source.Video && stream.Text("codec_tag_string") is not ("tmcd" or "text")
            )
            .Select(Name)
            .Concat(command.Source.HasAlpha ? ["the transparency"] : []);

    /// <summary>What else a written movie turns out to lack.</summary>
    public static IEnumerable<string> Found(EncoderCommand command, Movie result)
    {
        var source = command.Source;
        static string Kind(JsonNode data) => data.Text("side_data_type");
        static string Aspect(Movie movie) => movie.Video["sample_aspect_ratio"]?.ToString() ?? "1:1";
        double stays = result.Timeline.End - result.Timeline.Last;
        (bool IsLost, string Name)[] traits =
        [
            (source.Planes != result.Planes, $"the depth or subsampling ({source.Video.Text("pix_fmt")})"),
            (source.Range == "pc" && !result.IsRgb && result.Range != "pc", "the full range"),
            (source.Fields != result.Fields, "the field order"),
            (!source.DisplayMatrix.SequenceEqual(result.DisplayMatrix), "the rotation or mirroring"),
            (Aspect(source) != Aspect(result), "the pixels' aspect"),
            (source.Chapters > result.Chapters, "the chapters"),
            (command.LastDuration - stays > Noticeable, "the last frame's duration"),
        ];
        return
        [
            .. traits.Where(each => each.IsLost).Select(each => each.Name),
            .. from each in Properties
            let value = source.Video.Text(each.Key)
            where value != "" && value != result.Video.Text(each.Key)
            select $"{each.Name} ({value})",
            .. source.SideData.Select(Kind).Except(result.SideData.Select(Kind)).Where(IsMeaningful),
            .. from kind in command.Tracks.CountBy(track => track.Stream.Text("codec_type"))
            let missing = kind.Value
                - result.Streams.Count(stream => stream != result.Video && stream.Text("codec_type") == kind.Key)
            where missing > 0
            select $"{missing} of its {kind.Key} streams",
            .. source
                .Format["tags"]
                .Keys()
                .Except([.. result.Format["tags"].Keys(), .. WritersTags], StringComparer.OrdinalIgnoreCase)
                .Select(key => $"the tag {key}"),
        ];
    }

    public static string Name(JsonNode stream) =>
        $"{stream.Text("codec_type")} track {stream.Text("index")} "
        + $"({(stream["codec_name"] ?? stream["codec_tag_string"])})";

    /// <summary>Other side data is the old encoder's own, or is compared by its value.</summary>
    private static bool IsMeaningful(string kind) =>
        !Regex.IsMatch(kind, "Unregistered|matrix|CPB|AVPanScan|GOP|Cropping|^$", RegexOptions.IgnoreCase);
}
