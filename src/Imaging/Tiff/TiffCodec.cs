using NlmToolkit.Engine;
using NlmToolkit.Imaging.Codecs;

namespace NlmToolkit.Imaging.Tiff;

/// <summary>TIFF and BigTIFF, which hold any picture and any number of pages.</summary>
internal sealed class TiffCodec() : Codec("TIFF", ".tif", ".tiff", ".btf")
{
    public override bool Recognizes(ReadOnlySpan<byte> head) =>
        head is [0x49, 0x49, 42 or 43, 0, ..] or [0x4D, 0x4D, 0, 42 or 43, ..];

    public override IPageReader Open(FileStream file, ImageFileOptions options, RunOptions run) =>
        new TiffReader(file, options);

    public override IPageWriter Create(
        Stream file,
        string extension,
        Picture first,
        int pages,
        ImageFileOptions options,
        RunOptions run
    ) => new TiffWriter(file, first, pages, extension == ".btf", options, run);
}
