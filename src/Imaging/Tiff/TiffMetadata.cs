namespace NlmToolkit.Imaging.Tiff;

/// <summary>What a page brings from a TIFF file, so that it can go back into one as it was.</summary>
/// <param name="Tags">Every tag that is not structural.</param>
/// <param name="Photometric">TIFF's code for what the channels mean.</param>
/// <param name="Extras">TIFF's code for each channel beyond those.</param>
/// <param name="IsPlanar">Whether the channels are stored apart.</param>
/// <param name="IsCompressed">Whether the pixels were compressed.</param>
/// <param name="IsBigEndian">The byte order, on which private tags may depend.</param>
internal sealed record TiffPage(
    List<Tag> Tags,
    int Photometric,
    short[] Extras,
    bool IsPlanar,
    bool IsCompressed,
    bool IsBigEndian
)
{
    public const int MinIsWhite = 0,
        MinIsBlack = 1,
        Rgb = 2,
        Palette = 3,
        Mask = 4,
        Ink = 5;

    /// <summary>
    /// Whether its planes follow one another, uncompressed: ImageJ restores labels, ROI and overlay only from such a
    /// stack.
    /// </summary>
    public bool IsImageJ => ImageJAxes.Count(Description) > 0;

    /// <summary>The channels that come before any extra ones.</summary>
    public static int BasicChannels(int photometric) =>
        photometric switch
        {
            Rgb => 3,
            Ink => 4,
            _ => 1,
        };

    public bool IsInk => Photometric == Ink;

    public bool IsPremultiplied => Extras.Contains((short)1);

    /// <summary>Whether it has tags that no other format can take.</summary>
    public bool HasOwnTags =>
        Tags.Exists(tag =>
            !TagIds.IsShared(tag.Id)
            && tag.Id
                is not (
                    TagIds.SubfileType
                    or TagIds.Icc
                    or TagIds.Xmp
                    or TagIds.XResolution
                    or TagIds.YResolution
                    or TagIds.ResolutionUnit
                )
        );

    public string Description => Tags.Find(tag => tag.Id == TagIds.Description)?.Text ?? "";

    /// <summary>Which channel of so many is alpha.</summary>
    public int? AlphaIndex(int channels) =>
        Array.FindIndex(Extras, kind => kind is 1 or 2) is >= 0 and var extra && Extras.Length < channels
            ? channels - Extras.Length + extra
            : null;

    /// <summary>The picture for a format that knows no min-is-white.</summary>
    public static Picture WithBlackAsZero(Picture picture)
    {
        float peak = (float)picture.Peak;
        return picture.Metadata.Native is TiffPage { Photometric: MinIsWhite }
            ? picture with
            {
                Pixels = picture.Pixels.Map(sample => peak - sample),
            }
            : picture;
    }
}

/// <summary>Converts between TIFF's tags and the metadata that other formats share.</summary>
internal static class TiffMetadata
{
    public const string MakerNoteMoves =
        "The maker note is copied to a new place, so the offsets inside it may no longer hold.";

    public static bool HasMakerNote(List<Tag> tags) =>
        tags.Get(TagIds.Exif)?.Children?.Get(TagIds.MakerNote) is not null;

    public static int Orientation(byte[]? exif)
    {
        try
        {
            var block = exif is null ? null : new Directories(new MemoryStream(exif));
            return
                block?.Read(block.FirstDirectory, id => id == TagIds.Orientation).Whole(TagIds.Orientation)
                    is >= 1
                        and <= 8
                        and var code
                ? (int)code
                : 1;
        }
        catch (InvalidDataException)
        {
            return 1;
        }
    }

    public static Metadata From(TiffPage page)
    {
        Tag? Find(int id) => page.Tags.Find(tag => tag.Id == id);
        double perInch = (Find(TagIds.ResolutionUnit)?.Number ?? 2) switch
        {
            2 => 1,
            3 => 2.54,
            _ => 0,
        };
        double x = perInch * (Find(TagIds.XResolution)?.Number ?? 0),
            y = perInch * (Find(TagIds.YResolution)?.Number ?? 0);
        return new()
        {
            Native = page,
            Icc = Find(TagIds.Icc)?.Data,
            Xmp = Find(TagIds.Xmp)?.Data,
            Exif = ExifBlock(page.Tags.FindAll(tag => TagIds.IsShared(tag.Id))),
            NoData = NoData.Parse(Find(TagIds.NoData)?.Text),
            Resolution = x > 0 && y > 0 ? (x, y) : null,
        };
    }

    public static List<Tag> ToTags(Metadata metadata, Action<string>? warn)
    {
        if (metadata.Native is TiffPage page)
            return page.Tags;
        if (metadata.Native is not (null or Arrays.NpyHeader))
            warn?.Invoke("TIFF has no place for the tags or comments of the source's format.");

        var tags = new List<Tag>();
        if (metadata.NoData is { } missing)
            tags.Add(Tag.OfNumberAsText(TagIds.NoData, missing));
        if (metadata.Icc is not null)
            tags.Add(new(TagIds.Icc, Tag.Undefined, metadata.Icc));
        if (metadata.Xmp is not null)
            tags.Add(new(TagIds.Xmp, Tag.Byte, metadata.Xmp));
        if (metadata.Resolution is var (x, y))
            tags.AddRange(
                Ratio(TagIds.XResolution, x),
                Ratio(TagIds.YResolution, y),
                new(TagIds.ResolutionUnit, Tag.Short, BitConverter.GetBytes((ushort)2))
            );
        try
        {
            if (metadata.Exif is not null && new Directories(new MemoryStream(metadata.Exif)) is var exif)
                tags.AddRange(
                    exif.Read(exif.FirstDirectory, id => !TagIds.IsStructural(id))
                        .Where(tag => TagIds.StaleContent(tag) is null)
                );
        }
        catch (InvalidDataException)
        {
            warn?.Invoke("The EXIF data is damaged, and is left out.");
        }

        if (HasMakerNote(tags))
            warn?.Invoke(MakerNoteMoves);
        return tags;

        static Tag Ratio(int id, double value) =>
            new(
                id,
                Tag.Rational,
                [
                    .. BitConverter.GetBytes((uint)Math.Clamp(Math.Round(100 * value), 1, uint.MaxValue)),
                    .. BitConverter.GetBytes(100u),
                ]
            );
    }

    private static byte[]? ExifBlock(List<Tag> tags)
    {
        if (tags.Count == 0)
            return null;
        using var block = new MemoryStream();
        var directories = Directories.Start(block);
        directories.Link(directories.FirstLink, directories.Append(tags));
        return block.ToArray();
    }
}
