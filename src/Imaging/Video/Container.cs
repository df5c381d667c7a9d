namespace NlmToolkit.Imaging.Video;

/// <summary>A kind of movie file, by ffmpeg's names.</summary>
/// <param name="Demuxer">What reads it.</param>
/// <param name="Muxer">What writes it.</param>
internal sealed record Container(string Demuxer, string Muxer)
{
    public static Container Mp4 { get; } = new("mp4", "mp4");

    public static Container QuickTime { get; } = new("mp4", "mov");

    public static Container Matroska { get; } = new("matroska", "matroska");

    public static Container WebM { get; } = new("matroska", "webm");

    public static Container Avi { get; } = new("avi", "avi");

    public static Container TransportStream { get; } = new("mpegts", "mpegts");

    /// <summary>Whether it is made of the boxes of ISO 14496-12.</summary>
    public bool HasBoxes => Demuxer == Mp4.Demuxer;

    /// <summary>Whether a file's first bytes are this kind's, or those of one that is read alike.</summary>
    public bool Recognizes(ReadOnlySpan<byte> head)
    {
        string text = System.Text.Encoding.Latin1.GetString(head[..12]);
        return Demuxer switch
        {
            "mp4" => text[4..8] is "ftyp" or "moov" or "mdat" or "wide" or "free",
            "avi" => (text[..4], text[8..]) is ("RIFF", "AVI "),
            "mpegts" => HasPackets(head, lead: 0) || HasPackets(head, lead: 4),
            _ => head is [0x1A, 0x45, 0xDF, 0xA3, ..],
        };
    }

    /// <summary>
    /// A transport stream has no header, only a mark on each packet. Camcorders put a time before it.
    /// </summary>
    private static bool HasPackets(ReadOnlySpan<byte> head, int lead)
    {
        const int Packet = 188,
            Mark = 0x47;
        int step = lead + Packet;
        return head.Length > lead + (2 * step)
            && (head[lead], head[lead + step], head[lead + (2 * step)]) is (Mark, Mark, Mark);
    }
}
