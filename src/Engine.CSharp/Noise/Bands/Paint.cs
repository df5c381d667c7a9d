namespace NlmToolkit.Engine.Noise;

/// <summary>
/// Colour that was painted over a grey picture, as the flow is over an ultrasound scan. The noise between the channels
/// is then singular wherever there is no paint.
/// </summary>
internal static class Paint
{
    /// <summary>Paint covers at most this share of the pixels that differ from their neighbour.</summary>
    private const double MostShare = 1.0 / 3;

    /// <summary>
    /// Most of it is so saturated, as a share of the largest sample. A codec's blotches of colour are fainter.
    /// </summary>
    private const double LeastSaturation = 0.25;

    /// <summary>So many rows are looked at, and so many pixels in each.</summary>
    private const int Grid = 64;

    /// <summary>Whether a colour image is grey, but for some paint or none.</summary>
    public static bool IsAllTheColorIn(PlanarImage image)
    {
        var (busy, largest, saturations) = (0, 0f, new List<float>());
        for (int y = 0; y < image.Height; y += (image.Height / Grid) + 1)
        {
            for (int x = 1; x < image.Width; x += (image.Width / Grid) + 1)
            {
                if (image[x, y, 1] == image[x - 1, y, 1] && image[x, y, 0] == image[x - 1, y, 0])
                    continue;
                var (red, green, blue) = (image[x, y, 0], image[x, y, 1], image[x, y, 2]);
                float high = Math.Max(red, Math.Max(green, blue));
                (busy, largest) = (busy + 1, Math.Max(largest, high));
                if (red != green || green != blue)
                    saturations.Add(high - Math.Min(red, Math.Min(green, blue)));
            }
        }

        return busy > 0
            && saturations.Count <= MostShare * busy
            && saturations.Count(each => each >= LeastSaturation * largest) >= saturations.Count / 2.0;
    }

    /// <summary>Fills the result, which may be the source, with the grey picture under the source's paint.</summary>
    public static PlanarImage Over(PlanarImage grey, PlanarImage source, PlanarImage result)
    {
        var (from, to) = (source.Planes, result.Planes);
        for (int i = 0; i < source.Area; i++)
        {
            bool isGrey = from[0][i] == from[1][i] && from[1][i] == from[2][i];
            for (int channel = 0; channel < to.Length; channel++)
                to[channel][i] = isGrey ? grey.Planes[0][i] : from[channel][i];
        }

        return result;
    }
}
