using System.Text;
using NlmToolkit.Imaging.Codecs;

namespace NlmToolkit.Imaging.Tiff;

/// <summary>
/// One TIFF or EXIF tag. Its bytes are in the machine's order; a pointer to EXIF or GPS data has children instead.
/// </summary>
internal sealed record Tag(int Id, int Type, byte[] Data, List<Tag>? Children = null)
{
    public const int Byte = 1,
        Short = 3,
        Long = 4,
        Rational = 5,
        Undefined = 7,
        Long8 = 16;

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

/// <summary>
/// Reads and writes the directories of a TIFF file or an EXIF block, tag for tag. LibTiff.NET does the pixels, but it
/// cannot carry over EXIF, GPS or private tags.
/// </summary>
internal sealed class Directories
{
    public const int MostPages = 65535;
    private readonly Stream file;

    public Directories(Stream file)
    {
        this.file = file;
        byte[] head = ReadBytes(0, 4);
        IsBigEndian = head[0] == 'M';
        IsBig = head[2] + head[3] == 43;
    }

    public bool IsBigEndian { get; }

    public bool IsBig { get; }

    /// <summary>Where the header points to the first directory.</summary>
    public long FirstLink => Word;

    public long FirstDirectory => ReadNumber(FirstLink, Word);

    private int Word => IsBig ? 8 : 4;

    private int PointerType => IsBig ? Tag.Long8 : Tag.Long;

    private int CountSize => IsBig ? 8 : 2;

    private int EntrySize => 4 + (2 * Word);

    /// <summary>Where each page's directory lies.</summary>
    public List<long> Chain()
    {
        var offsets = new List<long>();
        var seen = new HashSet<long>();
        for (long at = FirstDirectory; at != 0; at = ReadNumber(LinkOf(at), Word))
        {
            if (!seen.Add(at))
                throw new InvalidDataException("it is damaged: its pages form a loop.");
            if (offsets.Count == MostPages)
                throw new InvalidDataException($"it has over {MostPages} pages. Split it.");
            offsets.Add(at);
        }

        return offsets.Count > 0 ? offsets : throw new InvalidDataException("it has no pages.");
    }

    /// <summary>Where a directory points to the next.</summary>
    public long LinkOf(long directory) =>
        directory + CountSize + (Math.Min(ReadNumber(directory, CountSize), 1 << 16) * EntrySize);

    public List<Tag> Read(long directory, Func<int, bool> wanted)
    {
        // Tags may share their bytes, but all together they cannot hold much more than the file.
        long budget = (2 * file.Length) + 4096;
        return Read(directory, wanted, 0, ref budget);
    }

    /// <summary>Writes a directory at the end of the file, with no next one, and returns where it lies.</summary>
    public long Append(IEnumerable<Tag> tags)
    {
        using var table = new MemoryStream();
        Tag[] sorted = [.. tags.DistinctBy(tag => tag.Id).OrderBy(tag => tag.Id)];
        table.Write(Bytes(sorted.Length, CountSize));
        foreach (var tag in sorted)
        {
            int type = tag.Children is null ? tag.Type : PointerType;
            byte[] data = tag.Children is null ? [.. tag.Data] : Bytes(Append(tag.Children), Word);
            if (tag.Children is null)
                Samples.Reorder(data, Tag.Sizes(type).Part, IsBigEndian);
            byte[] value =
                data.Length <= Word ? [.. data, .. new byte[Word - data.Length]] : Bytes(AppendBytes(data), Word);
            table.Write([
                .. Bytes(tag.Id, 2),
                .. Bytes(type, 2),
                .. Bytes(data.Length / Tag.Sizes(type).Value, Word),
                .. value,
            ]);
        }

        table.Write(new byte[Word]);
        return AppendBytes(table.ToArray());
    }

    public void Link(long link, long directory)
    {
        file.Position = link;
        file.Write(Bytes(directory, Word));
    }

    private List<Tag> Read(long directory, Func<int, bool> wanted, int depth, ref long budget)
    {
        var tags = new List<Tag>();
        for (long at = directory + CountSize, end = LinkOf(directory); at < end; at += EntrySize)
        {
            int id = (int)ReadNumber(at, 2),
                type = (int)ReadNumber(at + 2, 2);
            var (size, part) = Tag.Sizes(type);
            long length = wanted(id) ? Math.Min(ReadNumber(at + 4, Word), 1L << 40) * size : 0,
                value = at + 4 + Word;
            if ((budget -= length + 1) < 0)
                throw Damage.CutShort();
            if (length == 0)
                continue;
            if (id is TagIds.Exif or TagIds.Gps or TagIds.Interoperability)
            {
                if (depth < 2 && ReadNumber(value, Math.Min(size, Word)) is > 0 and var inner)
                    tags.Add(new(id, type, [], Read(inner, _ => true, depth + 1, ref budget)));
                continue;
            }

            byte[] data = ReadBytes(length <= Word ? value : ReadNumber(value, Word), length);
            Samples.Reorder(data, part, IsBigEndian);
            tags.Add(new(id, type, data));
        }

        return tags;
    }

    private byte[] ReadBytes(long at, long count)
    {
        if (at < 0 || count > file.Length - at)
            throw Damage.CutShort();
        var bytes = new byte[count];
        file.Position = at;
        file.ReadExactly(bytes);
        return bytes;
    }

    private long ReadNumber(long at, int size)
    {
        byte[] bytes = ReadBytes(at, size);
        return long.MaxValue
            & (IsBigEndian ? bytes : Enumerable.Reverse(bytes)).Aggregate(0L, (value, next) => (value << 8) | next);
    }

    private byte[] Bytes(long value, int size) =>
        size == 4 && value > uint.MaxValue
            ? throw new InvalidDataException("it has grown past the 4 GB of a classic TIFF file.")
            : [.. Enumerable.Range(0, size).Select(i => (byte)(value >> (8 * (IsBigEndian ? size - 1 - i : i))))];

    /// <summary>Offsets must be even.</summary>
    private long AppendBytes(byte[] bytes)
    {
        file.Position = file.Length;
        file.Write(new byte[file.Length & 1]);
        file.Write(bytes);
        return file.Position - bytes.Length;
    }
}
