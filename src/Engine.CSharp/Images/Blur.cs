using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Images;

internal static class Blur
{
    /// <summary>Applied again and again, these taps make a Gaussian.</summary>
    public static readonly float[] Binomial = [0.25f, 0.5f, 0.25f];

    /// <summary>The taps of a Gaussian, out to three times its σ.</summary>
    public static float[] Gaussian(double sigma)
    {
        int radius = (int)Math.Ceiling(3 * sigma);
        double[] bell =
        [
            .. Enumerable.Range(-radius, (2 * radius) + 1).Select(k => Math.Exp(-0.5 * k * k / (sigma * sigma))),
        ];
        double total = bell.Sum();
        return Array.ConvertAll(bell, tap => (float)(tap / total));
    }

    /// <summary>A new image with all of its <see cref="Rows"/>.</summary>
    public static PlanarImage Of(PlanarImage image, float[] taps, Workspace? workspace = null)
    {
        var result = workspace?.Like(image) ?? image.Blank();
        Rows(image, taps, result, 0, image.Height);
        return result;
    }

    /// <summary>
    /// Fills some rows of the result with the image, blurred along both axes by an odd number of taps, 3 or more.
    /// </summary>
    public static void Rows(PlanarImage image, float[] taps, PlanarImage result, int first, int end)
    {
        int radius = taps.Length / 2;
        var line = new float[image.Width + (2 * radius)];
        for (int row = first * image.Channels; row < end * image.Channels; row++)
        {
            var (y, channel) = Math.DivRem(row, image.Channels);
            var inner = line.AsSpan(radius, image.Width);
            Span<float> Row(int dy) => image.Row(Borders.Mirror(y + dy - radius, image.Height), channel);
            Spans.Combine(inner, Row(0), Row(1), Row(2), new(taps));
            for (int dy = 3; dy < taps.Length; dy++)
                Spans.Add(inner, Row(dy), taps[dy]);
            for (int dx = 1; dx <= radius; dx++)
            {
                line[radius - dx] = inner[Borders.Mirror(-dx, image.Width)];
                line[^(radius + 1 - dx)] = inner[Borders.Mirror(image.Width - 1 + dx, image.Width)];
            }

            var target = result.Row(y, channel);
            Spans.Combine(target, line, line.AsSpan(1), line.AsSpan(2), new(taps));
            for (int dx = 3; dx < taps.Length; dx++)
                Spans.Add(target, line.AsSpan(dx), taps[dx]);
        }
    }
}
