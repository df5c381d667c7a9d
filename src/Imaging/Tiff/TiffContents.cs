using NlmToolkit.Imaging.Shapes;

namespace NlmToolkit.Imaging.Tiff;

/// <summary>
/// Finds a TIFF file's arrays from its descriptions, which count in the order in which tifffile tries them.
/// </summary>
internal sealed class TiffContents(Directories directories, TiffIndex index)
{
    private int Pages => index.Pages.Count;

    /// <summary>Without a description that fits, the pages are one stack.</summary>
    public Contents Read()
    {
        string[] descriptions = DescriptionsOf(0);
        var described = Shaped()
            ?? descriptions
                .Select(text => OmeAxes.Of(text, AxesOf, Pages))
                .Concat(descriptions.Select(text => ImageJAxes.Of(text, AxesOf(0), Pages)))
                .FirstOrDefault(found => found is not null);
        return described
            ?? new([new([new(Meaning.Unnamed, Pages), .. AxesOf(0)]) { IsSqueezed = true }])
            {
                IsGuessed = Pages > 1 && Array.Exists(descriptions, ClaimsAxes),
            };
    }

    private static bool ClaimsAxes(string description) =>
        ImageJAxes.Count(description) > 0 || description.Contains("DimensionOrder=", StringComparison.Ordinal);

    /// <summary>tifffile's arrays. Pages that were written one by one are a stack all the same.</summary>
    private Contents? Shaped()
    {
        List<Shape> arrays = [];
        for (int page = 0; page < Pages; page += arrays[^1].Pages)
        {
            var shapes = DescriptionsOf(page).Select(text => TifffileAxes.Of(text, AxesOf(page), Pages - page));
            if (shapes.FirstOrDefault(found => found is not null) is not { } shape)
                return null;
            arrays.Add(shape);
        }

        return Pages > 1 && arrays.Count == Pages && arrays.TrueForAll(array => array.HasImagesAsPages)
            ? null
            : new(arrays);
    }

    private string[] DescriptionsOf(int page) =>
        [.. Descriptions.In(directories.Read(index.Pages[page].Directory, id => id == TagIds.Description))];

    private Axis[] AxesOf(int page)
    {
        var tags = directories.Read(index.Pages[page].Directory, id =>
            id is TagIds.Width or TagIds.Height or TagIds.Channels or TagIds.Planar
        );
        int Size(int id) => (int)Math.Clamp(tags.Whole(id, 1), 1, int.MaxValue);
        return Axis.OfPage(
            Size(TagIds.Width),
            Size(TagIds.Height),
            Size(TagIds.Channels),
            tags.Whole(TagIds.Planar) == 2
        );
    }
}
