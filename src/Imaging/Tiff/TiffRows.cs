using System.Numerics;
using System.Runtime.InteropServices;

namespace NlmToolkit.Imaging.Tiff;

/// <summary>The ways in which TIFF packs a row: TIFF 6.0, section 14, and Adobe's technical note 3.</summary>
internal static class TiffRows
{
    /// <summary>Unpacks samples of any depth, high bit first, into bytes or 16-bit words.</summary>
    public static Span<byte> Widen(ReadOnlySpan<byte> row, int bits, Span<byte> wide)
    {
        var words = MemoryMarshal.Cast<byte, ushort>(wide);
        int held = 0,
            pool = 0,
            next = 0;
        for (int i = 0; i < (bits > 8 ? words.Length : wide.Length); i++)
        {
            for (; held < bits; held += 8)
                pool = (pool << 8) | row[next++];
            held -= bits;
            int sample = (pool >> held) & ((1 << bits) - 1);
            if (bits > 8)
                words[i] = (ushort)sample;
            else
                wide[i] = (byte)sample;
        }

        return wide;
    }

    public static void UndoPredictor(Span<byte> row, int size, int channels)
    {
        if (size == 1)
            Accumulate<byte>(row, channels);
        else if (size == 2)
            Accumulate<ushort>(row, channels);
        else if (size == 4)
            Accumulate<uint>(row, channels);
        else
            Accumulate<ulong>(row, channels);
    }

    /// <summary>
    /// The row holds the differences of every sample's highest byte, then of the next byte, and so on.
    /// </summary>
    public static Span<byte> UndoFloatPredictor(Span<byte> row, int size, int channels)
    {
        Accumulate<byte>(row, channels);
        byte[] parts = row.ToArray();
        for (int i = 0; i < row.Length; i++)
            row[i] = parts[(i % size * (row.Length / size)) + (i / size)];
        Samples.Reorder(row, size, bigEndian: true);
        return row;
    }

    private static void Accumulate<TWord>(Span<byte> row, int channels)
        where TWord : unmanaged, IBinaryInteger<TWord>
    {
        var words = MemoryMarshal.Cast<byte, TWord>(row);
        for (int i = channels; i < words.Length; i++)
            words[i] += words[i - channels];
    }
}
