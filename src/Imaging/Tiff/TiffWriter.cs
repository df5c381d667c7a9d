using NlmToolkit.Engine;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Imaging.Codecs;

namespace NlmToolkit.Imaging.Tiff;

/// <summary>
/// Writes the pages' strips as they come, with no gap between them, and their directories at the end.
/// </summary>
internal sealed class TiffWriter : IPageWriter
{
    private const double ClassicLimit = 3.9e9;
    private const int StripBytes = 1 << 18,
        StripsAtOnce = 32;

    private readonly Stream file;
    private readonly ImageFileOptions options;
    private readonly RunOptions run;
    private readonly Directories directories;
    private readonly List<List<Tag>> waiting = [];
    private readonly bool compress;

    /// <summary>
    /// ImageJ cannot read BigTIFF. Past 4 GB it lists the first plane alone, ahead of all the pixels.
    /// </summary>
    private readonly bool listsFirstOnly;

    public TiffWriter(Stream file, Picture first, int pages, bool askedForBig, ImageFileOptions options, RunOptions run)
    {
        this.file = file;
        this.options = options;
        this.run = run.Silent();
        if (pages > Directories.MostPages)
            throw new InvalidDataException($"a TIFF file is limited to {Directories.MostPages} pages here.");
        var source = first.Metadata.Native as TiffPage;
        bool large =
            ((double)first.Pixels.Area * first.AllChannels().Channels * first.SampleType.Size() * 1.01 + 4096) * pages
            > ClassicLimit;
        bool isImageJStack = source is { IsImageJ: true } && pages > 1;
        listsFirstOnly = large && isImageJStack && !askedForBig;
        compress = source is null || (source.IsCompressed && !isImageJStack);
        directories = Directories.Start(
            file,
            source is { IsBigEndian: true },
            askedForBig || (large && !listsFirstOnly)
        );
    }

    public void Add(Picture page)
    {
        var layout = LayoutOf(page);
        var image = page.AllChannels(layout.AlphaIndex(page.AllChannels().Channels));
        var type = page.SampleType;
        int rowBytes = checked(image.Width * type.Size() * (layout.IsPlanar ? 1 : image.Channels));
        int rows = Math.Clamp(StripBytes / rowBytes, 1, image.Height),
            perPlane = ((image.Height - 1) / rows) + 1;
        byte[] Strip(int strip)
        {
            int top = strip % perPlane * rows;
            var bytes = new byte[Math.Min(rows, image.Height - top) * rowBytes];
            Samples.Join(layout.IsPlanar ? image.Channel(strip / perPlane) : image, top * image.Width, type, bytes);
            if (page.Metadata.NoData is { } noData)
                NoData.MakeExact(bytes, type, noData);
            Samples.Reorder(bytes, type.Size(), directories.IsBigEndian);
            return bytes;
        }

        List<Tag> tags =
        [
            .. Shape(image, 8 * type.Size(), layout.Photometric, rows),
            Tag.Of(TagIds.SampleFormat, Tag.Short, [.. Enumerable.Repeat(FormatOf(type), image.Channels)]),
            Tag.Of(TagIds.Planar, Tag.Short, layout.IsPlanar ? 2 : 1),
            .. layout.Extras.Length == 0
                ? []
                : new[] { Tag.Of(TagIds.ExtraSamples, Tag.Short, [.. layout.Extras.Select(kind => (long)kind)]) },
            .. TiffMetadata.ToTags(page.Metadata, options.Warn),
        ];
        int count = perPlane * (layout.IsPlanar ? image.Channels : 1);
        if (listsFirstOnly && waiting.Count == 0)
            ListAhead(tags, [.. Enumerable.Range(0, count).Select(strip => (long)Strip(strip).Length)]);
        WriteStrips(tags, count, Strip);
        if (page.Metadata.Mask is { } mask)
            AddMask(mask);
    }

    public void Finish()
    {
        long link = directories.FirstLink;
        foreach (var tags in listsFirstOnly ? [] : waiting)
        {
            long directory = directories.Append(tags);
            directories.Link(link, directory);
            link = directories.LinkOf(directory);
        }
    }

    public void Dispose() { }

    /// <summary>The source's layout holds only while the picture still has the source's channels.</summary>
    private static TiffPage LayoutOf(Picture page)
    {
        int colors = page.Pixels.Channels,
            channels = page.AllChannels().Channels;
        if (
            page.Metadata.Native is TiffPage source
            && source.Extras.Length + TiffPage.BasicChannels(source.Photometric) == channels
            && (source.AlphaIndex(channels) is null) == (page.Alpha is null)
        )
            return source;
        short[] extras = [.. new short[colors == 3 ? 0 : colors - 1], .. page.Alpha is null ? [] : new short[] { 2 }];
        return new([], colors == 3 ? TiffPage.Rgb : TiffPage.MinIsBlack, extras, false, false, false);
    }

    private static long FormatOf(SampleType type) =>
        type switch
        {
            _ when type.IsReal() => 3,
            _ when type.IsUnsigned() => 1,
            _ => 2,
        };

    private List<Tag> Shape(PlanarImage image, int bits, int photometric, int rows) =>
        [
            Tag.Of(TagIds.Width, Tag.Long, image.Width),
            Tag.Of(TagIds.Height, Tag.Long, image.Height),
            Tag.Of(TagIds.Bits, Tag.Short, [.. Enumerable.Repeat((long)bits, image.Channels)]),
            Tag.Of(TagIds.Compression, Tag.Short, compress ? TiffBlocks.Deflate : TiffBlocks.Plain),
            Tag.Of(TagIds.Photometric, Tag.Short, photometric),
            Tag.Of(TagIds.Channels, Tag.Short, image.Channels),
            Tag.Of(TagIds.RowsPerStrip, Tag.Long, rows),
        ];

    /// <summary>As GDAL stores it: a directory of its own after the page's, with one bit a pixel.</summary>
    private void AddMask(PlanarImage mask)
    {
        int rowBytes = (mask.Width + 7) / 8;
        var bits = new byte[rowBytes * mask.Height];
        for (int y = 0; y < mask.Height; y++)
        {
            for (int x = 0; x < mask.Width; x++)
                bits[(y * rowBytes) + (x / 8)] |= (byte)(mask[x, y] == 0 ? 0 : 0x80 >> (x % 8));
        }

        WriteStrips(
            [Tag.Of(TagIds.SubfileType, Tag.Long, TiffIndex.IsMask), .. Shape(mask, 1, TiffPage.Mask, mask.Height)],
            1,
            _ => bits
        );
    }

    private void WriteStrips(List<Tag> tags, int count, Func<int, byte[]> strip)
    {
        long start = file.Position = file.Length;
        var sizes = new long[count];
        var batch = new byte[StripsAtOnce][];
        for (int done = 0; done < count; done += batch.Length)
        {
            int ready = Math.Min(batch.Length, count - done);
            Scheduler.For(ready, run, i => batch[i] = compress ? Zlib.Compress(strip(done + i)) : strip(done + i));
            for (int i = 0; i < ready; i++)
            {
                file.Write(batch[i]);
                sizes[done + i] = batch[i].Length;
            }
        }

        waiting.Add(listsFirstOnly ? [] : [.. Places(start, sizes), .. tags]);
    }

    /// <summary>The directory is written twice: its own length decides where the strips start.</summary>
    private void ListAhead(List<Tag> tags, long[] sizes)
    {
        long header = file.Length;
        directories.Append([.. Places(0, sizes), .. tags]);
        long start = file.Length;
        file.SetLength(header);
        directories.Link(directories.FirstLink, directories.Append([.. Places(start, sizes), .. tags]));
    }

    private Tag[] Places(long start, long[] sizes)
    {
        long end = start;
        long[] offsets = Array.ConvertAll(sizes, size => (end += size) - size);
        if (!directories.IsBig && end > uint.MaxValue)
            throw new InvalidDataException("it has grown past the 4 GB of a classic TIFF file. Name it .btf.");
        return
        [
            Tag.Of(TagIds.StripOffsets, directories.PointerType, offsets),
            Tag.Of(TagIds.StripSizes, directories.PointerType, sizes),
        ];
    }
}
