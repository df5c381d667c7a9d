using NlmToolkit.Engine;
using NlmToolkit.Imaging;

namespace NlmToolkit.Lab;

/// <summary>The classic picture of one pixel's weights.</summary>
public static class WeightPicture
{
    /// <summary>Each panel is enlarged to about this many pixels, and they are a gap apart.</summary>
    private const int PanelSide = 256,
        Gap = 8;

    private const float White = 255;

    /// <summary>
    /// The search window around (x, y), with that pixel framed; and beside it the weights, from black for none to white
    /// for the largest of the other pixels'. Weights on several pages get a panel each.
    /// </summary>
    public static Picture Of(PlanarImage image, int x, int y, PlanarImage weights)
    {
        int side = weights.Width,
            zoom = Math.Max(PanelSide / side, 1),
            panel = side * zoom;
        var picture = new PlanarImage(((panel + Gap) * (weights.Channels + 1)) - Gap, panel, 3).Map(_ => White);
        void Draw(int place, Func<int, int, int, float> level)
        {
            for (int i = 0; i < panel * panel * 3; i++)
            {
                var (row, column) = Math.DivRem(i / 3, panel);
                picture[(place * (panel + Gap)) + column, row, i % 3] = level(column / zoom, row / zoom, i % 3);
            }
        }

        float Sample(int column, int row, int channel) =>
            image[
                Mirrored.Index(x + column - (side / 2), image.Width),
                Mirrored.Index(y + row - (side / 2), image.Height),
                image.IsColor ? channel : 0
            ];
        float[] seen =
        [
            .. Enumerable
                .Range(0, side * side * 3)
                .Select(i => Sample(i / 3 % side, i / 3 / side, i % 3))
                .Where(float.IsFinite)
                .DefaultIfEmpty(),
        ];
        float low = seen.Min(),
            span = Math.Max(seen.Max() - low, float.Epsilon);
        Draw(0, (column, row, channel) => White * ((Sample(column, row, channel) - low) / span));

        // A pixel's own weight can be far above all the others, and would leave them black.
        float[] ranked =
        [
            .. Enumerable
                .Range(0, weights.Channels)
                .SelectMany(page => weights.Plane(page).ToArray())
                .OrderDescending(),
        ];
        float top = ranked is [_, > 0 and var second, ..] ? second : ranked[0];
        for (int page = 0; page < weights.Channels; page++)
            Draw(page + 1, (column, row, _) => White * Math.Min(weights[column, row, page] / top, 1));
        Frame(picture, side / 2 * zoom, zoom);
        return new(picture);
    }

    private static void Frame(PlanarImage picture, int start, int side)
    {
        for (int i = 0; i < side; i++)
        {
            foreach (var (x, y) in (ReadOnlySpan<(int, int)>)[(i, 0), (i, side - 1), (0, i), (side - 1, i)])
            {
                for (int channel = 0; channel < 3; channel++)
                    picture[start + x, start + y, channel] = channel == 0 ? White : 0;
            }
        }
    }
}
