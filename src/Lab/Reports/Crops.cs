using MathNet.Numerics.Statistics;
using NlmToolkit.Engine;
using NlmToolkit.Imaging;

namespace NlmToolkit.Lab.Reports;

/// <summary>Small PNG files of one part of an image: that with the most contrast, near the middle.</summary>
internal sealed class Crops
{
    public const int ResidualGain = 2;
    private const int Side = 72;
    private readonly (int X, int Y, int Width, int Height) area;
    private readonly (double Low, double High) range;

    public Crops(Picture clean)
    {
        var image = clean.Pixels;
        int width = Math.Min(Side, image.Width),
            height = Math.Min(Side, image.Height);
        var places =
            from across in Enumerable.Range(2, 5)
            from down in Enumerable.Range(2, 5)
            select (X: (image.Width - width) * across / 8, Y: (image.Height - height) * down / 8, width, height);
        area = places.MaxBy(place =>
            ArrayStatistics.Variance(image.Crop(place.X, place.Y, width, height).Plane(0).ToArray())
        );
        range = clean.Range;
    }

    public byte[] Of(PlanarImage image) =>
        Png(Cut(image).Map(sample => (float)(255 * (sample - range.Low) / (range.High - range.Low))));

    public byte[] Residual(PlanarImage noisy, PlanarImage result) =>
        Png(
            Cut(noisy)
                .Zip(Cut(result), (before, after) =>
                    (float)(128 + (ResidualGain * 255 * (before - after) / (range.High - range.Low)))
                )
        );

    private static byte[] Png(PlanarImage image) =>
        ImageFile.ToPng(new(image.Channels == 3 ? image : image.Channel(0)));

    private PlanarImage Cut(PlanarImage image) => image.Crop(area.X, area.Y, area.Width, area.Height);
}
