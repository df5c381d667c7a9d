using System.Buffers.Binary;

namespace NlmToolkit.Imaging.Video;

/// <summary>
/// Sets how an MP4 or QuickTime file's video is turned and mirrored (ISO 14496-12, 8.3.2). Not every ffmpeg can do that
/// while it encodes.
/// </summary>
internal static class TrackMatrix
{
    /// <summary>A track's header ends in the matrix, the width and the height.</summary>
    private const int Tail = 44;

    /// <summary>Gives the first track that has a size the nine numbers.</summary>
    public static void Set(Stream file, int[] matrix)
    {
        var tail = new byte[Tail];
        var headers =
            from movie in Boxes(file, (0, file.Length), "moov")
            from track in Boxes(file, movie, "trak")
            from header in Boxes(file, track, "tkhd")
            select header.End - Tail;
        foreach (long start in headers)
        {
            file.Position = start;
            file.ReadExactly(tail);
            if (!tail.AsSpan(4 * matrix.Length).ContainsAnyExcept((byte)0))
                continue;
            foreach (var (index, number) in matrix.Index())
                BinaryPrimitives.WriteInt32BigEndian(tail.AsSpan(4 * index), number);
            file.Position = start;
            file.Write(tail);
            file.Flush();
            return;
        }
    }

    /// <summary>
    /// The contents of the boxes of one type. A size of 1 means that one of 64 bits follows the type.
    /// </summary>
    private static IEnumerable<(long Start, long End)> Boxes(Stream file, (long Start, long End) within, string type)
    {
        var head = new byte[16];
        for (long at = within.Start, size = 8; size >= 8 && at + head.Length <= within.End; at += size)
        {
            file.Position = at;
            file.ReadExactly(head);
            size = BinaryPrimitives.ReadUInt32BigEndian(head);
            size = size == 1 ? BinaryPrimitives.ReadInt64BigEndian(head.AsSpan(8)) : size;
            if (System.Text.Encoding.Latin1.GetString(head, 4, 4) == type)
                yield return (at + 8, at + size);
        }
    }
}
