using NlmToolkit.Engine;
using NlmToolkit.Imaging.Codecs;

namespace NlmToolkit.Imaging.Video;

/// <summary>YUV4MPEG2: raw video, as ffmpeg reads and writes it.</summary>
internal sealed class Y4mCodec() : Codec("YUV4MPEG2", ".y4m")
{
    public override bool Recognizes(ReadOnlySpan<byte> head) => head.StartsWith(Y4mHeader.Magic);

    public override IPageReader Open(FileStream file, ImageFileOptions options, RunOptions run)
    {
        file.Position = 0;
        return Y4mReader.OfFile(file, options, run);
    }

    public override IPageWriter Create(
        Stream file,
        string extension,
        Picture first,
        int pages,
        ImageFileOptions options,
        RunOptions run
    )
    {
        if (first.Metadata.Native is not FrameSource { Header: { Movie: not { IsRgb: true } } header })
            throw new InvalidDataException(
                "YUV4MPEG2 is written only from a clip in YUV. Convert the input with ffmpeg."
            );
        if (header.Movie is not null)
            options.Warn?.Invoke(
                "YUV4MPEG2 has no place for a movie's colour tags, rotation, timestamps, sound or metadata."
            );
        bool isFirst = true;
        return new FrameWriter(header, run, (source, frame) =>
        {
            file.Write(isFirst ? [.. header.Line, .. source.Line] : source.Line);
            file.Write(frame);
            file.Flush();
            isFirst = false;
        });
    }
}

/// <summary>Gathers pages into frames, and passes each on with what it brought from its clip.</summary>
internal sealed class FrameWriter(Y4mHeader header, RunOptions run, Action<FrameSource, byte[]> write) : IPageWriter
{
    private readonly byte[] frame = new byte[header.FrameBytes];
    private long pages;

    public void Add(Picture page)
    {
        var part = header.Parts[(int)(pages % header.Parts.Count)];
        if (
            (page.Pixels.Width, page.Pixels.Height, page.Pixels.Channels) != (part.Width, part.Height, 1)
            || page.Metadata.Native is not FrameSource source
        )
            throw new InvalidDataException("a page is not the next plane of the clip's frame.");
        header.Encode(page.Pixels, part, frame, run);
        if (++pages % header.Parts.Count == 0)
            write(source, frame);
    }

    public void Finish() { }

    public void Dispose() { }
}
