namespace NlmToolkit.Imaging.Shapes;

/// <summary>The arrays of a file. Their planes are numbered through all of them, in each one's own order.</summary>
/// <param name="arrays">The arrays. A clip, or a format of one page, describes none.</param>
/// <param name="order">If set, the page that holds each plane. Otherwise the pages are the planes in order.</param>
internal sealed class Contents(IReadOnlyList<Shape> arrays, int[]? order = null)
{
    private readonly int[] starts = Starts(arrays);

    private readonly int[]? planes = order?.Index().OrderBy(each => each.Item).Select(each => each.Index).ToArray();

    public static Contents None { get; } = new([]);

    public IReadOnlyList<Shape> Arrays => arrays;

    /// <summary>Whether the file states axes that do not fit it, so that its pages only stand in a row.</summary>
    public bool IsGuessed { get; init; }

    public int Pages => starts[^1];

    /// <summary>Whether the pages are the arrays' images in order, so that strides lead from one to another.</summary>
    public bool IsPlain => order is null && arrays.All(array => array.HasImagesAsPages);

    /// <summary>The pages of one volume, which must be alike in every array.</summary>
    public PageRun Depth =>
        (IsGuessed, arrays.Select(array => array.Depth).DefaultIfEmpty(PageRun.Single).Distinct().ToArray()) switch
        {
            (true, _) => throw new InvalidDataException(
                $"its description does not give one series of {Pages} pages, so its volumes cannot be told "
                    + "apart. Denoise it page by page."
            ),
            (_, [var depth]) => depth,
            _ => throw new InvalidDataException("its stacks or cubes differ in depth. Denoise it page by page."),
        };

    public int PageOf(int plane) => order?[plane] ?? plane;

    public int PlaneOf(int page) => planes?[page] ?? page;

    /// <summary>The first plane of an array.</summary>
    public int StartOf(int array) => starts[array];

    /// <summary>The array that a plane belongs to.</summary>
    public int ArrayOf(int plane) => Array.BinarySearch(starts, plane) is var found && found < 0 ? ~found - 1 : found;

    public Contents Select(Func<Shape, Shape> change) => new([.. arrays.Select(change)], order);

    private static int[] Starts(IReadOnlyList<Shape> arrays)
    {
        int end = 0;
        return [0, .. arrays.Select(array => end += array.Pages)];
    }
}
