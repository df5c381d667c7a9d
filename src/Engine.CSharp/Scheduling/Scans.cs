using NlmToolkit.Engine.Images;

namespace NlmToolkit.Engine.Scheduling;

/// <summary>Simple passes over a whole image. They wait on memory, so every thread takes a share.</summary>
internal static class Scans
{
    /// <inheritdoc cref="Gaps.Bridge"/>
    public static PlanarImage Bridged(PlanarImage image, RunOptions run) =>
        AllFinite(image, run) ? image : Gaps.Bridge(image);

    /// <summary>
    /// An image with gaps in place of its <see cref="Outliers"/>, and that with its gaps bridged. Each is the image
    /// itself where it can be.
    /// </summary>
    public static (PlanarImage Valid, PlanarImage Finite) WithoutOutliers(PlanarImage image, RunOptions run)
    {
        if (image.Packed is not null)
            return (image, image);
        var (extent, hasGaps, joining) = (Extent.Empty, false, new Lock());
        Scheduler.Bands(image.Width, image.Height, run.Silent(), (first, end) =>
        {
            var band = Extent.OfFinite(image, first, end);
            lock (joining)
                (extent, hasGaps) = (extent.With(band.Extent), hasGaps || band.HasGaps);
        });
        var valid = Outliers.Hidden(image, extent);
        return (valid, hasGaps || valid != image ? Gaps.Bridge(valid) : image);
    }

    /// <summary>
    /// The means, in cells of a side, of an image like this one whose rows a function adds to a line.
    /// </summary>
    public static Cells Means(PlanarImage like, int side, RunOptions run, Action<int, float[]> addRow)
    {
        var cells = new Cells(like, side);
        Scheduler.For(cells.Rows, run.Silent(), row => cells.Average(row, addRow));
        return cells;
    }

    /// <summary>Copies an image into the target, and gives that.</summary>
    public static PlanarImage Copy(PlanarImage image, PlanarImage target, RunOptions run)
    {
        Copy(image, Tile.Whole(image), target, Tile.Whole(image), run);
        return target;
    }

    /// <summary>Copies a part of an image to a place in the target.</summary>
    public static void Copy(PlanarImage source, Tile from, PlanarImage target, Tile to, RunOptions run) =>
        Scheduler.Bands(from.Width, from.Height, run.Silent(), (first, end) =>
            source.CopyBlock(from.X, from.Y + first, from.Width, end - first, target, to.X, to.Y + first)
        );

    public static bool AllFinite(PlanarImage image, RunOptions run)
    {
        if (image.Packed is not null)
            return true;
        bool finite = true;
        Scheduler.Bands(image.Width, image.Height, run.Silent(), (first, end) =>
        {
            for (int channel = 0; channel < image.Channels; channel++)
            {
                if (!Gaps.AllFinite(image.Plane(channel)[(first * image.Width)..(end * image.Width)]))
                    finite = false;
            }
        });
        return finite;
    }
}
