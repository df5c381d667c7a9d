using System.Buffers.Binary;
using System.IO.Hashing;
using System.Text;
using NlmToolkit.Engine;

namespace NlmToolkit.Imaging.Codecs;

/// <summary>
/// PNG. A palette or fewer than 8 bits become 8-bit samples, since a denoised image needs the values between.
/// </summary>
internal sealed class PngCodec()
    : SinglePageCodec(
        "PNG",
        new(SampleType.Unsigned16, Alpha: true, int.MaxValue, Profiles: true, Resolution: true),
        ".png"
    )
{
    private const double InchesPerMetre = 1 / 0.0254;

    private static ReadOnlySpan<byte> Signature => [0x89, 0x50, 0x4E, 0x47, 0x0D, 0x0A, 0x1A, 0x0A];

    private static ReadOnlySpan<byte> XmpHeader => "XML:com.adobe.xmp\0\0\0\0\0"u8;

    public override bool Recognizes(ReadOnlySpan<byte> head) => head.StartsWith(Signature);

    protected override Picture Decode(byte[] file, ImageFileOptions options, RunOptions run)
    {
        var reader = new PngReader(file.Part(16, 13));
        options.CheckSize(reader.Width, reader.Height, 1);
        var metadata = new Metadata();
        var kept = new List<Chunk>();
        var packed = 0;
        byte[]? palette = null,
            transparent = null;
        foreach (var (name, range) in Chunks(file))
        {
            // The pixel data is gathered at the front of the buffer, over what has been read.
            if (name == "IDAT")
                file.AsSpan(range).CopyTo(file.AsSpan(packed));
            else
                metadata = Note(metadata, new(name, file[range]), kept);
            packed += name == "IDAT" ? file.AsSpan(range).Length : 0;
            palette = name == "PLTE" ? file[range] : palette;
            transparent = name == "tRNS" ? file[range] : transparent;
        }

        return reader.Read(
            new(file, 0, packed),
            palette,
            transparent,
            metadata with
            {
                Native = kept.Count > 0 ? kept : null,
            },
            run.Cancellation
        );
    }

    protected override void Encode(Picture picture, Stream file, ImageFileOptions options, RunOptions run)
    {
        var image = picture.AllChannels();
        var metadata = picture.Metadata;
        file.Write(Signature);
        byte kind = (byte)((picture.Pixels.Channels == 3 ? 2 : 0) + (picture.Alpha is null ? 0 : 4));
        Write(
            file,
            "IHDR",
            [.. Big(image.Width), .. Big(image.Height), (byte)(8 * picture.SampleType.Size()), kind, 0, 0, 0]
        );
        if (metadata.Icc is not null)
            Write(file, "iCCP", [.. "ICC profile\0\0"u8, .. Zlib.Compress(metadata.Icc)]);
        if (metadata.Resolution is var (x, y))
            Write(
                file,
                "pHYs",
                [.. Big((int)Math.Round(x * InchesPerMetre)), .. Big((int)Math.Round(y * InchesPerMetre)), 1]
            );
        if (metadata.Exif is not null)
            Write(file, "eXIf", metadata.Exif);
        if (metadata.Xmp is not null)
            Write(file, "iTXt", [.. XmpHeader, .. metadata.Xmp]);
        foreach (var chunk in metadata.Native as List<Chunk> ?? [])
            Write(file, chunk.Name, chunk.Data);
        PngWriter.Compress(image, picture.SampleType, run, part => Write(file, "IDAT", part));
        Write(file, "IEND", []);
    }

    protected override bool Keeps(object native) => native is List<Chunk>;

    /// <summary>Every chunk up to IEND, with its checksum verified.</summary>
    private static IEnumerable<(string Name, Range Data)> Chunks(byte[] file)
    {
        for (int at = Signature.Length; ; )
        {
            long length = BinaryPrimitives.ReadUInt32BigEndian(file.Part(at, 4));
            string name = Encoding.ASCII.GetString(file.Part(at + 4, 4));
            if (
                Crc32.HashToUInt32(file.Part(at + 4, length + 4))
                != BinaryPrimitives.ReadUInt32BigEndian(file.Part(at + 8 + length, 4))
            )
                throw new InvalidDataException($"it is damaged: the chunk at byte {at} fails its checksum.");
            if (name == "IEND")
                yield break;
            yield return (name, (at + 8)..(at + 8 + (int)length));
            at += 12 + (int)length;
        }
    }

    private static Metadata Note(Metadata metadata, Chunk chunk, List<Chunk> kept)
    {
        byte[] data = chunk.Data;
        switch (chunk.Name)
        {
            case "acTL":
                throw new InvalidDataException(
                    "it is an animated PNG, which is not supported. Save the frames as a TIFF stack."
                );
            case "iCCP" when Array.IndexOf(data, (byte)0) + 2 > data.Length:
                throw new InvalidDataException("it is damaged: its ICC chunk holds no profile.");
            case "iCCP":
                return metadata with { Icc = Zlib.Decompress(data[(Array.IndexOf(data, (byte)0) + 2)..]) };
            case "eXIf":
                return metadata with { Exif = data };
            case "iTXt" when data.AsSpan().StartsWith(XmpHeader):
                return metadata with { Xmp = data[XmpHeader.Length..] };
            case "pHYs" when data is [_, _, _, _, _, _, _, _, 1]:
                return metadata with
                {
                    Resolution = (
                        BinaryPrimitives.ReadUInt32BigEndian(data) / InchesPerMetre,
                        BinaryPrimitives.ReadUInt32BigEndian(data.AsSpan(4)) / InchesPerMetre
                    ),
                };
        }

        // A small last letter marks a chunk as safe to copy. Those that describe the colours still hold, too.
        if (
            char.IsLower(chunk.Name[3])
            || chunk.Name is "gAMA" or "cHRM" or "sRGB" or "cICP" or "mDCV" or "cLLI" or "sCAL" or "pCAL"
        )
            kept.Add(chunk);
        return metadata;
    }

    private static byte[] Big(int value) => [(byte)(value >> 24), (byte)(value >> 16), (byte)(value >> 8), (byte)value];

    private static void Write(Stream file, string name, ReadOnlySpan<byte> data)
    {
        var check = new Crc32();
        check.Append(Encoding.ASCII.GetBytes(name));
        check.Append(data);
        file.Write([.. Big(data.Length), .. Encoding.ASCII.GetBytes(name)]);
        file.Write(data);
        file.Write(Big((int)check.GetCurrentHashAsUInt32()));
    }

    private sealed record Chunk(string Name, byte[] Data);
}
