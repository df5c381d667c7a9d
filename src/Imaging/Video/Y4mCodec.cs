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
        return new Y4mReader(file, isPipe: false, options);
    }

    public override IPageWriter Create(
        Stream file,
        string extension,
        Picture first,
        int pages,
        ImageFileOptions options,
        RunOptions run
    ) =>
        first.Metadata.Native is FrameSource source
            ? new Writer(file, source.Header)
            : throw new InvalidDataException(
                "YUV4MPEG2 is written only from YUV4MPEG2. Convert the input with ffmpeg."
            );

    private sealed class Writer(Stream file, Y4mHeader header) : IPageWriter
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
            header.Encode(page.Pixels, part, frame);
            if (++pages % header.Parts.Count != 0)
                return;
            if (pages == header.Parts.Count)
                file.Write(header.Line);
            file.Write(source.Line);
            file.Write(frame);
        }

        public void Finish() => file.Flush();

        public void Dispose() { }
    }
}
