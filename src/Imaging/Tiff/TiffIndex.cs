using NlmToolkit.Imaging.Codecs;

namespace NlmToolkit.Imaging.Tiff;

/// <summary>Where one page lies.</summary>
/// <param name="Directory">The directory that describes it.</param>
/// <param name="Place">How many planes lie between that directory's own pixels and this page's.</param>
/// <param name="Mask">The directory of its mask, if it has one.</param>
internal readonly record struct PagePlace(long Directory, int Place = 0, long? Mask = null);

/// <summary>
/// The pages of a TIFF file. Overviews, thumbnails and masks have directories too, but are not pages.
/// </summary>
internal sealed class TiffIndex
{
    /// <summary>The bits of NewSubfileType.</summary>
    public const int Reduced = 1,
        IsMask = 4;

    private const int OldReduced = 2;

    public TiffIndex(Directories directories, long fileLength)
    {
        var chain = directories.Chain();
        var first = directories.Read(chain[0], _ => true);
        if (IsRaw(first, directories))
            throw new InvalidDataException(
                $"it is a camera's raw file, such as DNG, CR2, NEF or ARW, which is not supported. "
                    + $"{Codecs.Refusals.Develop}."
            );
        foreach (long directory in chain)
        {
            var tags = directories.Read(directory, id => id is TagIds.SubfileType or TagIds.OldSubfileType);
            long kind = tags.Whole(TagIds.SubfileType);
            if ((kind & Reduced) != 0 || tags.Whole(TagIds.OldSubfileType) == OldReduced)
                HasOverviews = true;
            else if ((kind & IsMask) != 0 && Pages is [.., { Mask: null }])
                Pages[^1] = Pages[^1] with { Mask = directory };
            else
                Pages.Add(new(directory));
        }

        // A level that was cut out of a pyramid may still be marked as reduced.
        if (Pages.Count == 0)
        {
            Pages.AddRange(chain.Select(directory => new PagePlace(directory)));
            HasOverviews = false;
        }

        var main = directories.Read(Pages[0].Directory, _ => true);
        Description = main.Get(TagIds.Description)?.Text ?? "";
        AddUnlistedPlanes(main, fileLength);
    }

    public List<PagePlace> Pages { get; } = [];

    public bool HasOverviews { get; }

    public string Description { get; }

    /// <summary>
    /// DNG says so. NEF, ARW and their kin start with a thumbnail that leads to the sensor's data; CR2 has a mark.
    /// </summary>
    private static bool IsRaw(List<Tag> first, Directories directories) =>
        first.Get(TagIds.DngVersion) is not null
        || ((first.Whole(TagIds.SubfileType) & Reduced) != 0 && first.Get(TagIds.SubDirectories) is not null)
        || directories.ReadBytes(8, 4).AsSpan().SequenceEqual("CR\x02\0"u8);

    /// <summary>
    /// MetaMorph, tifffile's truncated files and ImageJ past 4 GB list one plane, and the others follow its pixels.
    /// </summary>
    private void AddUnlistedPlanes(List<Tag> main, long fileLength)
    {
        long planeSize = Math.Max(1, main.Wholes(TagIds.StripSizes).Sum(size => Math.Min(size, fileLength)));
        long samples = Math.Max(
            1,
            (long)((double)main.Whole(TagIds.Width) * main.Whole(TagIds.Height) * main.Whole(TagIds.Channels, 1))
        );

        // MetaMorph's tag claims one rational for each plane.
        long claimed = Math.Max(
            (main.Get(TagIds.StkPlanes)?.Data.Length ?? 0) / 8,
            Math.Max(
                ImageJAxes.Count(Description),
                Descriptions.In(main).Select(TifffileAxes.TruncatedSamples).DefaultIfEmpty().Max() / samples
            )
        );
        if (claimed <= Pages.Count)
            return;
        if (Pages.Count > 1 || main.Whole(TagIds.Compression, TiffBlocks.Plain) != TiffBlocks.Plain)
            throw new InvalidDataException(
                $"it is a stack of {claimed} images that lists only {Pages.Count}. Save it again, uncompressed."
            );
        if (claimed > Directories.MostPages)
            throw new InvalidDataException($"it has over {Directories.MostPages} pages. Split it.");
        if (main.Whole(TagIds.StripOffsets) > fileLength - (claimed * planeSize))
            throw Damage.CutShort();
        Pages.AddRange(Enumerable.Range(1, (int)claimed - 1).Select(place => Pages[0] with { Place = place }));
    }
}
