using System.Buffers.Binary;

namespace NlmToolkit.Imaging.Fits;

/// <summary>The sum of 32-bit words in ones' complement, by appendix J of the FITS Standard 4.0.</summary>
internal sealed class FitsChecksum
{
    private ulong total;
    private int place;

    public uint Sum => total == 0 ? 0 : (uint)((total - 1) % uint.MaxValue) + 1;

    public void Add(ReadOnlySpan<byte> bytes)
    {
        foreach (byte next in bytes)
            total += (ulong)next << (24 - (8 * (place++ & 3)));
        total = Sum;
    }

    /// <summary>Whether a unit has the sums that its header gives, if any.</summary>
    public static bool Holds(FitsHeader header, Stream file, long start, long dataStart, long end)
    {
        if (header.Text("DATASUM") is null && header.Text("CHECKSUM") is null)
            return true;
        var sum = new FitsChecksum();
        sum.Add(file, dataStart, end);
        if (uint.TryParse(header.Text("DATASUM"), out uint given))
            return given == sum.Sum;

        // A whole unit adds up to minus zero.
        sum.place = 0;
        sum.Add(file, start, dataStart);
        return header.Text("CHECKSUM") is null or "" || sum.Sum == uint.MaxValue;
    }

    private void Add(Stream file, long start, long end)
    {
        var buffer = new byte[1 << 16];
        file.Position = start;
        while (file.Read(buffer, 0, (int)Math.Min(buffer.Length, end - file.Position)) is > 0 and var count)
            Add(buffer.AsSpan(0, count));
    }

    /// <summary>
    /// The header of the data that was added, with those of DATASUM and CHECKSUM renewed that it has.
    /// </summary>
    public byte[] Sign(FitsHeader header)
    {
        if (header.Text("DATASUM") is not null)
            header = header.With("DATASUM", $"'{Sum, -8}'");
        if (header.Text("CHECKSUM") is null)
            return header.ToBytes();
        place = 0;
        Add(header.With("CHECKSUM", "'0000000000000000'").ToBytes());
        return header.With("CHECKSUM", $"'{Encoded(~Sum)}'").ToBytes();
    }

    /// <summary>
    /// Each byte is shared out over four letters or digits, which add as much to the sum as it would.
    /// </summary>
    private static string Encoded(uint value)
    {
        var (bytes, text) = (new byte[4], new char[16]);
        BinaryPrimitives.WriteUInt32BigEndian(bytes, value);
        for (int pair = 0; pair < 8; pair++)
        {
            var (share, rest) = Math.DivRem((int)bytes[pair % 4], 4);
            var (up, down) = ((char)('0' + share + (pair < 4 ? rest : 0)), (char)('0' + share));
            while (!char.IsAsciiLetterOrDigit(up) || !char.IsAsciiLetterOrDigit(down))
                (up, down) = ((char)(up + 1), (char)(down - 1));

            // The value starts one place before a word does.
            int at = (pair % 4) + (8 * (pair / 4)) + 1;
            (text[at], text[(at + 4) % 16]) = (up, down);
        }

        return new(text);
    }
}
