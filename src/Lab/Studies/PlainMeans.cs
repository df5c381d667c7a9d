using NlmToolkit.Engine;

namespace NlmToolkit.Lab.Studies;

/// <summary>
/// Non-local means as Lin times it: scalar, on one thread, with each patch summed directly or read from a summed square
/// image. It exists to measure that one difference, which the engine's own sums would hide.
/// </summary>
internal static class PlainMeans
{
    public static PlanarImage Apply(
        NonLocalFilter filter,
        PlanarImage image,
        bool summed,
        CancellationToken cancellation
    )
    {
        int patch = filter.Options.Patch,
            reach = filter.Options.Search / 2,
            margin = reach + (patch / 2);
        int width = image.Width + patch - 1,
            height = image.Height + patch - 1,
            stride = width + 1;
        int area = image.Width * image.Height;
        var padded = new Padded(image, margin);

        double[] squares = new double[stride * (height + 1)],
            totals = new double[area],
            sums = new double[area * image.Channels];
        for (int offset = 0; offset < filter.Options.Search * filter.Options.Search; offset++)
        {
            cancellation.ThrowIfCancellationRequested();
            var (dy, dx) = Math.DivRem(offset, filter.Options.Search);
            Square(padded, reach, dx, dy, squares, stride, summed);
            for (int pixel = 0; pixel < area; pixel++)
            {
                var (y, x) = Math.DivRem(pixel, image.Width);
                double sum = summed
                    ? Corners(squares, (y * stride) + x, stride, patch)
                    : Direct(squares, (y * stride) + x, stride, patch);
                double weight = filter.Kernel.Weight(Math.Sqrt(Math.Max(sum, 0) / (patch * patch * image.Channels)));
                totals[pixel] += weight;
                for (int channel = 0; channel < image.Channels; channel++)
                    sums[(channel * area) + pixel] +=
                        weight * padded.Planes[channel][((y + dy + (patch / 2)) * padded.Width) + x + dx + (patch / 2)];
            }
        }

        var result = image.Clone();
        for (int channel = 0; channel < image.Channels; channel++)
        {
            for (int pixel = 0; pixel < area; pixel++)
            {
                if (totals[pixel] > 0)
                    result.Plane(channel)[pixel] = (float)(sums[(channel * area) + pixel] / totals[pixel]);
            }
        }

        return result;
    }

    /// <summary>
    /// Fills the table from its second row and column with the squared differences, or their sums from the corner.
    /// </summary>
    private static void Square(Padded padded, int reach, int dx, int dy, double[] squares, int stride, bool summed)
    {
        for (int y = 0; y < (squares.Length / stride) - 1; y++)
        {
            double running = 0;
            for (int x = 0; x < stride - 1; x++)
            {
                double square = 0;
                foreach (float[] plane in padded.Planes)
                {
                    double gap =
                        plane[((y + reach) * padded.Width) + x + reach] - plane[((y + dy) * padded.Width) + x + dx];
                    square += gap * gap;
                }

                squares[((y + 1) * stride) + x + 1] = summed
                    ? (running += square) + squares[(y * stride) + x + 1]
                    : square;
            }
        }
    }

    private static double Corners(double[] table, int at, int stride, int patch) =>
        table[at + (patch * stride) + patch] - table[at + (patch * stride)] - table[at + patch] + table[at];

    private static double Direct(double[] squares, int at, int stride, int patch)
    {
        double sum = 0;
        for (int y = 1; y <= patch; y++)
        {
            foreach (double square in squares.AsSpan(at + (y * stride) + 1, patch))
                sum += square;
        }

        return sum;
    }

    /// <summary>The image with a mirrored margin, as plain arrays.</summary>
    private sealed class Padded
    {
        public Padded(PlanarImage image, int margin)
        {
            Width = image.Width + (2 * margin);
            int area = Width * (image.Height + (2 * margin));
            float Sample(int place, int channel) =>
                image[
                    Mirrored.Index((place % Width) - margin, image.Width),
                    Mirrored.Index((place / Width) - margin, image.Height),
                    channel
                ];
            float[] Plane(int channel) => [.. Enumerable.Range(0, area).Select(place => Sample(place, channel))];
            Planes = [.. Enumerable.Range(0, image.Channels).Select(Plane)];
        }

        public int Width { get; }

        public float[][] Planes { get; }
    }
}
