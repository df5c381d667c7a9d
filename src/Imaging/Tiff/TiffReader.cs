using BitMiracle.LibTiff.Classic;
using NlmToolkit.Engine;
using NlmToolkit.Engine.Images;
using NlmToolkit.Imaging.Codecs;

namespace NlmToolkit.Imaging.Tiff;

internal sealed class TiffReader : IPageReader
{
    private readonly FileStream file;
    private readonly ImageFileOptions options;
    private readonly Directories directories;
    private readonly List<long> pages;
    private readonly string description;
    private readonly LibTiff tiff;

    public TiffReader(FileStream file, ImageFileOptions options)
    {
        this.file = file;
        this.options = options;
        directories = new(file);
        if (directories is { IsBig: true, IsBigEndian: true })
            throw new InvalidDataException(
                "big-endian BigTIFF is not supported. Save it little-endian (tiffcp -8 -L)."
            );
        pages = directories.Chain();
        description = directories.Read(pages[0], id => id == TagIds.Description).FirstOrDefault()?.Text ?? "";
        if (StackAxes.ImageJCount(description) > pages.Count)
            throw new InvalidDataException(
                $"it is an ImageJ stack of {StackAxes.ImageJCount(description)} images that lists only "
                    + $"{pages.Count}. It is cut short, or over 4 GB; save that as OME-TIFF."
            );

        // LibTiff believes the counts in a directory, so they are checked against the file first.
        directories.Read(pages[0], _ => true);
        tiff = new(file, "r");
    }

    public int Count => pages.Count;

    public (int Stride, int Length) VolumeAxis => StackAxes.Of(description, Count);

    public Picture Read(int page)
    {
        var tags = directories.Read(pages[page], _ => true);
        LibTiff.Check(tiff.Handle.SetSubDirectory(pages[page]));
        int width = tiff.Number(TiffTag.IMAGEWIDTH),
            height = tiff.Number(TiffTag.IMAGELENGTH),
            channels = tiff.Number(TiffTag.SAMPLESPERPIXEL, 1);
        options.CheckSize(width, height, channels);

        var type = ReadType();
        bool compressed = CheckCompression() != Compression.NONE,
            planar = channels > 1 && tiff.Number(TiffTag.PLANARCONFIG, 1) == 2;
        var layout = new TiffPage(
            tags.FindAll(tag => !TagIds.IsStructural(tag.Id)),
            ReadPhotometric(),
            tiff.Handle.GetField(TiffTag.EXTRASAMPLES)?[1].ToShortArray() ?? [],
            planar,
            compressed,
            directories.IsBigEndian
        );
        if (!compressed && (double)width * height * channels * type.Size() > file.Length)
            throw Damage.CutShort();
        var image = PlanarImage.Uninitialized(width, height, channels);
        ReadBlocks(image, type, planar);

        // ImageJ's palette is only a way to show intensities. Any other holds the picture's colours.
        if (layout.Photometric == TiffPage.Palette && StackAxes.ImageJCount(description) == 0)
        {
            image = ExpandPalette(image, layout);
            type = SampleType.Unsigned8;
            layout = layout with
            {
                Photometric = TiffPage.Rgb,
                Tags = layout.Tags.FindAll(tag => tag.Id != TagIds.ColorMap),
            };
        }

        var notes = new List<string>();
        if (tags.Exists(tag => tag.Id == TagIds.SubDirectories))
            notes.Add("The TIFF file's sub-images, such as the smaller levels of a pyramid, are left out.");
        if (
            type == SampleType.Real64
            || (type.Size() == 4 && !type.IsReal() && Extent.Of(image) is { High: > 1 << 24 } or { Low: < -(1 << 24) })
        )
            notes.Add($"The {type.Describe()} samples are processed with the 24 significant bits of a float.");
        var picture = Picture.FromChannels(
            image,
            layout.AlphaIndex(image.Channels),
            type,
            TiffMetadata.From(layout) with
            {
                Notes = notes,
            }
        );
        return layout.Photometric == TiffPage.Rgb
            ? picture
            : picture with
            {
                Pixels = picture.Pixels.AsSeparateChannels(),
            };
    }

    public void Dispose()
    {
        tiff.Dispose();
        file.Dispose();
    }

    private static PlanarImage ExpandPalette(PlanarImage indices, TiffPage layout)
    {
        byte[] map = layout.Tags.Find(tag => tag.Id == TagIds.ColorMap)?.Data
            ?? throw new InvalidDataException("it is damaged: it has no palette.");
        float[] Channel(int channel) =>
            indices
                .Channel(0)
                .Map(index =>
                    MathF.Round(BitConverter.ToUInt16(map, (channel * map.Length / 3) + (2 * (int)index)) / 257f)
                )
                .Planes[0];
        return new(indices.Width, indices.Height, [Channel(0), Channel(1), Channel(2), .. indices.Planes[1..]]);
    }

    private SampleType ReadType() =>
        (tiff.Number(TiffTag.SAMPLEFORMAT, 1), tiff.Number(TiffTag.BITSPERSAMPLE, 1)) switch
        {
            (1 or 4, 8) => SampleType.Unsigned8,
            (1 or 4, 16) => SampleType.Unsigned16,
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

    private Compression CheckCompression()
    {
        var compression = (Compression)tiff.Number(TiffTag.COMPRESSION, 1);
        string name = (int)compression switch
        {
            50000 or 34926 => "ZSTD",
            34925 => "LZMA",
            50001 => "WebP",
            34887 => "LERC",
            34712 or 33003 or 33005 => "JPEG 2000",
            50002 => "JPEG XL",
            _ => compression.ToString(),
        };
        return
            compression
                is Compression.NONE
                    or Compression.LZW
                    or Compression.DEFLATE
                    or Compression.ADOBE_DEFLATE
                    or Compression.PACKBITS
                    or Compression.JPEG
            ? compression
            : throw new InvalidDataException($"{name} compression is not supported. Save it with Deflate or LZW.");
    }

    private int ReadPhotometric()
    {
        var photometric = (Photometric)tiff.Number(TiffTag.PHOTOMETRIC, TiffPage.MinIsBlack);
        if (
            photometric == Photometric.YCBCR
            && tiff.Number(TiffTag.COMPRESSION) == (int)Compression.JPEG
            && tiff.Handle.SetField(TiffTag.JPEGCOLORMODE, JpegColorMode.RGB)
        )
            return TiffPage.Rgb;
        return
            photometric
                is Photometric.MINISWHITE
                    or Photometric.MINISBLACK
                    or Photometric.RGB
                    or Photometric.PALETTE
                    or Photometric.SEPARATED
            ? (int)photometric
            : throw new InvalidDataException(
                $"the colour space {photometric} is not supported. Save it as RGB or grey."
            );
    }

    /// <summary>A strip is a tile as wide as the image.</summary>
    private void ReadBlocks(PlanarImage image, SampleType type, bool planar)
    {
        bool tiled = tiff.Handle.IsTiled();
        int width = tiled ? tiff.Number(TiffTag.TILEWIDTH) : image.Width;
        int height = tiled
            ? tiff.Number(TiffTag.TILELENGTH)
            : (int)Math.Min((uint)tiff.Number(TiffTag.ROWSPERSTRIP, -1), image.Height);
        options.CheckSize(width, height, image.Channels);
        int pixel = type.Size() * (planar ? 1 : image.Channels),
            block = 0;
        if ((long)width * height * pixel > Array.MaxLength)
            throw new InvalidDataException(
                "it has a compressed strip of over 2 GB. Save it in smaller strips or tiles."
            );

        var bytes = new byte[width * height * pixel];
        foreach (var target in planar ? Enumerable.Range(0, image.Channels).Select(image.Channel) : [image])
        {
            for (int top = 0; top < image.Height; top += height)
            {
                for (int left = 0; left < image.Width; left += width, block++)
                {
                    int rows = Math.Min(height, image.Height - top);
                    int read = tiled
                        ? tiff.Handle.ReadEncodedTile(block, bytes, 0, bytes.Length)
                        : tiff.Handle.ReadEncodedStrip(block, bytes, 0, rows * width * pixel);
                    LibTiff.Check(read >= rows * width * pixel);
                    for (int y = 0; y < rows; y++)
                        Samples.Split(
                            bytes.AsSpan(y * width * pixel, Math.Min(width, image.Width - left) * pixel),
                            type,
                            target,
                            ((top + y) * image.Width) + left
                        );
                }
            }
        }
    }
}
