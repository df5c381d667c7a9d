using BitMiracle.LibTiff.Classic;
using NlmToolkit.Engine;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Imaging.Codecs;

namespace NlmToolkit.Imaging.Tiff;

/// <summary>Writes pages as they come, in strips, and gives them their other tags at the end.</summary>
internal sealed class TiffWriter : IPageWriter
{
    private readonly Stream file;
    private readonly ImageFileOptions options;
    private readonly RunOptions run;
    private readonly bool bigEndian,
        compress;
    private readonly LibTiff tiff;
    private readonly List<List<Tag>> carried = [];

    public TiffWriter(Stream file, Picture first, int pages, bool askedForBig, ImageFileOptions options, RunOptions run)
    {
        this.file = file;
        this.options = options;
        this.run = run.Silent();
        if (pages > Directories.MostPages)
            throw new InvalidDataException($"a TIFF file is limited to {Directories.MostPages} pages here.");
        var source = first.Metadata.Native as TiffPage;
        bool big =
            askedForBig
            || ((double)first.Pixels.Area * first.AllChannels().Channels * first.SampleType.Size() * 1.01 + 4096)
                * pages
                > 3.9e9;
        bigEndian = source is { IsBigEndian: true } && !big;

        // ImageJ takes an uncompressed stack's pages to follow one another without a gap, which here they do not.
        compress = source is null || source.IsCompressed || StackAxes.ImageJCount(source.Description) > 1;
        tiff = new(file, (big ? "w8" : "w4") + (bigEndian ? "b" : "l"));
    }

    public void Add(Picture page)
    {
        int colors = page.Pixels.Channels,
            channels = colors + (page.Alpha is null ? 0 : 1);

        // The source's layout holds only while the picture still has the source's channels.
        var layout =
            page.Metadata.Native is TiffPage source
            && source.Extras.Length + Basic(source.Photometric) == channels
            && (source.AlphaIndex(channels) is null) == (page.Alpha is null)
                ? source
                : new(
                    [],
                    colors == 3 ? TiffPage.Rgb : TiffPage.MinIsBlack,
                    [.. new short[colors == 3 ? 0 : colors - 1], .. page.Alpha is null ? [] : new short[] { 2 }],
                    false,
                    false,
                    false
                );
        var image = page.AllChannels(layout.AlphaIndex(channels));
        var type = page.SampleType;
        int rowBytes = checked(image.Width * type.Size() * (layout.IsPlanar ? 1 : channels)),
            rows = Math.Clamp((1 << 18) / rowBytes, 1, image.Height);

        Set(TiffTag.IMAGEWIDTH, image.Width);
        Set(TiffTag.IMAGELENGTH, image.Height);
        Set(TiffTag.SAMPLESPERPIXEL, channels);
        Set(TiffTag.BITSPERSAMPLE, 8 * type.Size());
        Set(TiffTag.SAMPLEFORMAT, FormatOf(type));
        Set(TiffTag.PHOTOMETRIC, layout.Photometric);
        Set(TiffTag.PLANARCONFIG, layout.IsPlanar ? PlanarConfig.SEPARATE : PlanarConfig.CONTIG);
        Set(TiffTag.COMPRESSION, compress ? Compression.ADOBE_DEFLATE : Compression.NONE);
        Set(TiffTag.ROWSPERSTRIP, rows);
        if (layout.Extras.Length > 0)
            Set(TiffTag.EXTRASAMPLES, layout.Extras.Length, layout.Extras);

        int perPlane = ((image.Height - 1) / rows) + 1,
            count = perPlane * (layout.IsPlanar ? channels : 1);
        byte[] Strip(int strip)
        {
            int top = strip % perPlane * rows;
            var bytes = new byte[Math.Min(rows, image.Height - top) * rowBytes];
            Samples.Join(layout.IsPlanar ? image.Channel(strip / perPlane) : image, top * image.Width, type, bytes);
            Samples.Reorder(bytes, type.Size(), bigEndian);
            return compress ? Zlib.Compress(bytes) : bytes;
        }

        var batch = new byte[32][];
        for (int done = 0; done < count; done += batch.Length)
        {
            Scheduler.For(Math.Min(batch.Length, count - done), run, i => batch[i] = Strip(done + i));
            for (int i = 0; i < Math.Min(batch.Length, count - done); i++)
                LibTiff.Check(tiff.Handle.WriteRawStrip(done + i, batch[i], batch[i].Length) >= 0);
        }

        LibTiff.Check(tiff.Handle.WriteDirectory());
        carried.Add(TiffMetadata.ToTags(page.Metadata, options.Warn));
    }

    /// <summary>A page with tags to carry gets a new directory at the end of the file, in place of LibTiff's.</summary>
    public void Finish()
    {
        tiff.Dispose();
        var directories = new Directories(file);
        long link = directories.FirstLink;
        foreach (var (written, tags) in directories.Chain().Zip(carried))
        {
            long directory =
                tags.Count == 0 ? written : directories.Append([.. directories.Read(written, _ => true), .. tags]);
            directories.Link(link, directory);
            link = directories.LinkOf(directory);
        }
    }

    /// <summary>
    /// Closing makes LibTiff write. When the file is being abandoned, a second failure must not hide the first.
    /// </summary>
    public void Dispose()
    {
        try
        {
            tiff.Dispose();
        }
        catch (IOException) { }
    }

    private static SampleFormat FormatOf(SampleType type) =>
        type switch
        {
            _ when type.IsReal() => SampleFormat.IEEEFP,
            _ when type.IsUnsigned() => SampleFormat.UINT,
            _ => SampleFormat.INT,
        };

    private static int Basic(int photometric) =>
        photometric switch
        {
            TiffPage.Rgb => 3,
            TiffPage.Ink => 4,
            _ => 1,
        };

    private void Set(TiffTag tag, params object[] values) => LibTiff.Check(tiff.Handle.SetField(tag, values));
}
