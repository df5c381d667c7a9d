using System.Buffers.Binary;
using System.Text;
using NlmToolkit.Engine;
using SixLabors.ImageSharp.Formats.Webp;

namespace NlmToolkit.Imaging.Codecs;

/// <summary>
/// WebP: lossy or lossless in, lossless out. It has no grey, so grey is stored as three equal channels.
/// </summary>
internal sealed class WebpCodec()
    : SinglePageCodec("WebP", new(SampleType.Unsigned8, Alpha: true, 16383, Profiles: true, Resolution: false), ".webp")
{
    public override bool Recognizes(ReadOnlySpan<byte> head) =>
        head.StartsWith("RIFF"u8) && head[8..].StartsWith("WEBP"u8);

    protected override Picture Decode(byte[] file, ImageFileOptions options, RunOptions run)
    {
        var chunks = Chunks(file);
        if (chunks.ContainsKey("ANIM"))
            throw new InvalidDataException(
                "it is an animated WebP, which is not supported. Save the frames as a TIFF stack."
            );
        bool lossless = chunks.TryGetValue("VP8L", out byte[]? data);
        if (!lossless && !chunks.TryGetValue("VP8 ", out data))
            throw new InvalidDataException("it is damaged: it has no image data.");

        uint size = BinaryPrimitives.ReadUInt32LittleEndian(data!.Part(lossless ? 1 : 6, 4));
        long width = (size & 0x3FFF) + (lossless ? 1 : 0),
            height = lossless ? ((size >> 14) & 0x3FFF) + 1 : (size >> 16) & 0x3FFF;
        options.CheckSize(width, height, 1);
        bool hasAlpha = lossless ? (size >> 28 & 1) == 1 : chunks.ContainsKey("ALPH");
        byte[]? exif = chunks.GetValueOrDefault("EXIF");
        var metadata = new Metadata
        {
            Icc = chunks.GetValueOrDefault("ICCP"),
            Xmp = chunks.GetValueOrDefault("XMP "),
            Exif = exif.AsSpan().StartsWith("Exif\0\0"u8) ? exif![6..] : exif,
        };

        // The decoder gets the image chunks alone, under a header that agrees with them.
        (string, byte[]?)[] image = lossless
            ? [("VP8L", data)]
            :
            [
                ("VP8X", hasAlpha ? Header(0x10, width, height) : null),
                ("ALPH", chunks.GetValueOrDefault("ALPH")),
                ("VP8 ", data),
            ];
        return Raster.Decode(
            Container(image),
            new WebpDecoder { IgnoreMetadata = true },
            hasAlpha ? 4 : 3,
            metadata,
            run
        );
    }

    protected override void Encode(Picture picture, Stream file, ImageFileOptions options, RunOptions run)
    {
        var encoder = new WebpEncoder
        {
            FileFormat = WebpFileFormatType.Lossless,
            Method = WebpEncodingMethod.Level1,
            Quality = 25,
            TransparentColorMode = WebpTransparentColorMode.Preserve,
        };
        byte[] data = Chunks(Raster.Encode(picture, encoder, run))["VP8L"];
        data[4] = (byte)(picture.Alpha is null ? data[4] & ~0x10 : data[4] | 0x10);
        var metadata = picture.Metadata;
        int flags =
            (metadata.Icc is null ? 0 : 0x20)
            | (picture.Alpha is null ? 0 : 0x10)
            | (metadata.Exif is null ? 0 : 0x08)
            | (metadata.Xmp is null ? 0 : 0x04);
        byte[]? header = (flags & ~0x10) == 0 ? null : Header(flags, picture.Pixels.Width, picture.Pixels.Height);
        file.Write(
            Container([
                ("VP8X", header),
                ("ICCP", metadata.Icc),
                ("VP8L", data),
                ("EXIF", metadata.Exif),
                ("XMP ", metadata.Xmp),
            ])
        );
    }

    private static Dictionary<string, byte[]> Chunks(byte[] file)
    {
        long end = 8L + file.Part(8, BinaryPrimitives.ReadUInt32LittleEndian(file.Part(4, 4))).Length;
        var chunks = new Dictionary<string, byte[]>();
        for (long at = 12, length; at + 8 <= end; at += 8 + length + (length & 1))
        {
            length = BinaryPrimitives.ReadUInt32LittleEndian(file.Part(at + 4, 4));
            chunks.TryAdd(Encoding.ASCII.GetString(file.Part(at, 4)), file.Part(at + 8, length).ToArray());
        }

        return chunks;
    }

    private static byte[] Header(int flags, long width, long height) =>
        [.. Little(flags), .. Little(width - 1)[..3], .. Little(height - 1)[..3]];

    /// <summary>Chunks without data are left out.</summary>
    private static byte[] Container((string Name, byte[]? Data)[] chunks)
    {
        using var body = new MemoryStream();
        foreach (var (name, data) in chunks.Where(chunk => chunk.Data is not null))
            body.Write([
                .. Encoding.ASCII.GetBytes(name),
                .. Little(data!.Length),
                .. data,
                .. new byte[data.Length & 1],
            ]);
        return [.. "RIFF"u8, .. Little(body.Length + 4), .. "WEBP"u8, .. body.ToArray()];
    }

    private static byte[] Little(long value) =>
        [(byte)value, (byte)(value >> 8), (byte)(value >> 16), (byte)(value >> 24)];
}
