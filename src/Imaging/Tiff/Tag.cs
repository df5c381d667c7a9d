using System.Runtime.InteropServices;
using System.Text;

namespace NlmToolkit.Imaging.Tiff;

/// <summary>
/// One TIFF or EXIF tag. Its bytes are in the machine's order; a pointer to EXIF or GPS data has children instead.
/// </summary>
internal sealed record Tag(int Id, int Type, byte[] Data, List<Tag>? Children = null)
{
    public const int Byte = 1,
        Ascii = 2,
        Short = 3,
        Long = 4,
        Rational = 5,
        Undefined = 7,
        SignedShort = 8,
        SignedLong = 9,
        Pointer = 13,
        Long8 = 16,
        Pointer8 = 18;

    public static Tag OfNumberAsText(int id, double value) =>
        new(id, Ascii, System.Text.Encoding.ASCII.GetBytes(FormattableString.Invariant($"{value}\0")));

    public static Tag Of(int id, int type, params long[] values) =>
        new(
            id,
            type,
            [
                .. values.SelectMany(value =>
                    type switch
                    {
                        Short => BitConverter.GetBytes((ushort)value),
                        Long => BitConverter.GetBytes(checked((uint)value)),
                        _ => BitConverter.GetBytes(value),
                    }
                ),
            ]
        );

    /// <summary>The values, if they are whole numbers.</summary>
    public long[] Wholes() =>
        Type switch
        {
            Byte => Array.ConvertAll(Data, value => (long)value),
            Short or SignedShort => Array.ConvertAll(MemoryMarshal.Cast<byte, ushort>(Data).ToArray(), value =>
                (long)value
            ),
            Long or SignedLong or Pointer => Array.ConvertAll(MemoryMarshal.Cast<byte, uint>(Data).ToArray(), value =>
                (long)value
            ),
            Long8 or Pointer8 => Array.ConvertAll(MemoryMarshal.Cast<byte, long>(Data).ToArray(), value =>
                value & long.MaxValue
            ),
            _ => [],
        };

    public string Text => Encoding.UTF8.GetString(Data).TrimEnd('\0');

    /// <summary>The first value of a short, a long or a rational; otherwise 0.</summary>
    public double Number =>
        (Type, Data.Length) switch
        {
            (Short, >= 2) => BitConverter.ToUInt16(Data),
            (Long, >= 4) => BitConverter.ToUInt32(Data),
            (Rational, >= 8) => BitConverter.ToUInt32(Data) / (double)Math.Max(1, BitConverter.ToUInt32(Data, 4)),
            _ => 0,
        };

    /// <summary>
    /// The bytes in one value of a type, and in each part that has a byte order. Zero for an unknown type.
    /// </summary>
    public static (int Value, int Part) Sizes(int type) =>
        type switch
        {
            1 or 2 or 6 or 7 => (1, 1),
            3 or 8 => (2, 2),
            4 or 9 or 11 or 13 => (4, 4),
            5 or 10 => (8, 4),
            12 or 16 or 17 or 18 => (8, 8),
            _ => (0, 0),
        };
}

internal static class TagLists
{
    public static Tag? Get(this List<Tag> tags, int id) => tags.Find(tag => tag.Id == id);

    public static long[] Wholes(this List<Tag> tags, int id) => tags.Get(id)?.Wholes() ?? [];

    public static long Whole(this List<Tag> tags, int id, long otherwise = 0) =>
        tags.Wholes(id) is [var first, ..] ? first : otherwise;
}
