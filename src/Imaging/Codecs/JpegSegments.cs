using System.Buffers.Binary;

namespace NlmToolkit.Imaging.Codecs;

internal sealed record Segment(byte Marker, byte[] Data);

/// <summary>The markers of a JPEG file, from ITU-T T.81, table B.1.</summary>
internal static class JpegSegments
{
    public const byte BaselineFrame = 0xC0,
        ProgressiveFrame = 0xC2,
        HuffmanTable = 0xC4,
        FirstRestart = 0xD0,
        EndOfImage = 0xD9,
        StartOfScan = 0xDA,
        RestartInterval = 0xDD;
    public const byte App0 = 0xE0,
        App1 = 0xE1,
        App2 = 0xE2,
        App13 = 0xED,
        App14 = 0xEE,
        App15 = 0xEF,
        Comment = 0xFE;

    /// <summary>
    /// How many different Huffman tables are defined. Each is its number, 16 counts, and so many codes.
    /// </summary>
    public static int HuffmanTables(List<Segment> segments)
    {
        var numbers = new HashSet<byte>();
        foreach (var (_, data) in segments.Where(each => each.Marker == HuffmanTable))
        {
            for (int at = 0; at < data.Length; at += 17 + data.Skip(at + 1).Take(16).Sum(count => count))
                numbers.Add(data[at]);
        }

        return numbers.Count;
    }

    /// <summary>
    /// Every segment, and where the end marker ends. A decoder would take a file without one, and fill in grey.
    /// </summary>
    public static (List<Segment> Segments, int End) Of(byte[] file)
    {
        var segments = new List<Segment>();
        bool scanned = false;
        for (int at = 2; ; )
        {
            at = Array.IndexOf(file, (byte)0xFF, at);
            byte marker = file.Part(at, 2)[1];
            if (marker == EndOfImage && scanned)
                return (segments, at + 2);
            if (marker is 0 or 0xFF or (>= FirstRestart and <= EndOfImage))
            {
                at++;
                continue;
            }

            int length = BinaryPrimitives.ReadUInt16BigEndian(file.Part(at + 2, 2));
            segments.Add(new(marker, file.Part(at + 4, length - 2).ToArray()));
            at += 2 + length;
            scanned = scanned || marker == StartOfScan;
        }
    }
}

/// <summary>A frame header that has been checked against the limits, and against the data that follows it.</summary>
/// <param name="Channels">One or three.</param>
/// <param name="IsPlain">Whether it is one baseline scan, and not subsampled.</param>
internal sealed record JpegFrame(int Channels, bool IsPlain)
{
    /// <summary>Each scan is a pass over the image. Encoders write about ten.</summary>
    private const int MostScans = 500;

    public static JpegFrame Of(List<Segment> segments, int end, ImageFileOptions options)
    {
        if (
            segments.FindAll(each => each.Marker is >= 0xC0 and <= 0xCF and not (0xC4 or 0xC8 or 0xCC))
            is not [var frame]
        )
            throw new InvalidDataException("it is damaged: it has no frame header, or several.");
        var data = frame.Data.Part(0, 6);
        string? kind = (frame.Marker, Bits: data[0], Channels: data[5]) switch
        {
            { Marker: > JpegSegments.ProgressiveFrame } => "Lossless or arithmetic-coded",
            { Bits: not 8 and var bits } => $"{bits}-bit",
            { Channels: 4 } => "CMYK",
            { Channels: not (1 or 3) and var count } => $"{count}-channel",
            _ when segments.Count(each => each.Marker == JpegSegments.StartOfScan) > MostScans =>
                $"Over {MostScans} scans in a",
            _ => null,
        };
        if (kind is not null)
            throw new InvalidDataException($"{kind} JPEG is not supported. Save it as RGB JPEG, or as TIFF.");
        int channels = data[5];
        long height = BinaryPrimitives.ReadUInt16BigEndian(data[1..]),
            width = BinaryPrimitives.ReadUInt16BigEndian(data[3..]);
        options.CheckSize(width, height, channels);

        // Every block of 8×8 takes a bit at the very least.
        if (width * height / 64 > 8L * (end - segments.Sum(each => each.Data.Length + 4)))
            throw new InvalidDataException($"it is cut short: it has too little data for {width}×{height} pixels.");
        byte[] factors = [.. Enumerable.Range(0, channels).Select(channel => frame.Data.Part(7 + (3 * channel), 1)[0])];
        static bool Divide(int[] all) => Array.TrueForAll(all, each => each > 0 && all.Max() % each == 0);
        if (!Divide([.. factors.Select(both => both >> 4)]) || !Divide([.. factors.Select(both => both & 15)]))
            throw new InvalidDataException("JPEG with fractional subsampling is not supported. Save it as TIFF.");
        bool isOneScan = segments.Count(each => each.Marker == JpegSegments.StartOfScan) == 1;
        return new(
            channels,
            frame.Marker == JpegSegments.BaselineFrame && isOneScan && factors.All(both => both == 0x11)
        );
    }
}
