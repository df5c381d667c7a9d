using NlmToolkit.Imaging.Codecs;

namespace NlmToolkit.Imaging.Tiff;

/// <summary>
/// Reads and writes the directories of a TIFF file or an EXIF block, tag for tag. LibTiff.NET cannot carry over EXIF,
/// GPS or private tags.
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

    /// <summary>Told of each tag that is left out because it points outside the file.</summary>
    public Action<int>? Stale { get; set; }

    public bool IsBigEndian { get; }

    public bool IsBig { get; }

    /// <summary>Where the header points to the first directory.</summary>
    public long FirstLink => Word;

    public long FirstDirectory => ReadNumber(FirstLink, Word);

    private int Word => IsBig ? 8 : 4;

    public int PointerType => IsBig ? Tag.Long8 : Tag.Long;

    private int CountSize => IsBig ? 8 : 2;

    private int EntrySize => 4 + (2 * Word);

    /// <summary>Writes the header of a file that has no directory yet.</summary>
    public static Directories Start(Stream file, bool bigEndian = false, bool big = false)
    {
        file.Write(bigEndian ? "MM"u8 : "II"u8);
        byte[] rest = big ? [43, 0, 8, 0, 0, 0, .. new byte[8]] : [42, 0, .. new byte[4]];
        Samples.Reorder(rest, 2, bigEndian);
        file.Write(rest);
        return new(file);
    }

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
        Tag[] sorted =
        [
            .. tags.DistinctBy(tag => (tag.Id, tag.Id == TagIds.Description ? tag.Text : "")).OrderBy(tag => tag.Id),
        ];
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

    public byte[] ReadBytes(long at, long count)
    {
        if (at < 0 || count < 0 || count > Math.Min(file.Length - at, Array.MaxLength))
            throw Damage.CutShort();
        var bytes = new byte[count];
        file.Position = at;
        file.ReadExactly(bytes);
        return bytes;
    }

    private List<Tag> Read(long directory, Func<int, bool> wanted, int depth, ref long budget)
    {
        var tags = new List<Tag>();
        for (long at = directory + CountSize, end = LinkOf(directory); at < end; at += EntrySize)
        {
            int id = (int)ReadNumber(at, 2);
            if (--budget < 0)
                throw Damage.CutShort();
            try
            {
                if (wanted(id) && ReadEntry(id, at, depth, ref budget) is { } tag)
                    tags.Add(tag);
            }
            catch (InvalidDataException)
                when (Stale is not null
                    && depth == 0
                    && !TagIds.IsStructural(id)
                    && id is not (TagIds.Description or TagIds.ColorMap)
                )
            {
                Stale(id);
            }
        }

        return tags;
    }

    private Tag? ReadEntry(int id, long at, int depth, ref long budget)
    {
        int type = (int)ReadNumber(at + 2, 2);
        var (size, part) = Tag.Sizes(type);
        long length = Math.Min(ReadNumber(at + 4, Word), 1L << 40) * size,
            value = at + 4 + Word;
        if (length == 0)
            return null;
        if (id is TagIds.Exif or TagIds.Gps or TagIds.Interoperability)
            return depth < 2 && ReadNumber(value, Math.Min(size, Word)) is > 0 and var inner
                ? new(id, type, [], Read(inner, _ => true, depth + 1, ref budget))
                : null;
        if (length > budget)
            throw Damage.CutShort();
        budget -= length;
        byte[] data = ReadBytes(length <= Word ? value : ReadNumber(value, Word), length);
        Samples.Reorder(data, part, IsBigEndian);
        return new(id, type, data);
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
