using System.Buffers.Binary;
using System.Text;

namespace NlmToolkit.Imaging.Video;

/// <summary>
/// Raw frames with their timestamps, as the least Matroska stream that ffmpeg reads (RFC 9559). YUV4MPEG2 has one rate
/// for all its frames, which a phone's movie has not.
/// </summary>
internal static class TimedFrames
{
    private const uint Ebml = 0x1A45DFA3,
        DocType = 0x4282,
        Segment = 0x18538067,
        Info = 0x1549A966,
        TimestampScale = 0x2AD7B1,
        Tracks = 0x1654AE6B,
        TrackEntry = 0xAE,
        TrackNumber = 0xD7,
        TrackType = 0x83,
        CodecId = 0x86,
        DefaultDuration = 0x23E383,
        Video = 0xE0,
        PixelWidth = 0xB0,
        PixelHeight = 0xBA,
        FourCC = 0x2EB524,
        Cluster = 0x1F43B675,
        Timestamp = 0xE7,
        SimpleBlock = 0xA3;

    private const long UnknownLength = (1L << 56) - 1;

    /// <summary>Timestamps count microseconds.</summary>
    public static byte[] Start(Movie movie) =>
        [
            .. Element(Ebml, Element(DocType, [.. "matroska"u8])),
            .. Head(Segment, UnknownLength),
            .. Element(Info, Whole(TimestampScale, 1000)),
            .. Element(Tracks, Element(TrackEntry, Track(movie))),
        ];

    /// <summary>What comes before a frame's samples: it is a key frame of track 1, in a cluster of its own.</summary>
    public static byte[] Before(int length, long microseconds)
    {
        byte[] inner = [.. Whole(Timestamp, microseconds), .. Head(SimpleBlock, 4L + length), 0x81, 0, 0, 0x80];
        return [.. Head(Cluster, inner.LongLength + length), .. inner];
    }

    private static byte[] Track(Movie movie) =>
        [
            .. Whole(TrackNumber, 1),
            .. Whole(TrackType, 1),
            .. Element(CodecId, [.. "V_UNCOMPRESSED"u8]),
            .. Whole(DefaultDuration, (long)Math.Round(1e9 / Probed.Ratio(movie.FrameRate))),
            .. Element(
                Video,
                [
                    .. Whole(PixelWidth, movie.Size.Width),
                    .. Whole(PixelHeight, movie.Size.Height),
                    .. Element(FourCC, Code(movie)),
                ]
            ),
        ];

    /// <summary>
    /// The NUT format's codes: the kind, the planes, the subsampling across and down as digits, and the depth.
    /// </summary>
    private static byte[] Code(Movie movie) =>
        movie.Planes switch
        {
            ("gbr", var bits) => [.. "G3\0"u8, (byte)bits],
            ("gray", 8) => [.. "Y800"u8],
            ("gray", var bits) => [.. "Y1\0"u8, (byte)bits],
            (var layout, 8) => Encoding.ASCII.GetBytes(
                layout switch
                {
                    "yuv420" => "I420",
                    "yuv422" => "Y42B",
                    _ => "444P",
                }
            ),
            var (layout, bits) =>
            [
                .. "Y3"u8,
                layout switch
                {
                    "yuv420" => 11,
                    "yuv422" => 10,
                    _ => 0,
                },
                (byte)bits,
            ],
        };

    private static byte[] Element(uint id, byte[] content) => [.. Head(id, content.Length), .. content];

    private static byte[] Whole(uint id, long value) => Element(id, Big(value));

    private static byte[] Head(uint id, long length) =>
        [.. Big(id).SkipWhile(part => part == 0), .. Big(length | (1L << 56))];

    private static byte[] Big(long value)
    {
        var bytes = new byte[8];
        BinaryPrimitives.WriteInt64BigEndian(bytes, value);
        return bytes;
    }
}
