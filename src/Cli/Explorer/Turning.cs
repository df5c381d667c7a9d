using NlmToolkit.Engine;
using NlmToolkit.Imaging;

namespace NlmToolkit.Cli.Explorer;

/// <summary>How a page lies on the screen: as EXIF says, or for a scan as radiologists view it.</summary>
/// <param name="Right">Where a step to the right in the file goes on the screen.</param>
/// <param name="Down">Where a step down goes.</param>
/// <param name="Sides">For a scan, the sides of the body at the screen's left, right, top and bottom.</param>
internal sealed record Turning((int X, int Y) Right, (int X, int Y) Down, string? Sides = null)
{
    /// <summary>EXIF's orientations, from 1 on.</summary>
    private static readonly Turning[] Exif =
    [
        new((1, 0), (0, 1)),
        new((-1, 0), (0, 1)),
        new((-1, 0), (0, -1)),
        new((1, 0), (0, -1)),
        new((0, 1), (1, 0)),
        new((0, 1), (-1, 0)),
        new((0, -1), (-1, 0)),
        new((0, -1), (1, 0)),
    ];

    /// <summary>The first four numbers of a canvas's transform.</summary>
    public int[] Matrix => [Right.X, Right.Y, Down.X, Down.Y];

    public static Turning Of(Picture picture)
    {
        if (picture.AxisCodes is not [var across, var down] codes)
            return Exif[picture.Orientation - 1];
        string sides = (codes.AsSpan().ContainsAny("RL"), codes.AsSpan().ContainsAny("SI")) switch
        {
            (true, false) => "RLAP",
            (true, true) => "RLSI",
            _ => "APSI",
        };
        (int, int)[] towards = [(-1, 0), (1, 0), (0, -1), (0, 1)];
        return new(towards[sides.IndexOf(across)], towards[sides.IndexOf(down)], sides);
    }

    /// <summary>Where a pixel of an image lies, once that is turned.</summary>
    public (int X, int Y) Place(PlanarImage image, int x, int y)
    {
        int Along(int right, int down) =>
            (right * x) + (down * y) + (right < 0 ? image.Width - 1 : 0) + (down < 0 ? image.Height - 1 : 0);
        return (Along(Right.X, Down.X), Along(Right.Y, Down.Y));
    }

    public PlanarImage Apply(PlanarImage image)
    {
        var (width, height) = Right.X == 0 ? (image.Height, image.Width) : (image.Width, image.Height);
        var turned = new PlanarImage(width, height, image.Channels);
        for (int i = 0; i < width * height * image.Channels; i++)
        {
            var (x, y, channel) = (i % image.Width, i / image.Width % image.Height, i / (width * height));
            var (left, top) = Place(image, x, y);
            turned[left, top, channel] = image[x, y, channel];
        }

        return image.IsColor ? turned : turned.AsBands();
    }
}
