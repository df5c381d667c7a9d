using NlmToolkit.Engine;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;
using SixLabors.ImageSharp.Formats.Jpeg;
using static NlmToolkit.Imaging.Codecs.JpegMetadata;
using static NlmToolkit.Imaging.Codecs.JpegSegments;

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
    private const int LongestSegment = 65533;

    public override bool Recognizes(ReadOnlySpan<byte> head) => head is [0xFF, 0xD8, 0xFF, ..];

    protected override Picture Decode(byte[] file, ImageFileOptions options, RunOptions run)
    {
        var (segments, end) = JpegSegments.Of(file);
        var frame = JpegFrame.Of(segments, end, options);
        var metadata = JpegMetadata.Read(segments, file.AsSpan(end));
        file =
            JpegSegments.HuffmanTables(segments) < (frame.Channels == 1 ? 2 : 4) ? WithStandardTables(file, run) : file;

        // ImageSharp 2.1 is the quicker, but repeats subsampled chroma in blocks, and garbles restarts in several
        // scans.
        return frame.IsPlain
            ? Raster.Decode(file, new JpegDecoder { IgnoreMetadata = true }, frame.Channels, metadata, run)
            : new(JpegPlanes.Decode(file, run)) { Metadata = metadata };
    }

    /// <summary>
    /// Motion JPEG leaves out the Huffman tables of T.81, annex K. The encoder writes just those, and any that the file
    /// does have come later and replace them.
    /// </summary>
    private static byte[] WithStandardTables(byte[] file, RunOptions run)
    {
        using var whole = new MemoryStream();
        whole.Write(file, 0, 2);
        byte[] sample = Raster.Encode(new(new(8, 8, 3)), new JpegEncoder(), run);
        foreach (var (marker, data) in JpegSegments.Of(sample).Segments.Where(each => each.Marker == HuffmanTable))
            Write(whole, marker, data);
        whole.Write(file.AsSpan(2));
        return whole.ToArray();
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
    /// Encodes a few bands at a time, on all threads. Their tables are all the same, so their scans join into one, with
    /// a restart marker between each two.
    /// </summary>
    private static void WritePixels(PlanarImage image, Stream file, int quality, RunOptions run)
    {
        const int BlocksInBand = 4096,
            BandsForEachThread = 4;
        int blocksAcross = (image.Width + 7) / 8,
            rows = 8 * Math.Max(1, BlocksInBand / blocksAcross),
            bands = Tiling.Parts(image.Height, rows),
            scanStart = 0;
        MemoryStream[] buffers =
        [
            .. Enumerable
                .Range(0, (int)Math.Min(bands, (long)BandsForEachThread * run.Threads))
                .Select(_ => new MemoryStream()),
        ];
        foreach (int[] batch in Enumerable.Range(0, bands).Chunk(buffers.Length))
        {
            Scheduler.For(batch.Length, run.Silent(), i =>
                EncodeBand(image, batch[i] * rows, rows, quality, buffers[i])
            );
            foreach (var (band, buffer) in batch.Zip(buffers))
            {
                if (band == 0)
                    scanStart = WriteHeaders(buffer.ToArray(), image.Height, blocksAcross * rows / 8, file);
                file.Write(buffer.GetBuffer().AsSpan(scanStart..((int)buffer.Length - 2)));
                file.Write([0xFF, band == bands - 1 ? EndOfImage : (byte)(FirstRestart + (band % 8))]);
            }
        }
    }

    private static void EncodeBand(PlanarImage image, int top, int rows, int quality, MemoryStream target)
    {
        using var room = new Workspace();
        var band = room.Take(image.Width, Math.Min(rows, image.Height - top), image.Channels);
        image.CopyBlock(0, top, band.Width, band.Height, band, 0, 0);
        var colors = image.Channels == 1 ? JpegColorType.Luminance : JpegColorType.YCbCrRatio444;
        target.SetLength(0);
        Raster.Encode(
            new(band),
            new JpegEncoder { Quality = quality, ColorType = colors },
            target,
            new() { Threads = 1 }
        );
    }

    /// <summary>Those of the first band, less its JFIF segment. It gives the start of a band's scan.</summary>
    private static int WriteHeaders(byte[] band, int height, int blocksInBand, Stream file)
    {
        int scanStart = 2;
        foreach (var (marker, data) in JpegSegments.Of(band).Segments)
        {
            if (marker == StartOfScan)
                Write(file, RestartInterval, Big(blocksInBand));
            if (marker != App0)
                Write(file, marker, marker == BaselineFrame ? [data[0], .. Big(height), .. data[3..]] : data);
            scanStart += 4 + data.Length;
        }

        return scanStart;
    }

    private static byte[] Big(int value) => [(byte)(value >> 8), (byte)value];

    private static void Write(Stream file, byte marker, ReadOnlySpan<byte> data) =>
        file.Write([0xFF, marker, .. Big(data.Length + 2), .. data]);
}
