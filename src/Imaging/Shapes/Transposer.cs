using NlmToolkit.Engine;

namespace NlmToolkit.Imaging.Shapes;

/// <summary>
/// Copies an array's samples between the pages in which it is stored and the images that its axes mean. It works a
/// block at a time: the fewest pages that hold whole images.
/// </summary>
internal sealed class Transposer
{
    private readonly Shape stored,
        meant;

    public Transposer(Shape shape)
    {
        Meant = shape with { Axes = AsMeant(shape.Axes) };
        int outermost = shape
            .Indices(axis => axis.Size > 1 && (axis.IsInImage || axis.Storage != Storage.Pages))
            .DefaultIfEmpty(shape.Axes.Length)
            .First();
        stored = new(shape.Axes[outermost..]);
        meant = new(AsMeant(stored.Axes));
    }

    /// <summary>The array's shape once its images are its pages.</summary>
    public Shape Meant { get; }

    public int PagesInBlock => stored.Pages;

    public int ImagesInBlock => meant.Pages;

    /// <summary>The images of a block, from its pages. A page of one plane, such as a mask's, serves for all.</summary>
    public PlanarImage[] ToImages(IReadOnlyList<PlanarImage> pages) => Copy(pages, stored, meant);

    public PlanarImage[] ToPages(IReadOnlyList<PlanarImage> images) => Copy(images, meant, stored);

    /// <summary>Rows and columns keep the order in which they are stored, whatever they are called.</summary>
    private static Axis[] AsMeant(Axis[] axes)
    {
        int columns = Array.FindLastIndex(axes, axis => axis.Meaning is Meaning.Row or Meaning.Column);
        Storage StorageOf(Axis axis, int index) =>
            axis.Meaning switch
            {
                Meaning.Color => Storage.Planes,
                Meaning.Row or Meaning.Column => index == columns ? Storage.Columns : Storage.Rows,
                _ => Storage.Pages,
            };
        return [.. axes.Select((axis, index) => axis with { Storage = StorageOf(axis, index) })];
    }

    private static int SizeOf(Shape shape, Storage storage) =>
        shape.Axes.Where(axis => axis.Storage == storage).Aggregate(1, (all, axis) => all * axis.Size);

    private static PlanarImage[] Copy(IReadOnlyList<PlanarImage> source, Shape from, Shape to)
    {
        int planes = SizeOf(from, Storage.Planes);
        var size = (SizeOf(from, Storage.Columns), SizeOf(from, Storage.Rows));
        if (source.Any(page => (page.Width, page.Height) != size || (page.Channels != planes && page.Channels != 1)))
            throw new InvalidDataException("its pages differ in shape, so they are not one array.");
        var target = new PlanarImage[to.Pages];
        for (int page = 0; page < target.Length; page++)
            target[page] = PlanarImage.Uninitialized(
                SizeOf(to, Storage.Columns),
                SizeOf(to, Storage.Rows),
                SizeOf(to, Storage.Planes)
            );

        float[][] read =

            [
                .. source.SelectMany(page =>
                    Enumerable.Range(0, planes).Select(plane => page.Planes[plane % page.Channels])
                ),
            ],
            written = [.. target.SelectMany(page => page.Planes)];
        (int Size, Place From, Place To)[] axes =
        [
            .. from.Indices(axis => axis.Size > 1)
                .Select(index => (from.Axes[index].Size, Step(from, index), Step(to, index))),
        ];
        void Walk(int axis, Place at, Place into)
        {
            var (count, step, otherStep) = axis < axes.Length ? axes[axis] : (1, default, default);
            for (int i = 0; i < count; i++, at += step, into += otherStep)
            {
                if (axis + 1 < axes.Length)
                    Walk(axis + 1, at, into);
                else
                    written[into.Plane][into.Sample] = read[at.Plane][at.Sample];
            }
        }

        Walk(0, default, default);
        return target;
    }

    private static Place Step(Shape shape, int index) =>
        shape.Axes[index].Storage switch
        {
            Storage.Pages => new(shape.StrideOf(index) * SizeOf(shape, Storage.Planes), 0),
            Storage.Planes => new(1, 0),
            Storage.Rows => new(0, SizeOf(shape, Storage.Columns)),
            _ => new(0, 1),
        };

    /// <summary>A sample's place among all the planes of some pages.</summary>
    private readonly record struct Place(int Plane, int Sample)
    {
        public static Place operator +(Place a, Place b) => new(a.Plane + b.Plane, a.Sample + b.Sample);
    }
}
