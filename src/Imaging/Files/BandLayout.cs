using NlmToolkit.Engine;

namespace NlmToolkit.Imaging;

/// <summary>
/// Where the bands of one scene lie in a file. Several pages make up one image of the scene, whose channels are the
/// bands; and a scene may be a volume of such images.
/// </summary>
/// <param name="Gathered">The pages of one image lie Stride apart, and there are Length of them.</param>
/// <param name="Depth">The images of one volume, likewise.</param>
internal sealed record BandLayout((int Stride, int Length) Gathered, (int Stride, int Length) Depth)
{
    /// <summary>Set if the bands are the pages' rows or columns. The gathered pages are then an image's rows.</summary>
    private Reslicing? Turn { get; init; }

    /// <summary>Whether a page's own channels are the bands, with any that was taken for alpha among them.</summary>
    private bool IsInPage => Gathered.Length == 1 && Turn is null;

    /// <summary>The bands that the file itself names: a series' volumes, or a hyperstack's channels. Or null.</summary>
    public static BandLayout? Named(ImageReader input, bool isVolume)
    {
        var axes = PageAxes(input);
        int index = Array.FindIndex(axes, axis => axis is { Name: "Channel" or "Volume", Length: > 1 });
        bool isSliced = input.IsVolume && !isVolume;
        return index < 0 || input.IsVideo || isSliced
            ? null
            : new((axes[index].Stride, axes[index].Length), isVolume ? input.VolumeAxis : (1, 1));
    }

    /// <summary>The bands along an axis of the file as an array, counted as NumPy does.</summary>
    public static BandLayout Along(ImageReader input, int axis, bool isVolume)
    {
        var page = input.Peek();
        if (input.IsVideo || page.Metadata.Native is Nifti.NiftiHeader)
            throw new ImageFileException(input.Path, "it names its own axes, so it takes no channel axis.");

        // Only an array keeps the axes that have one entry.
        var outer = PageAxes(input)
            .Where(each => each.Length > 1 || each.Name.StartsWith("Axis", StringComparison.Ordinal))
            .Reverse()
            .ToArray();
        string[] inner = (
            page.AllChannels().Channels > 1 || page.Metadata.Native is Arrays.NpyHeader { HasChannels: true },
            page.Metadata.Native
        ) switch
        {
            (false, _) => ["row", "column"],
            (_, Fits.FitsFile) => ["channel", "row", "column"],
            _ => ["row", "column", "channel"],
        };
        int count = outer.Length + inner.Length,
            index = axis < 0 ? axis + count : axis;
        if (count < 3 || index < 0 || index >= count)
            throw new ImageFileException(
                input.Path,
                $"it has {count} axes, so axis {axis} cannot hold the bands of an image."
            );
        string? within = index < outer.Length ? null : inner[index - outer.Length];
        if (within is "row" or "column" && inner.Length > 2)
            throw new ImageFileException(
                input.Path,
                $"axis {axis} lies between rows and channels. Move it to the front."
            );

        int gathered = within switch
        {
            null => index,
            "channel" => -1,
            _ => outer.Length - 1,
        };
        var rest = outer.Where((each, i) => i != gathered && each.Length > 1).ToArray();
        if (isVolume && rest.Length == 0)
            throw new ImageFileException(
                input.Path,
                "it has no stack of slices beside its bands, so it is not a volume."
            );
        var depth = isVolume ? rest.LastOrDefault(each => each.Name == "Slice", rest[^1]) : ("", 1, 1);
        return new(gathered < 0 ? (1, 1) : (outer[gathered].Stride, outer[gathered].Length), (depth.Item2, depth.Item3))
        {
            Turn = within is "row" or "column" ? new(within == "column" ? 0 : 1, 1) : null,
        };
    }

    /// <summary>The first page of the scene that a page belongs to.</summary>
    public int SceneOf(int page) =>
        page
        - (page / Gathered.Stride % Gathered.Length * Gathered.Stride)
        - (page / Depth.Stride % Depth.Length * Depth.Stride);

    /// <summary>The pages of one of a scene's images.</summary>
    public IEnumerable<int> PagesOf(int scene, int z) =>
        Enumerable.Range(0, Gathered.Length).Select(i => scene + (z * Depth.Stride) + (i * Gathered.Stride));

    /// <summary>One of a scene's images.</summary>
    public PlanarImage Read(ImageReader input, int scene, int z)
    {
        PlanarImage[] pages =
        [
            .. PagesOf(scene, z).Select(input.Read).Select(page => WithAlphaAsBand(page).VisiblePixels()),
        ];
        return PlanarImage.Stack(Turn?.Turn(pages) ?? pages).AsBands();
    }

    /// <summary>The pages of such an image. They share its memory where they can.</summary>
    public PlanarImage[] Split(PlanarImage image)
    {
        PlanarImage[] bands = [.. Enumerable.Range(0, image.Channels).Select(image.Channel)];
        return Turn?.Back(bands) ?? [.. bands.Chunk(image.Channels / Gathered.Length).Select(PlanarImage.Stack)];
    }

    /// <summary>The last of an array's four bands is read as alpha, and is a band like the others here.</summary>
    public Picture WithAlphaAsBand(Picture page) =>
        IsInPage && page.Metadata.Native is Arrays.NpyHeader
            ? page with
            {
                Pixels = page.AllChannels(),
                Alpha = null,
            }
            : page;

    private static (string Name, int Stride, int Length)[] PageAxes(ImageReader input)
    {
        int stride = 1;
        return [.. input.Axes.Select(axis => (axis.Name, (stride *= axis.Size) / axis.Size, axis.Size))];
    }
}
