using NlmToolkit.Engine;
using NlmToolkit.Imaging.Codecs;

namespace NlmToolkit.Imaging.Shapes;

/// <summary>
/// A file as its axes mean it: each page is one image, and each band has pages of its own. All else reads a file
/// through this, and so need not know in what order it is stored.
/// </summary>
internal sealed class Arrangement : IPageReader
{
    private readonly ImageReader file;
    private readonly Contents stored;
    private readonly Transposer[] transposers;

    /// <summary>The blocks that have been read, by their first image, until their results have been given.</summary>
    private readonly Dictionary<int, Picture[]> held = [];

    /// <param name="file">The file.</param>
    /// <param name="channelAxis">The axis that holds its bands, if not the one that it names.</param>
    public Arrangement(ImageReader file, int? channelAxis)
    {
        this.file = file;
        stored = file.Contents;
        if (channelAxis is { } axis)
        {
            if (file.IsVideo)
                throw new InvalidDataException("it is a clip, so it takes no channel axis.");
            if (stored.Arrays.Count == 0 && file.Peek().Pixels is var only)
                stored = new([new(Axis.OfPage(only.Width, only.Height, only.Channels))]);
            stored = stored.Select(array => array.WithBandsAlong(axis));
        }

        IsPlain = stored.IsPlain;
        transposers = [.. stored.Arrays.Select(array => new Transposer(array))];
        Contents = new(Array.ConvertAll(transposers, each => each.Meant));
    }

    public Contents Contents { get; }

    /// <summary>Whether the pages are the images already, so that only the axes' meanings differ.</summary>
    public bool IsPlain { get; }

    public int Count => Contents.Pages;

    public Volume? Traits => file.IsVolume && Contents.Depth.Length > 1 ? file.Traits : null;

    public Reslicing? Reslicing => IsPlain ? file.Reslicing : null;

    public Picture Read(int page)
    {
        if (IsPlain)
            return file.Read(page);
        int array = Contents.ArrayOf(page);
        var (index, place) = Math.DivRem(page - Contents.StartOf(array), transposers[array].ImagesInBlock);
        var block = new Block(this, array, index);
        if (!held.TryGetValue(block.FirstImage, out var images))
            held[block.FirstImage] = images = Load(block);

        // A filter may write over what it is given.
        return images[place] with
        {
            Pixels = images[place].Pixels.Clone(),
        };
    }

    /// <summary>A stored page, of which an alpha channel counts as a band if the bands are its channels.</summary>
    public Picture WithAllBands(Picture page) =>
        file.Contents.Arrays.Count > 0
        && Array.Exists(stored.Arrays[0].Axes, axis => axis is { Storage: Storage.Planes, Meaning: not Meaning.Color })
            ? page.WithAlphaAsBand()
            : page;

    /// <summary>A mask or a map that has a page for each of the file's is arranged as those are.</summary>
    public IReadOnlyList<PlanarImage>? Alongside(IReadOnlyList<PlanarImage>? pages) =>
        IsPlain
        || pages?.Count != file.Count
        || (pages[0].Width, pages[0].Height) != (file.Peek().Pixels.Width, file.Peek().Pixels.Height)
            ? pages
            :
            [
                .. from array in Enumerable.Range(0, transposers.Length)
                from index in Enumerable.Range(0, stored.Arrays[array].Pages / transposers[array].PagesInBlock)
                from image in transposers[array]
                    .ToImages([.. new Block(this, array, index).Pages.Select(page => pages[page])])
                select image,
            ];

    /// <summary>The file's pages in their order, each with its result, from the results for all the images.</summary>
    public IEnumerable<(Picture Page, PlanarImage Clean)> Stored(
        IEnumerable<(Picture Page, PlanarImage Clean)> results
    ) => IsPlain ? results : InStoredOrder(results.Select(each => each.Clean));

    /// <summary>The file is not its own.</summary>
    public void Dispose() { }

    private IEnumerable<(Picture Page, PlanarImage Clean)> InStoredOrder(IEnumerable<PlanarImage> results)
    {
        Dictionary<int, PlanarImage> done = [];
        List<PlanarImage> gathered = [];
        int due = 0;
        foreach (var (image, result) in results.Index())
        {
            int array = Contents.ArrayOf(image);
            gathered.Add(result);
            if (gathered.Count < transposers[array].ImagesInBlock)
                continue;
            var block = new Block(this, array, (image - Contents.StartOf(array)) / gathered.Count);
            held.Remove(block.FirstImage);
            foreach (var (page, clean) in block.Pages.Zip(transposers[array].ToPages(gathered)))
                done[page] = clean;
            gathered.Clear();
            while (done.Remove(due, out var next))
                yield return (WithAllBands(file.Read(due++)), next);
        }
    }

    private Picture[] Load(Block block)
    {
        Picture[] pages = [.. block.Pages.Select(page => WithAllBands(file.Read(page)))];
        var like = pages[0] with { Alpha = null, Metadata = pages[0].Metadata with { NoData = null, Mask = null } };
        return
        [
            .. transposers[block.Array]
                .ToImages(Array.ConvertAll(pages, page => page.VisiblePixels()))
                .Select(image => like with { Pixels = like.Pixels.IsColor ? image : image.AsBands() }),
        ];
    }

    /// <summary>One of the blocks of one of the arrays.</summary>
    private readonly record struct Block(Arrangement Owner, int Array, int Index)
    {
        public int FirstImage => Owner.Contents.StartOf(Array) + (Index * Owner.transposers[Array].ImagesInBlock);

        public IEnumerable<int> Pages =>
            Enumerable.Range(Owner.stored.StartOf(Array) + (Index * PageCount), PageCount).Select(Owner.stored.PageOf);

        private int PageCount => Owner.transposers[Array].PagesInBlock;
    }
}
