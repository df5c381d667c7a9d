using System.Text.Json.Nodes;

namespace NlmToolkit.Imaging.Video;

/// <summary>
/// Finds a way to write a movie before any work, by writing its start and reading that back. What this ffmpeg can put
/// into which container is tried, never assumed: the picture as it is shown, each track's type, and its start.
/// </summary>
/// <param name="header">The source's frames.</param>
/// <param name="target">The kind of file to write.</param>
/// <param name="path">A file to write the trials into.</param>
/// <param name="cancellation">Stops it.</param>
internal sealed class Rehearsal(Y4mHeader header, Container target, string path, CancellationToken cancellation)
{
    /// <summary>A trial has so many test cards, and so many seconds of the other tracks.</summary>
    private const int Frames = 2,
        Seconds = 1;

    private readonly Movie source = header.Movie!;
    private readonly TestCard card = new(header);

    /// <summary>A bit rate at which lossy sound is not told from its source.</summary>
    public static string SoundRate(JsonNode stream) => $"{Math.Clamp((int)stream.Number("channels"), 1, 5) * 128}k";

    /// <summary>
    /// The command that keeps most, and whether it shows the picture as it is. It fails if none writes the video, or
    /// if the given options are at fault.
    /// </summary>
    public (EncoderCommand Command, bool KeepsPicture) Choose(IReadOnlyList<string> given)
    {
        JsonNode[] others = [.. source.Streams.Where(stream => stream != source.Video && Codecs(stream).Any())];
        EncoderCommand[] commands = [.. VideoCommands(given)];
        var whole = commands[0] with { Tracks = Array.ConvertAll(others, stream => new Track(stream, "copy")) };
        EncoderCommand[] copying = whole.IsCamcorders ? [whole, whole with { IsCamcorders = false }] : [whole];
        if (
            Array.Find(copying, command => Try(command) is { Failure: null, KeepsPicture: true, KeepsTracks: true }) is
            { } best
        )
            return (best, true);

        var (video, keepsPicture) = BestForPicture(commands);
        Track? WayFor(JsonNode stream)
        {
            Track? flawed = null;
            foreach (var track in Ways(stream))
            {
                var outcome = Try(video with { Tracks = [track] }, checksPicture: false);
                if (outcome is { Failure: null, KeepsTracks: true })
                    return track;
                flawed ??= outcome.Failure is null ? track : null;
            }

            return flawed;
        }

        // Tracks that each go through may still not go through together.
        var chosen = video with { Tracks = [.. others.Select(WayFor).OfType<Track>()] };
        return Try(chosen, checksPicture: false).Failure is { } failure ? throw failure : (chosen, keepsPicture);
    }

    /// <summary>AVI has no start for a track, so sound that begins late gets silence before it.</summary>
    private IEnumerable<Track> Ways(JsonNode stream)
    {
        bool isPadded = target == Container.Avi && stream.Text("codec_type") == "audio";
        string own = stream.Text("codec_name");
        string[] plain = isPadded && own.StartsWith("pcm_", StringComparison.Ordinal) ? [own] : [];
        return Codecs(stream)
            .Take(1)
            .Concat(plain)
            .Concat(Codecs(stream).Skip(1))
            .Select(codec => new Track(stream, codec) { IsPadded = isPadded && codec != "copy" });
    }

    /// <summary>
    /// The ways to carry a stream over, best first. ffmpeg makes the tracks of a timecode and of chapters anew, and
    /// writes any other data track so that nothing can read it.
    /// </summary>
    private static IEnumerable<string> Codecs(JsonNode stream)
    {
        string codec = stream.Text("codec_name");
        bool isLossless = codec.StartsWith("pcm_", StringComparison.Ordinal) || codec is "flac" or "alac";
        return stream.Text("codec_type") switch
        {
            "audio" when isLossless => ["copy", "alac", "flac", "aac", "libopus", "ac3"],
            "audio" => ["copy", "aac", "libopus", "ac3"],
            "subtitle" => ["copy", "mov_text", "srt", "webvtt"],
            "video" or "attachment" => ["copy"],
            _ => [],
        };
    }

    /// <summary>Some encoders take their time base for the frame rate, which serves only an even one.</summary>
    private IEnumerable<EncoderCommand> VideoCommands(IReadOnlyList<string> given)
    {
        string own = source.Video.Text("time_base"),
            tick = string.Join('/', source.FrameRate.Split('/').AsEnumerable().Reverse());
        string[] timeBases = (source.Timeline.Fits(Probed.Ratio(source.FrameRate)), target == Container.Avi) switch
        {
            (true, false) => [own, tick],
            (true, true) => [tick],

            // AVI has an entry for every tick, so a fine time base would fill it.
            (false, true) => ["1/600"],
            (false, false) => [own, "1/60000"],
        };
        var commands =
            from encoder in Encoders.For(source, target, given)
            from timeBase in timeBases.Distinct()
            select new EncoderCommand(source, target, encoder, timeBase) { Given = given };

        // ffmpeg writes a palette, or under 8 bits a colour, with a fixed set of colours and dither.
        return source.HasFewColors ? commands.Select(command => command with { PixelFormat = "bgr24" }) : commands;
    }

    /// <summary>The first command that keeps the picture, or else the first that works at all.</summary>
    private (EncoderCommand Command, bool KeepsPicture) BestForPicture(EncoderCommand[] commands)
    {
        InvalidDataException? first = null;
        EncoderCommand? flawed = null;
        foreach (var command in commands)
        {
            var (failure, keepsPicture, _) = Try(command);
            if (failure is null && keepsPicture)
                return (command, true);
            flawed ??= failure is null ? command : null;

            // Another encoder might pass only by ignoring the user's mistake.
            if (
                failure is not null
                && command is { Given.Count: > 0, Encoder.Length: > 0 }
                && Try(command with { Given = [] }).Failure is null
            )
                throw failure;
            first ??= failure;
        }

        return (flawed ?? throw first!, false);
    }

    /// <summary>With options of their own, users may ask for any picture.</summary>
    private Outcome Try(EncoderCommand command, bool checksPicture = true)
    {
        try
        {
            using var encoder = new MovieEncoder(command with { Seconds = Seconds }, path, cancellation);
            for (int frame = 0; frame < Frames; frame++)
                encoder.Add(card.Bytes, (long)(1e6 * source.Timeline.First));
            var result = encoder.Finish();

            // A transport stream takes any codec, as data that nothing can play.
            bool IsPlayable(JsonNode stream) => stream.Text("codec_name") is not ("" or "bin_data");
            int Playable(IEnumerable<JsonNode> streams) =>
                streams.Count(stream => stream.Text("codec_type") != "data" && IsPlayable(stream));
            bool isFree = command.Given.Count > 0;
            return Playable(result.Streams) > Playable(command.Tracks.Select(track => track.Stream)) || isFree
                ? new(
                    null,
                    isFree || !checksPicture || card.IsShownBy(result, cancellation),
                    !TrackFlaws.Of(command, result).Any()
                )
                : new(new("a track cannot be read back."));
        }
        catch (InvalidDataException failure)
        {
            return new(failure);
        }
    }

    private sealed record Outcome(InvalidDataException? Failure, bool KeepsPicture = false, bool KeepsTracks = false);
}
