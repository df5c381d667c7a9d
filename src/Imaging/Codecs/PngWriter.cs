using System.Buffers.Binary;
using System.IO.Compression;
using System.Numerics;
using System.Runtime.CompilerServices;
using NlmToolkit.Engine;
using NlmToolkit.Engine.Scheduling;

namespace NlmToolkit.Imaging.Codecs;

/// <summary>
/// A PNG's pixel data, compressed in bands on all threads. Each band's Deflate blocks end on a byte, so that the bands
/// join into one stream. Denoised rows differ by small numbers with few repeats, which suits run-length matching.
/// </summary>
internal static class PngWriter
{
    private const int AdlerBase = 65521;

    public static void Compress(PlanarImage image, SampleType type, RunOptions run, Action<byte[]> write)
    {
        int rowBytes = checked(image.Width * image.Channels * type.Size()),
            rows = Math.Max(1, (1 << 19) / rowBytes);
        var bands = new (byte[] Blocks, uint Adler, long Length)[((image.Height - 1) / rows) + 1];
        Scheduler.For(bands.Length, run.Silent(), band =>
            bands[band] = CompressBand(image, type, band * rows, Math.Min(image.Height, (band + 1) * rows))
        );

        write([0x78, 0x5E]);
        long low = 1,
            high = 0;
        foreach (var (blocks, adler, length) in bands)
        {
            write(blocks);
            high = (high + (adler >> 16) + (length % AdlerBase * (low + AdlerBase - 1))) % AdlerBase;
            low = (low + (adler & 0xFFFF) + AdlerBase - 1) % AdlerBase;
        }

        // An empty last block, and the checksum of the whole.
        write([0x03, 0x00, (byte)(high >> 8), (byte)high, (byte)(low >> 8), (byte)low]);
    }

    private static (byte[] Blocks, uint Adler, long Length) CompressBand(
        PlanarImage image,
        SampleType type,
        int first,
        int end
    )
    {
        int pixel = image.Channels * type.Size(),
            length = image.Width * pixel,
            padded = pixel + length + Vector<byte>.Count;
        byte[] above = new byte[padded],
            row = new byte[padded],
            filtered = new byte[padded];
        using var packed = new MemoryStream();
        long flushed;
        using (
            var stream = new ZLibStream(
                packed,
                new ZLibCompressionOptions { CompressionStrategy = ZLibCompressionStrategy.RunLengthEncoding },
                leaveOpen: true
            )
        )
        {
            for (int y = Math.Max(first - 1, 0); y < end; y++, (above, row) = (row, above))
            {
                Samples.Join(image, y * image.Width, type, row.AsSpan(pixel, length));
                Samples.Reorder(row.AsSpan(pixel, length), type.Size(), bigEndian: true);
                if (y < first)
                    continue;
                Paeth(above, row, pixel, length, filtered);
                stream.Write(filtered, 0, length + 1);
            }

            stream.Flush();
            flushed = packed.Length;
        }

        var bytes = packed.GetBuffer().AsSpan(0, (int)packed.Length);
        return (
            bytes[2..(int)flushed].ToArray(),
            BinaryPrimitives.ReadUInt32BigEndian(bytes[^4..]),
            (length + 1L) * (end - first)
        );
    }

    /// <summary>
    /// Filter type 4: each byte less whichever of left, above and above-left is nearest to left + above − above-left.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Paeth(byte[] above, byte[] row, int pixel, int length, byte[] filtered)
    {
        filtered[0] = 4;
        for (int i = 0; i < length; i += Vector<byte>.Count)
        {
            Vector<byte> left = new(row, i),
                up = new(above, i + pixel),
                corner = new(above, i);
            Vector<byte> toLeft = Gap(up, corner),
                toUp = Gap(left, corner);

            // If left and above lie on one side of the corner, the corner is never the nearest.
            var sameSide = Vector.Equals(
                Vector.GreaterThanOrEqual(up, corner),
                Vector.GreaterThanOrEqual(left, corner)
            );
            var toCorner = Gap(toLeft, toUp) | sameSide;
            var nearer = Vector.ConditionalSelect(Vector.LessThanOrEqual(toLeft, toUp), left, up);
            var guess = Vector.ConditionalSelect(
                Vector.LessThanOrEqual(Vector.Min(toLeft, toUp), toCorner),
                nearer,
                corner
            );
            (new Vector<byte>(row, i + pixel) - guess).CopyTo(filtered, i + 1);
        }

        static Vector<byte> Gap(Vector<byte> a, Vector<byte> b) => Vector.Max(a, b) - Vector.Min(a, b);
    }
}
