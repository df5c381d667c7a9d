using NlmToolkit.Engine;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Imaging.Tiff;

namespace NlmToolkit.Imaging.Codecs;

/// <summary>What a format can hold.</summary>
/// <param name="Depth">The deepest unsigned samples.</param>
/// <param name="Alpha">Whether it has alpha.</param>
/// <param name="Side">The greatest width or height.</param>
/// <param name="Profiles">Whether it has ICC, EXIF and XMP blocks.</param>
/// <param name="Resolution">Whether it has a resolution.</param>
internal sealed record Capacity(SampleType Depth, bool Alpha, int Side, bool Profiles, bool Resolution);

/// <summary>A format of one grey or colour page, which is decoded from memory.</summary>
internal abstract class SinglePageCodec(string name, Capacity capacity, params string[] extensions)
    : Codec(name, extensions)
{
    public sealed override IPageReader Open(FileStream file, ImageFileOptions options, RunOptions run) =>
        new Reader(file, () =>
        {
            if (file.Length > Array.MaxLength)
                throw new InvalidDataException($"a {Name} file of over 2 GB is not supported. Save it as TIFF.");
            return Decode(ReadAll(file, run), options, run);
        });

    public sealed override IPageWriter Create(
        Stream file,
        string extension,
        Picture first,
        int pages,
        ImageFileOptions options,
        RunOptions run
    )
    {
        var pixels = first.Pixels;
        string? excess = first switch
        {
            _ when pages > 1 => $"{pages} pages",
            _ when first.SampleType > capacity.Depth => $"{first.SampleType.Describe()} samples",
            { Metadata.Native: TiffPage { IsInk: true } } => "CMYK",
            { Pixels.Channels: not (1 or 3) } => $"{pixels.Channels} channels",
            { Alpha: not null } when !capacity.Alpha => "an alpha channel",
            { Metadata.Native: TiffPage { IsPremultiplied: true } } => "premultiplied alpha",
            _ when Math.Max(pixels.Width, pixels.Height) > capacity.Side => $"a side of over {capacity.Side} pixels",
            _ => Excess(first, extension),
        };
        if (excess is not null)
            throw new InvalidDataException(
                $"{Name} cannot hold {excess}. Write a TIFF file (.tif), which holds everything."
            );

        if (Losses(first) is { Count: > 0 } lost)
            options.Warn?.Invoke($"{Name} has no place for {string.Join(", ", lost)}.");
        return new Writer(page => Encode(TiffPage.WithBlackAsZero(page).TopDown(), file, options, run));
    }

    protected abstract Picture Decode(byte[] file, ImageFileOptions options, RunOptions run);

    protected abstract void Encode(Picture picture, Stream file, ImageFileOptions options, RunOptions run);

    /// <summary>Anything else in the picture that this format cannot hold.</summary>
    protected virtual string? Excess(Picture picture, string extension) => null;

    /// <summary>
    /// Whether this format can write back what the source's own format left in <see cref="Metadata.Native"/>.
    /// </summary>
    protected virtual bool Keeps(object native) => false;

    /// <summary>Fresh memory is slow to fill, so each thread fills a part.</summary>
    private static byte[] ReadAll(FileStream file, RunOptions run)
    {
        const int Part = 1 << 21;
        byte[] bytes = HugePages.Prefer(GC.AllocateUninitializedArray<byte>((int)file.Length));
        var handle = file.SafeFileHandle;
        Scheduler.For(Tiling.Parts(bytes.Length, Part), run.Silent(), part =>
        {
            for (int at = part * Part, end = at + Math.Min(Part, bytes.Length - at); at < end; )
                at += RandomAccess.Read(handle, bytes.AsSpan(at..end), at) is > 0 and var read
                    ? read
                    : throw Damage.CutShort();
        });
        return bytes;
    }

    private List<string> Losses(Picture picture)
    {
        var metadata = picture.Metadata;
        (bool Lost, string What)[] all =
        [
            (!capacity.Profiles && metadata.Icc is not null, "the ICC profile"),
            (!capacity.Profiles && metadata.Exif is not null, "the EXIF data with any orientation"),
            (!capacity.Profiles && metadata.Xmp is not null, "the XMP data"),
            (metadata.Mask is not null || metadata.NoData is not null, "the marks of missing data"),
            (!capacity.Resolution && metadata.Resolution is not null, "the resolution"),
            (
                metadata.MaxValue is not (null or 255 or 65535) && this is not NetpbmCodec,
                $"the maxval of {metadata.MaxValue} (the samples keep their values)"
            ),
            (
                metadata.Native is { } native and not (TiffPage { HasOwnTags: false } or Arrays.NpyHeader)
                    && !Keeps(native),
                "the tags or comments of the source's format"
            ),
        ];
        return [.. all.Where(each => each.Lost).Select(each => each.What)];
    }

    private sealed class Reader(FileStream file, Func<Picture> decode) : IPageReader
    {
        public int Count => 1;

        public Picture Read(int page) => decode();

        public void Dispose() => file.Dispose();
    }

    private sealed class Writer(Action<Picture> encode) : IPageWriter
    {
        public void Add(Picture page) => encode(page);

        public void Finish() { }

        public void Dispose() { }
    }
}
