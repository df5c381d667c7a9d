using NlmToolkit.Engine;
using NlmToolkit.Imaging.Codecs;

namespace NlmToolkit.Imaging.Video;

/// <summary>Compressed video, which the ffmpeg on the PATH decodes and encodes.</summary>
internal sealed class MovieCodec(string name, Container container, params string[] extensions) : Codec(name, extensions)
{
    public override bool Recognizes(ReadOnlySpan<byte> head) => container.Recognizes(head);

    public override IPageReader Open(FileStream file, ImageFileOptions options, RunOptions run) =>
        new MovieReader(file, new Movie(file.Name, container, run.Cancellation).Header(options), options, run);

    public override IPageWriter Create(
        Stream file,
        string extension,
        Picture first,
        int pages,
        ImageFileOptions options,
        RunOptions run
    ) =>
        (first.Metadata.Native, file) is (FrameSource { Header: { Movie: not null } header }, FileStream target)
            ? new MovieWriter(header, target, container, options, run)
            : throw new InvalidDataException(
                $"{Name} is written only from a movie, and into a file. Convert the input with ffmpeg."
            );
}
