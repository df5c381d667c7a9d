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

    /// <summary>A block of metadata.</summary>
    public static byte[] Decompress(byte[] packed)
    {
        const int MostBytes = 1 << 26;
        using var all = new MemoryStream();
        using var stream = Unpacker.Zlib(new MemoryStream(packed));
        stream.Finish(MostBytes, all);
        return all.ToArray();
    }
}
