using System.Buffers.Binary;
using static NlmToolkit.Imaging.Codecs.JpegSegments;

namespace NlmToolkit.Imaging.Codecs;

/// <summary>What a JPEG file holds beside its pixels. Whatever is not kept is noted.</summary>
internal static class JpegMetadata
{
    public static ReadOnlySpan<byte> ExifHeader => "Exif\0\0"u8;

    public static ReadOnlySpan<byte> IccHeader => "ICC_PROFILE\0"u8;

    public static ReadOnlySpan<byte> XmpHeader => "http://ns.adobe.com/xap/1.0/\0"u8;

    /// <summary>The trailer is what follows the end marker.</summary>
    public static Metadata Read(List<Segment> segments, ReadOnlySpan<byte> trailer)
    {
        var metadata = new Metadata();
        var kept = new List<Segment>();
        var profile = new SortedList<byte, byte[]>();
        var lost = new List<string>();
        foreach (var segment in segments.Where(each => each.Marker is (>= App0 and <= App15) or Comment))
        {
            var (marker, data) = segment;
            if (marker == App0 && data.AsSpan().StartsWith("JFIF\0"u8))
                metadata = metadata with
                {
                    Resolution = data is [_, _, _, _, _, _, _, 1 or 2, _, _, _, _, ..]
                        ? (Density(data, 8), Density(data, 10))
                        : null,
                };
            else if (marker == App1 && data.AsSpan().StartsWith(ExifHeader) && metadata.Exif is null)
                metadata = metadata with { Exif = data[ExifHeader.Length..] };
            else if (marker == App1 && data.AsSpan().StartsWith(XmpHeader))
                metadata = metadata with { Xmp = data[XmpHeader.Length..] };
            else if (marker == App2 && data.AsSpan().StartsWith(IccHeader) && data.Length >= IccHeader.Length + 2)
                profile[data[IccHeader.Length]] = data[(IccHeader.Length + 2)..];
            else if (marker == App2 && data.AsSpan().StartsWith("MPF\0"u8))
                lost.Add("further images (previews, a gain map or a depth map)");
            else if (marker is App1 or App13 or Comment)
                kept.Add(segment);
            else if (!(marker == App14 && data.AsSpan().StartsWith("Adobe"u8)))
                lost.Add($"the APP{marker - App0} segment");
        }

        if (trailer.IndexOf("ftyp"u8) >= 0)
            lost.Add("a motion photo's video");
        else if (trailer.ContainsAnyExcept([(byte)0, (byte)0xFF, (byte)'\r', (byte)'\n']))
            lost.Add($"{trailer.Length} bytes after the picture");
        return metadata with
        {
            Icc = profile.Count > 0 ? [.. profile.Values.SelectMany(part => part)] : null,
            Native = kept.Count > 0 ? kept : null,
            Notes = lost.Count > 0 ? [$"Left out of the JPEG file: {string.Join("; ", lost.Distinct())}."] : [],
        };
    }

    /// <summary>JFIF counts to the inch, or with a unit of 2 to the centimetre.</summary>
    private static double Density(byte[] jfif, int at) =>
        BinaryPrimitives.ReadUInt16BigEndian(jfif.AsSpan(at)) * (jfif[7] == 2 ? 2.54 : 1);
}
