using System.IO.Compression;

namespace NlmToolkit.Imaging.Codecs;

internal static class Zlib
{
    public static byte[] Compress(ReadOnlySpan<byte> data)
    {
        using var packed = new MemoryStream();
        using (var stream = new ZLibStream(packed, new ZLibCompressionOptions { CompressionLevel = 3 }))
            stream.Write(data);
        return packed.ToArray();
    }

    public static byte[] ReadAtMost(Stream stream, int limit)
    {
        using var all = new MemoryStream();
        var buffer = new byte[1 << 16];
        for (int count; (count = stream.Read(buffer)) > 0; all.Write(buffer, 0, count))
        {
            if (all.Length + count > limit)
                throw new InvalidDataException($"it has a metadata block of over {limit >> 20} MB.");
        }

        return all.ToArray();
    }
}
