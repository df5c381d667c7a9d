using System.Text.Json.Nodes;

namespace NlmToolkit.Imaging.Video;

/// <summary>
/// Finds a way to write a movie before any work, by writing its start and reading that back. What this ffmpeg can put
/// into which container is tried, never assumed.
/// </summary>
/// <param name="header">The source's frames.</param>
/// <param name="target">The kind of file to write.</param>
/// <param name="path">A file to write the trials into.</param>
/// <param name="cancellation">Stops it.</param>
internal sealed class Rehearsal(Y4mHeader header, Container target, string path, CancellationToken cancellation)
{
    /// <summary>A trial has so many blank frames, and so many seconds of the other tracks.</summary>
    private const int Frames = 2,
        Seconds = 1;

    private readonly Movie source = header.Movie!;

    /// <summary>A bit rate at which lossy sound is not told from its source.</summary>
    public static string SoundRate(JsonNode stream) => $"{Math.Clamp((int)stream.Number("channels"), 1, 5) * 128}k";

    /// <summary>
    /// The command that keeps most. It fails if none writes the video, or if the given options are at fault.
    /// </summary>
    public EncoderCommand Choose(IReadOnlyList<string> given)
    {
        JsonNode[] others = [.. source.Streams.Where(stream => stream != source.Video && Codecs(stream).Any())];
        EncoderCommand[] commands = [.. VideoCommands(given)];
        var whole = commands[0] with { Tracks = Array.ConvertAll(others, stream => new Track(stream, "copy")) };
        if (Failure(whole) is null)
            return whole;
        var video = FirstThatWorks(commands);
        Track? WayFor(JsonNode stream) =>
            Codecs(stream)
                .Select(codec => new Track(stream, codec))
                .FirstOrDefault(track => Failure(video with { Tracks = [track] }) is null);

        // Tracks that each go through may still not go through together.
        var chosen = video with { Tracks = [.. others.Select(WayFor).OfType<Track>()] };
        return Failure(chosen) is { } failure ? throw failure : chosen;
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
        return from encoder in Encoders.For(source, target, given)
            from timeBase in timeBases.Distinct()
            select new EncoderCommand(source, target, encoder, timeBase) { Given = given };
    }

    private EncoderCommand FirstThatWorks(EncoderCommand[] commands)
    {
        InvalidDataException? first = null;
        foreach (var command in commands)
        {
            if (Failure(command) is not { } failure)
                return command;

            // Another encoder might pass only by ignoring the user's mistake.
            if (command is { Given.Count: > 0, Encoder.Length: > 0 } && Failure(command with { Given = [] }) is null)
                throw failure;
            first ??= failure;
        }

        throw first!;
    }

    private InvalidDataException? Failure(EncoderCommand command)
    {
        try
        {
            using var encoder = new MovieEncoder(command with { Seconds = Seconds }, path, cancellation);
            for (int frame = 0; frame < Frames; frame++)
                encoder.Add(new byte[header.FrameBytes], (long)(1e6 * source.Timeline.First));
            var result = encoder.Finish();

            // A transport stream takes any codec, as data that nothing can play.
            bool IsPlayable(JsonNode stream) => stream.Text("codec_name") is not ("" or "bin_data");
            int Playable(IEnumerable<JsonNode> streams) =>
                streams.Count(stream => stream.Text("codec_type") != "data" && IsPlayable(stream));
            bool isWhole = Playable(result.Streams) > Playable(command.Tracks.Select(track => track.Stream));
            return isWhole || command.Given.Count > 0 ? null : new("a track cannot be read back.");
        }
        catch (InvalidDataException failure)
        {
            return failure;
        }
    }
}
