using System.Buffers.Binary;
using NlmToolkit.Engine;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;
using SixLabors.ImageSharp.Formats.Jpeg;

namespace NlmToolkit.Imaging.Codecs;

/// <summary>
/// JPEG: baseline or progressive, grey or colour. The pixels stay as stored, and EXIF keeps their orientation.
/// </summary>
internal sealed class JpegCodec()
    : SinglePageCodec(
        "JPEG",
        new(SampleType.Unsigned8, Alpha: false, 65500, Profiles: true, Resolution: true),
        ".jpg",
        ".jpeg",
        ".jpe",
        ".jfif"
    )
{
    private const byte App0 = 0xE0,
        App1 = 0xE1,
        App2 = 0xE2,
        App13 = 0xED,
        Comment = 0xFE,
        StartOfScan = 0xDA,
        EndOfImage = 0xD9;
    private const byte BaselineFrame = 0xC0,
        FirstRestart = 0xD0,
        RestartInterval = 0xDD;
    private const int LongestSegment = 65533;

    private static ReadOnlySpan<byte> ExifHeader => "Exif\0\0"u8;

    private static ReadOnlySpan<byte> IccHeader => "ICC_PROFILE\0"u8;

    private static ReadOnlySpan<byte> XmpHeader => "http://ns.adobe.com/xap/1.0/\0"u8;

    public override bool Recognizes(ReadOnlySpan<byte> head) => head is [0xFF, 0xD8, 0xFF, ..];

    protected override Picture Decode(byte[] file, ImageFileOptions options, RunOptions run)
    {
        var metadata = new Metadata();
        var channels = 0;
        var kept = new List<Segment>();
        var profile = new SortedList<byte, byte[]>();
        foreach (var segment in Segments(file))
        {
            var data = segment.Data.AsSpan();
            if (segment.Marker is >= 0xC0 and <= 0xCF and not (0xC4 or 0xC8 or 0xCC))
                channels = ReadFrame(segment, options);
            else if (
                segment.Marker == App0
                && data.StartsWith("JFIF\0"u8)
                && data is [_, _, _, _, _, _, _, 1 or 2, _, _, _, _, ..]
            )
                metadata = metadata with { Resolution = (Density(data[8..], data[7]), Density(data[10..], data[7])) };
            else if (segment.Marker == App1 && data.StartsWith(ExifHeader))
                metadata = metadata with { Exif = metadata.Exif ?? segment.Data[ExifHeader.Length..] };
            else if (segment.Marker == App1 && data.StartsWith(XmpHeader))
                metadata = metadata with { Xmp = segment.Data[XmpHeader.Length..] };
            else if (segment.Marker == App2 && data.StartsWith(IccHeader))
                profile[data[IccHeader.Length]] = segment.Data[(IccHeader.Length + 2)..];
            else if (segment.Marker == App2 && data.StartsWith("MPF\0"u8))
                metadata = metadata with
                {
                    Notes = ["The further images in the JPEG file (previews, a gain map or a depth map) are left out."],
                };
            else if (segment.Marker is App1 or App13 or Comment)
                kept.Add(segment);
        }

        metadata = metadata with
        {
            Icc = profile.Count > 0 ? [.. profile.Values.SelectMany(part => part)] : null,
            Native = kept.Count > 0 ? kept : null,
        };
        return channels > 0
            ? Raster.Decode(file, new JpegDecoder { IgnoreMetadata = true }, channels, metadata, run)
            : throw new InvalidDataException("it is damaged: it has no frame header.");

        static double Density(ReadOnlySpan<byte> value, byte unit) =>
            BinaryPrimitives.ReadUInt16BigEndian(value) * (unit == 2 ? 2.54 : 1);
    }

    protected override void Encode(Picture picture, Stream file, ImageFileOptions options, RunOptions run)
    {
        var metadata = picture.Metadata;
        var (x, y) = metadata.Resolution ?? (1, 1);
        file.Write([0xFF, 0xD8]);
        Write(
            file,
            App0,
            [.. "JFIF\0"u8, 1, 1, (byte)(metadata.Resolution is null ? 0 : 1), .. Density(x), .. Density(y), 0, 0]
        );
        if (metadata.Exif is not null)
            Write(file, App1, [.. ExifHeader, .. metadata.Exif]);
        if (metadata.Xmp is not null)
            Write(file, App1, [.. XmpHeader, .. metadata.Xmp]);
        byte[][] profile = [.. (metadata.Icc ?? []).Chunk(LongestSegment - IccHeader.Length - 2)];
        for (int part = 0; part < profile.Length; part++)
            Write(file, App2, [.. IccHeader, (byte)(part + 1), (byte)profile.Length, .. profile[part]]);
        foreach (var segment in metadata.Native as List<Segment> ?? [])
            Write(file, segment.Marker, segment.Data);

        WritePixels(picture.Pixels, file, options.JpegQuality, run);

        static byte[] Density(double value) => Big((int)Math.Clamp(Math.Round(value), 1, 65535));
    }

    protected override bool Keeps(object native) => native is List<Segment>;

    protected override string? Excess(Picture picture, string extension) =>
        picture.Metadata switch
        {
            { Exif: { } exif } when exif.Length + ExifHeader.Length > LongestSegment => "over 64 kB of EXIF data",
            { Xmp: { } xmp } when xmp.Length + XmpHeader.Length > LongestSegment => "over 64 kB of XMP data",
            { Icc.Length: > 16_000_000 } => "an ICC profile of over 16 MB",
            _ => null,
        };

    /// <summary>
    /// Encodes bands on all threads. Their tables are all the same, so their scans join into one, with a restart marker
    /// between each two. The first band gives the headers, less its own JFIF segment.
    /// </summary>
    private static void WritePixels(PlanarImage image, Stream file, int quality, RunOptions run)
    {
        int blocksAcross = (image.Width + 7) / 8,
            rows = 8 * Math.Max(1, 16384 / blocksAcross);
        var colors = image.Channels == 1 ? JpegColorType.Luminance : JpegColorType.YCbCrRatio444;
        var bands = new byte[((image.Height - 1) / rows) + 1][];
        Scheduler.For(bands.Length, run.Silent(), band =>
        {
            using var room = new Workspace();
            var part = new Picture(
                room.Take(image.Width, Math.Min(rows, image.Height - (band * rows)), image.Channels)
            );
            image.CopyBlock(0, band * rows, image.Width, part.Pixels.Height, part.Pixels, 0, 0);
            bands[band] = Raster.Encode(
                part,
                new JpegEncoder { Quality = quality, ColorType = colors },
                run with
                {
                    Threads = 1,
                }
            );
        });

        int scanStart = 2;
        foreach (var (marker, data) in Segments(bands[0]))
        {
            if (marker == StartOfScan)
                Write(file, RestartInterval, Big(blocksAcross * rows / 8));
            if (marker != App0)
                Write(file, marker, marker == BaselineFrame ? [data[0], .. Big(image.Height), .. data[3..]] : data);
            scanStart += 4 + data.Length;
        }

        for (int band = 0; band < bands.Length; band++)
        {
            file.Write(bands[band].AsSpan(scanStart..^2));
            file.Write([0xFF, band == bands.Length - 1 ? EndOfImage : (byte)(FirstRestart + (band % 8))]);
        }
    }

    /// <summary>Returns the number of channels.</summary>
    private static int ReadFrame(Segment frame, ImageFileOptions options)
    {
        var data = frame.Data.Part(0, 6);
        string? kind = (frame.Marker, Bits: data[0], Channels: data[5]) switch
        {
            { Marker: > 0xC2 } => "Lossless or arithmetic-coded",
            { Bits: not 8 and var bits } => $"{bits}-bit",
            { Channels: 4 } => "CMYK",
            { Channels: not (1 or 3) and var channels } => $"{channels}-channel",
            _ => null,
        };
        if (kind is not null)
            throw new InvalidDataException($"{kind} JPEG is not supported. Save it as RGB JPEG, or as TIFF.");
        options.CheckSize(
            BinaryPrimitives.ReadUInt16BigEndian(data[3..]),
            BinaryPrimitives.ReadUInt16BigEndian(data[1..]),
            data[5]
        );
        return data[5];
    }

    /// <summary>
    /// Every segment up to the end marker. The decoder would take a file without one, and fill in grey.
    /// </summary>
    private static IEnumerable<Segment> Segments(byte[] file)
    {
        bool scanned = false;
        for (int at = 2; ; )
        {
            at = Array.IndexOf(file, (byte)0xFF, at);
            byte marker = file.Part(at, 2)[1];
            if (marker == EndOfImage && scanned)
                yield break;
            if (marker is 0 or 0xFF or (>= 0xD0 and <= EndOfImage))
            {
                at++;
                continue;
            }

            int length = BinaryPrimitives.ReadUInt16BigEndian(file.Part(at + 2, 2));
            yield return new(marker, file.Part(at + 4, length - 2).ToArray());
            at = at + 2 + length;
            scanned = scanned || marker == StartOfScan;
        }
    }

    private static byte[] Big(int value) => [(byte)(value >> 8), (byte)value];

    private static void Write(Stream file, byte marker, ReadOnlySpan<byte> data) =>
        file.Write([0xFF, marker, .. Big(data.Length + 2), .. data]);

    private sealed record Segment(byte Marker, byte[] Data);
}
