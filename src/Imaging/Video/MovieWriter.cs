using NlmToolkit.Engine;
using NlmToolkit.Imaging.Codecs;

namespace NlmToolkit.Imaging.Video;

/// <summary>Feeds frames to ffmpeg, each at its source's time. At the end it names what the new movie lacks.</summary>
internal sealed class MovieWriter : IPageWriter
{
    private static readonly (string Key, string Name)[] Properties =
    [
        ("codec_name", "the codec"),
        ("color_space", "the colour matrix"),
        ("color_transfer", "the transfer function"),
        ("color_primaries", "the primaries"),
    ];

    /// <summary>Tags that tell how a file was written, and not what it shows.</summary>
    private static readonly string[] WritersTags = ["encoder", "major_brand", "minor_version", "compatible_brands"];

    private readonly Movie source;
    private readonly FileStream file;
    private readonly string container;
    private readonly CancellationToken cancellation;
    private readonly ImageFileOptions options;
    private readonly FrameWriter frames;
    private readonly Ffmpeg encoder,
        timestamps;
    private long? time;

    public MovieWriter(Y4mHeader header, FileStream file, string muxer, ImageFileOptions options, RunOptions run)
    {
        (source, this.options, frames) = (header.Movie!, options, new(header, run, (_, frame) => Write(frame)));
        (this.file, container, cancellation) = (file, muxer == MovieCodec.Matroska ? muxer : "mp4", run.Cancellation);
        encoder = new(
            "ffmpeg",
            new EncoderCommand(source, muxer, cancellation).Arguments(options.EncoderArguments, file.Name),
            cancellation
        );
        string[] times =
        [
            "-select_streams",
            source.Video.Text("index"),
            "-show_entries",
            "frame=best_effort_timestamp_time",
            "-of",
            "default=noprint_wrappers=1",
        ];
        timestamps = new("ffprobe", [.. times, .. source.Source], cancellation);
    }

    public void Add(Picture page) => frames.Add(page);

    public void Finish()
    {
        Send(input => input.Close());
        encoder.Wait();
        if (container != MovieCodec.Matroska && source.DisplayMatrix is { Length: 9 } matrix)
            TrackMatrix.Set(file, matrix);
        if (Losses(new(file.Name, container, cancellation)).Distinct().ToArray() is [_, ..] lost)
            options.Warn?.Invoke($"Not kept from the source: {string.Join("; ", lost)}.");
    }

    public void Dispose()
    {
        encoder.Dispose();
        timestamps.Dispose();
    }

    private void Write(byte[] frame)
    {
        byte[] start = time is null ? TimedFrames.Start(source) : [];
        time = NextTime();
        Send(input =>
        {
            input.Write([.. start, .. TimedFrames.Before(frame.Length, time.Value)]);
            input.Write(frame);
        });
    }

    /// <summary>A frame without a later time of its own follows the last one at the usual rate.</summary>
    private long NextTime()
    {
        const string Key = "best_effort_timestamp_time=";
        string? line;
        do
        {
            line = timestamps.Output.ReadLine();
        } while (line?.StartsWith(Key, StringComparison.Ordinal) == false);
        long own = Math.Max((long)Math.Round(1e6 * Probed.Ratio(line?[Key.Length..] ?? "")), 0);
        return own <= time ? time.Value + (long)(1e6 / Probed.Ratio(source.FrameRate)) : own;
    }

    /// <summary>A closed pipe means that the encoder has ended, and it knows why.</summary>
    private void Send(Action<Stream> send)
    {
        try
        {
            send(encoder.Input);
        }
        catch (IOException)
        {
            encoder.Wait();
            throw new InvalidDataException("ffmpeg ended before the last frame. Check the encoder's arguments.");
        }
    }

    private IEnumerable<string> Losses(Movie result)
    {
        static string Kind(System.Text.Json.Nodes.JsonNode data) => data.Text("side_data_type");
        static string Aspect(Movie movie) => movie.Video["sample_aspect_ratio"]?.ToString() ?? "1:1";
        (bool IsLost, string Name)[] traits =
        [
            (source.Planes != result.Planes, $"the depth or subsampling ({source.Video.Text("pix_fmt")})"),
            (source.HasAlpha, "any transparency"),
            (source.Video.Text("color_range") == "pc" && result.Video.Text("color_range") != "pc", "the full range"),
            (source.Fields != result.Fields, "the field order"),
            (!source.DisplayMatrix.SequenceEqual(result.DisplayMatrix), "the rotation or mirroring"),
            (Aspect(source) != Aspect(result), "the pixels' aspect"),
            (source.Chapters > result.Chapters, "the chapters"),
        ];
        return
        [
            .. traits.Where(each => each.IsLost).Select(each => each.Name),
            .. from each in Properties
            let value = source.Video.Text(each.Key)
            where value != "" && value != result.Video.Text(each.Key)
            select $"{each.Name} ({value})",
            .. source.SideData.Select(Kind).Except(result.SideData.Select(Kind)).Where(IsMeaningful),
            .. from kind in source.Streams.CountBy(stream => stream.Text("codec_type"))
            let missing = kind.Value - result.Streams.Count(stream => stream.Text("codec_type") == kind.Key)
            where missing > 0
            select $"{missing} of its {kind.Key} streams",
            .. source
                .Format["tags"]
                .Keys()
                .Except([.. result.Format["tags"].Keys(), .. WritersTags], StringComparer.OrdinalIgnoreCase)
                .Select(key => $"the tag {key}"),
        ];
    }

    /// <summary>Other side data is the old encoder's own, or is compared by its value.</summary>
    private static bool IsMeaningful(string kind) =>
        !System.Text.RegularExpressions.Regex.IsMatch(
            kind,
            "Unregistered|matrix|CPB|AVPanScan|GOP|^$",
            System.Text.RegularExpressions.RegexOptions.IgnoreCase
        );
}
