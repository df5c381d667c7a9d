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
    /// The means in <see cref="Cells"/> of so many images like this one. A function adds a row of each to a line, by
    /// the image's number and the row's.
    /// </summary>
    public static PlanarImage Means(
        PlanarImage like,
        int side,
        int count,
        RunOptions run,
        Action<int, int, float[]> addRow,
        Workspace? workspace = null
    )
    {
        var cells = (workspace ?? Workspace.Unpooled).Take(
            Cells.Along(like.Width, side),
            Cells.Along(like.Height, side),
            count
        );
        Scheduler.Bands(like.Width * side, cells.Height, run.Silent(), (first, end) =>
        {
            var line = new float[like.Width];
            for (int row = first * count; row < end * count; row++)
            {
                var (cellRow, index) = Math.DivRem(row, count);
                int rows = Math.Min(side, like.Height - (cellRow * side));
                Array.Clear(line);
                for (int y = 0; y < rows; y++)
                    addRow(index, (cellRow * side) + y, line);
                Cells.Average(line, rows, side, cells.Row(cellRow, index));
            }
        });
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
