using NlmToolkit.Engine;
using NlmToolkit.Imaging.Codecs;

namespace NlmToolkit.Imaging.Tiff;

/// <summary>Gives a TIFF file's samples their meaning: colours, alpha, and which of them are missing.</summary>
internal sealed class TiffReader : IPageReader
{
    private const int YCbCr = 6;
    private readonly FileStream file;
    private readonly ImageFileOptions options;
    private readonly Directories directories;
    private readonly TiffIndex index;

    public TiffReader(FileStream file, ImageFileOptions options)
    {
        this.file = file;
        this.options = options;
        directories = new(file) { Stale = _ => { } };
        index = new(directories, file.Length);
    }

    public int Count => index.Pages.Count;

    public Shapes.Contents Contents => field ??= new TiffContents(directories, index).Read();

    public Picture Read(int page)
    {
        var notes = new List<string>();
        directories.Stale = id => notes.Add($"The TIFF tag {id} points to no valid data, and is left out.");
        var (directory, place, maskDirectory) = index.Pages[page];
        var tags = directories.Read(directory, _ => true);
        var blocks = new TiffBlocks(directories, tags, options);
        int photometric = Photometric(tags, blocks);
        var noData = NoData.Parse(tags.Get(TagIds.NoData)?.Text);
        var image = blocks.Read(place, (float)NoData.Filler(tags.Get(TagIds.NoData)?.Text));
        var mask = maskDirectory is { } at ? Mask(at, image) : null;
        var type = blocks.Type;

        // ImageJ's palette is a way to show intensities, unless its entries are in no order.
        var palette = photometric == TiffPage.Palette ? new Palette(tags.Wholes(TagIds.ColorMap)) : null;
        if (palette is not null && !(ImageJAxes.Count(index.Description) > 0 && blocks.Bits >= 8 && palette.IsSmooth()))
        {
            if (noData is { } value)
                mask = image
                    .Channel(0)
                    .Zip(mask ?? image.Channel(0).Map(_ => 1), (sample, valid) => sample == value ? 0 : valid);
            (image, type, photometric) = (palette.Expand(image), SampleType.Unsigned8, TiffPage.Rgb);
            tags.RemoveAll(tag => tag.Id is TagIds.ColorMap or TagIds.NoData);
        }
        else if (blocks.Bits < 8)
        {
            float Scaled(float sample) => MathF.Round(sample * byte.MaxValue / ((1 << blocks.Bits) - 1));
            image = image.Map(Scaled);
            if (noData is { } value)
                tags[tags.FindIndex(tag => tag.Id == TagIds.NoData)] = Tag.OfNumberAsText(
                    TagIds.NoData,
                    Scaled((float)value)
                );
        }

        var layout = new TiffPage(
            Carried(tags, place, notes),
            photometric,
            Extras(tags, photometric, image.Channels),
            blocks.IsPlanar,
            blocks.Compression != TiffBlocks.Plain,
            directories.IsBigEndian
        );
        var metadata = TiffMetadata.From(layout) with
        {
            Notes = notes,
            Mask = mask,
            MaxValue = type == SampleType.Unsigned16 && blocks.Bits < 16 ? (1 << blocks.Bits) - 1 : null,
        };
        var picture = Picture.FromChannels(image, layout.AlphaIndex(image.Channels), type, metadata);
        notes.AddRange(picture.LostBits(type));
        return photometric == TiffPage.Rgb ? picture : picture with { Pixels = picture.Pixels.AsBands() };
    }

    public void Dispose() => file.Dispose();

    /// <summary>
    /// As libtiff has it, one undeclared channel after the colours is alpha, and so is Corel's code 999.
    /// </summary>
    private static short[] Extras(List<Tag> tags, int photometric, int channels)
    {
        const long Alpha = 2,
            Corel = 999;
        int count = channels - TiffPage.BasicChannels(photometric);
        if (count < 0)
            throw new InvalidDataException($"it is damaged: its colour space needs more than {channels} channels.");
        long[] given =
            tags.Get(TagIds.ExtraSamples) is null && photometric == TiffPage.Rgb && count == 1
                ? [Alpha]
                : tags.Wholes(TagIds.ExtraSamples);
        long[] padded = [.. new long[Math.Max(0, count - given.Length)], .. given.TakeLast(count)];
        return Array.ConvertAll(padded, kind => (short)(
                kind switch
                {
                    Corel => Alpha,
                    <= Alpha => kind,
                    _ => 0,
                }
            ));
    }

    private static int Photometric(List<Tag> tags, TiffBlocks blocks) =>
        tags.Whole(TagIds.Photometric, tags.Whole(TagIds.Channels) == 3 ? TiffPage.Rgb : TiffPage.MinIsBlack) switch
        {
            YCbCr when blocks is { Compression: TiffBlocks.Jpeg, IsPlanar: false } => TiffPage.Rgb,
            var known and (<= TiffPage.Palette or TiffPage.Ink) => (int)known,
            TiffPage.Mask => TiffPage.MinIsBlack,
            var other => throw new InvalidDataException(
                $"the colour space {(BitMiracle.LibTiff.Classic.Photometric)other} is not supported. "
                    + "Save it as RGB or grey."
            ),
        };

    private PlanarImage Mask(long directory, PlanarImage image)
    {
        var mask = new TiffBlocks(directories, directories.Read(directory, TagIds.IsStructural), options).Read(0, 0);
        return (mask.Width, mask.Height, mask.Channels) == (image.Width, image.Height, 1)
            ? mask
            : throw new InvalidDataException(
                "its mask is not one channel of the image's size, which is not supported."
            );
    }

    /// <summary>The tags that go on to a new file. What does not, or goes stale, is noted.</summary>
    private List<Tag> Carried(List<Tag> tags, int place, List<string> notes)
    {
        notes.AddRange(
            tags.Select(TagIds.StaleContent)
                .OfType<string>()
                .Select(content => $"Left out of the TIFF file: {content}.")
        );
        if (index.HasOverviews)
            notes.Add("Left out of the TIFF file: overviews or thumbnails.");
        if (TiffMetadata.HasMakerNote(tags))
            notes.Add(TiffMetadata.MakerNoteMoves);
        if (tags.Get(TagIds.GdalMetadata)?.Text.Contains("STATISTICS_", StringComparison.Ordinal) == true)
            notes.Add("GDAL's stored statistics are those of the input. Compute them again (gdal_edit -unsetstats).");

        // The planes after a directory's own share only its calibration.
        return
        [
            .. from tag in tags
            where !TagIds.IsStructural(tag.Id) && TagIds.StaleContent(tag) is null
            where
                place == 0
                || tag.Id
                    is TagIds.XResolution
                        or TagIds.YResolution
                        or TagIds.ResolutionUnit
                        or TagIds.ColorMap
                        or TagIds.NoData
            select tag.Id == TagIds.Description ? Descriptions.Renewed(tag, Path.GetFileName(file.Name), notes) : tag,
        ];
    }
}
