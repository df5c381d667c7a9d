using NlmToolkit.Engine;
using NlmToolkit.Imaging.Codecs;

namespace NlmToolkit.Imaging.Tiff;

/// <summary>The strips or tiles of one directory, and their decoding. A strip is a tile as wide as the image.</summary>
internal sealed class TiffBlocks
{
    public const int Plain = 1,
        Jpeg = 7,
        Deflate = 8;
    private const int FaxRuns = 2,
        Fax3 = 3,
        Fax4 = 4,
        Lzw = 5,
        PackBits = 32773,
        OldDeflate = 32946,
        Zstd = 50000,
        OldZstd = 34926;

    private readonly Directories file;
    private readonly List<Tag> tags;
    private readonly int width,
        height,
        channels,
        blockWidth,
        blockHeight,
        rowBytes;
    private readonly long[] offsets,
        sizes;

    public TiffBlocks(Directories file, List<Tag> tags, ImageFileOptions options)
    {
        this.file = file;
        this.tags = tags;
        options.CheckSize(
            tags.Whole(TagIds.Width),
            tags.Whole(TagIds.Height),
            (int)Math.Min(tags.Whole(TagIds.Channels, 1), ushort.MaxValue + 1)
        );
        (width, height, channels) = (
            (int)tags.Whole(TagIds.Width),
            (int)tags.Whole(TagIds.Height),
            (int)Math.Min(tags.Whole(TagIds.Channels, 1), ushort.MaxValue)
        );
        Compression = CheckedCompression(tags.Whole(TagIds.Compression, Plain));
        (Type, Bits) = TypeOf(tags);
        IsPlanar = channels > 1 && tags.Whole(TagIds.Planar) == 2;

        long across = tags.Whole(TagIds.TileWidth, width),
            rows = tags.Whole(TagIds.RowsPerStrip);
        long down = tags.Whole(TagIds.TileHeight, rows > 0 ? Math.Min(rows, height) : height);
        options.CheckSize(across, down, channels);
        long bytesInRow = ((across * BlockChannels * Bits) + 7) / 8;
        if (bytesInRow * down > Array.MaxLength && Compression != Plain || bytesInRow > Array.MaxLength / 2)
            throw new InvalidDataException(
                "it has a compressed strip of over 2 GB. Save it in smaller strips or tiles."
            );
        (blockWidth, blockHeight, rowBytes) = ((int)across, (int)down, (int)bytesInRow);
        offsets = tags.Wholes(tags.Get(TagIds.TileOffsets) is null ? TagIds.StripOffsets : TagIds.TileOffsets);
        sizes = tags.Wholes(tags.Get(TagIds.TileSizes) is null ? TagIds.StripSizes : TagIds.TileSizes);
        if (
            offsets.Length < (long)Across * Down * (channels / BlockChannels)
            || (sizes.Length < offsets.Length && Compression != Plain)
        )
            throw new InvalidDataException("it is damaged: it lists too few strips or tiles.");
    }

    public int Compression { get; }

    public SampleType Type { get; }

    /// <summary>The bits of a stored sample, which may be fewer than its type has.</summary>
    public int Bits { get; }

    public bool IsPlanar { get; }

    private int BlockChannels => IsPlanar ? 1 : channels;

    private int Across => ((width - 1) / blockWidth) + 1;

    private int Down => ((height - 1) / blockHeight) + 1;

    /// <summary>
    /// Decodes the plane that lies so many after the directory's own. A block that was left out holds the filler.
    /// </summary>
    public PlanarImage Read(int place, float filler)
    {
        var image = PlanarImage.Uninitialized(width, height, channels);
        long shift = place == 0 ? 0 : place * sizes.Sum();
        var wide = new byte[Bits == 8 * Type.Size() ? 0 : (long)blockWidth * BlockChannels * Type.Size()];
        for (int block = 0; block < Across * Down * (channels / BlockChannels); block++)
        {
            var target = IsPlanar ? image.Channel(block / (Across * Down)) : image;
            int left = block % Across * blockWidth,
                top = block / Across % Down * blockHeight;
            int rows = Math.Min(blockHeight, height - top),
                columns = Math.Min(blockWidth, width - left);
            bool isSparse = offsets[block] == 0 && sizes.ElementAtOrDefault(block) == 0;
            byte[]? decoded =
                isSparse || Compression == Plain
                    ? null
                    : Decode(block, tags.Get(TagIds.TileWidth) is null ? rows : blockHeight, rows);
            for (int y = 0; y < rows; y++)
            {
                if (isSparse)
                {
                    for (int channel = 0; channel < target.Channels; channel++)
                        target.Row(top + y, channel).Slice(left, columns).Fill(filler);
                    continue;
                }

                Span<byte> row = decoded is null
                    ? Stored(offsets[block] + shift + ((long)y * rowBytes), rowBytes)
                    : decoded.AsSpan(y * rowBytes, rowBytes);
                Samples.Split(
                    ToSamples(row, wide)[..(columns * BlockChannels * Type.Size())],
                    Type,
                    target,
                    ((top + y) * width) + left
                );
            }
        }

        return image;
    }

    private static (SampleType Type, int Bits) TypeOf(List<Tag> tags)
    {
        long[] depths = [.. tags.Wholes(TagIds.Bits).DefaultIfEmpty(1).Distinct()];
        if (depths.Length > 1)
            throw new InvalidDataException(
                "channels of unequal depth are not supported. Save it with 8, 16 or 32 bits."
            );
        var type = (tags.Whole(TagIds.SampleFormat, 1), depths[0]) switch
        {
            (1 or 4, >= 1 and <= 8) => SampleType.Unsigned8,
            (1 or 4, > 8 and <= 16) => SampleType.Unsigned16,
            (1 or 4, 32) => SampleType.Unsigned32,
            (2, 8) => SampleType.Signed8,
            (2, 16) => SampleType.Signed16,
            (2, 32) => SampleType.Signed32,
            (3, 16) => SampleType.Real16,
            (3, 32) => SampleType.Real32,
            (3, 64) => SampleType.Real64,
            var (format, bits) => throw new InvalidDataException(
                $"{bits}-bit {(format > 4 ? "complex " : "")}samples are not supported. Save it with 8, 16 or 32 bits."
            ),
        };
        return (type, (int)depths[0]);
    }

    private static int CheckedCompression(long code)
    {
        if (
            code
            is Plain
                or FaxRuns
                or Fax3
                or Fax4
                or Lzw
                or Jpeg
                or Deflate
                or PackBits
                or OldDeflate
                or Zstd
                or OldZstd
        )
            return (int)code;
        string name = code switch
        {
            6 => "old-style JPEG",
            34925 => "LZMA",
            50001 => "WebP",
            34887 => "LERC",
            34712 or 33003 or 33005 => "JPEG 2000",
            50002 or 52546 => "JPEG XL",
            _ => $"type {code}",
        };
        throw new InvalidDataException($"{name} compression is not supported. Save it with Deflate or LZW.");
    }

    private byte[] Stored(long at, long count)
    {
        byte[] bytes = file.ReadBytes(at, count);
        if (Compression != Jpeg && tags.Whole(TagIds.FillOrder) == 2)
            BitMiracle.LibTiff.Classic.Tiff.ReverseBits(bytes, bytes.Length);
        return bytes;
    }

    /// <summary>The rows that are needed, of a block that holds so many.</summary>
    private byte[] Decode(int block, int storedRows, int rows)
    {
        byte[] packed = Stored(offsets[block], sizes[block]),
            bytes = new byte[rows * rowBytes];
        if (Compression is Deflate or OldDeflate or Zstd or OldZstd)
        {
            using var stream = Compression is Zstd or OldZstd
                ? Unpacker.Zstd(new MemoryStream(packed))
                : Unpacker.Zlib(new MemoryStream(packed));
            stream.ReadExactly(bytes);

            // A tile holds the rows below the image too, and some programs fill the last strip up likewise.
            stream.Finish(
                mostLeft: Math.Clamp(tags.Whole(TagIds.RowsPerStrip), blockHeight, (long)blockHeight + ushort.MaxValue)
                    * rowBytes
            );
            return bytes;
        }

        // LZW and PackBits pack plain bytes. The other schemes must know what those mean.
        bool isBytes = Compression is Lzw or PackBits;
        LibTiff.Decode(
            [
                Tag.Of(TagIds.Width, Tag.Long, isBytes ? rowBytes : blockWidth),
                Tag.Of(TagIds.Height, Tag.Long, storedRows),
                Tag.Of(TagIds.Bits, Tag.Short, isBytes ? 8 : Bits),
                Tag.Of(TagIds.Channels, Tag.Short, isBytes ? 1 : BlockChannels),
                Tag.Of(TagIds.Compression, Tag.Short, Compression),
                Tag.Of(
                    TagIds.Photometric,
                    Tag.Short,
                    isBytes || IsPlanar ? TiffPage.MinIsBlack : tags.Whole(TagIds.Photometric, TiffPage.MinIsBlack)
                ),
                .. tags.Where(tag =>
                    tag.Id is TagIds.JpegTables or TagIds.Subsampling or TagIds.Fax3Options or TagIds.Fax4Options
                ),
            ],
            packed,
            bytes
        );
        return bytes;
    }

    /// <summary>A stored row as samples in the machine's order.</summary>
    private Span<byte> ToSamples(Span<byte> row, byte[] wide)
    {
        if (wide.Length > 0)
            return TiffRows.Widen(row, Bits, wide);
        long predictor = Compression is Plain or Jpeg or PackBits ? 1 : tags.Whole(TagIds.Predictor, 1);
        if (predictor == 3)
            return TiffRows.UndoFloatPredictor(row, Type.Size(), BlockChannels);
        Samples.Reorder(row, Type.Size(), file.IsBigEndian);
        if (predictor == 2)
            TiffRows.UndoPredictor(row, Type.Size(), BlockChannels);
        return predictor <= 2
            ? row
            : throw new InvalidDataException($"the predictor {predictor} is not supported. Save it without one.");
    }
}
