using System.Text.Json.Nodes;

namespace NlmToolkit.Imaging.Video;

/// <summary>Compares each track of a written movie with the one that it came from.</summary>
internal static class TrackFlaws
{
    /// <summary>In seconds. Sound is seen to lead the picture from about here on (ITU-R BT.1359).</summary>
    private const double NoticeableShift = 0.045;

    /// <summary>A transport stream's type for private data, which a player can only guess at.</summary>
    private const string PrivateData = "0x0006";

    /// <summary>What is wrong with the tracks that were written, in words.</summary>
    public static IEnumerable<string> Of(EncoderCommand command, Movie result) =>
        from kind in command.Tracks.GroupBy(track => track.Stream.Text("codec_type"))
        let written = result.Streams.Where(stream => stream != result.Video && stream.Text("codec_type") == kind.Key)
        from pair in kind.Zip(written)
        from flaw in Of(pair.First, command.Source, pair.Second, result)
        select $"{MovieLosses.Name(pair.First.Stream)} {flaw}";

    private static IEnumerable<string> Of(Track track, Movie source, JsonNode written, Movie result)
    {
        if (track.Stream.Text("codec_type") != "audio")
            yield break;
        bool isCopy = track.Codec == "copy",
            isInStream = result.Container == Container.TransportStream;
        if (
            (isInStream && written.Text("codec_tag") == PrivateData)
            || (isCopy && written.Text("codec_name") != track.Stream.Text("codec_name"))
        )
            yield return "loses its type";

        // These cannot be decoded without their configuration, which a transport stream repeats in each packet.
        bool needsSetup = written.Text("codec_name") is "aac" or "alac" or "flac" or "opus" or "vorbis";
        if (needsSetup && !isInStream && written.Number("extradata_size") == 0)
            yield return "loses its decoder's configuration";

        if (
            Start(written, result) - Start(track.Stream, source) is { } shift
            && !track.IsPadded
            && Math.Abs(shift) > NoticeableShift
        )
            yield return FormattableString.Invariant($"moves by {shift:F2} s against the picture");
    }

    /// <summary>When a track starts, in seconds after the video; or null if that is not known.</summary>
    private static double? Start(JsonNode stream, Movie movie) =>
        stream["start_time"] is null ? null : stream.Number("start_time") - movie.Timeline.First;
}
