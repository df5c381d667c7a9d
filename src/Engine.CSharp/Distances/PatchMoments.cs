using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.PatchSearch;
using NlmToolkit.Engine.Scheduling;

namespace NlmToolkit.Engine.Distances;

internal static class PatchMoments
{
    /// <summary>The mean and the variance of each pixel's patch, over all channels, in the given unit.</summary>
    public static PlanarImage Of(PlanarImage image, PatchShape patch, double unit, RunOptions run)
    {
        var moments = PlanarImage.Uninitialized(image.Width, image.Height, 2);
        double gain = 1 / (Math.Pow(patch.Taps.Sum(tap => (double)tap), 2) * image.Channels);
        Scheduler.Bands(image.Width, image.Height, run, (first, end) =>
        {
            var line = new float[image.Width + patch.Side - 1];
            var columns = new (double Sum, double Squares)[line.Length];
            for (int y = first; y < end; y++)
            {
                Array.Clear(columns);
                for (int row = 0; row < patch.Side * image.Channels; row++)
                {
                    Borders.Read(image, row / patch.Side, -patch.Radius, y - patch.Radius + (row % patch.Side), line);
                    double tap = patch.Taps[row % patch.Side];
                    for (int x = 0; x < line.Length; x++)
                        columns[x] = (columns[x].Sum + (tap * line[x]), columns[x].Squares + (tap * line[x] * line[x]));
                }

                Span<float> means = moments.Row(y, 0),
                    variances = moments.Row(y, 1);
                for (int x = 0; x < means.Length; x++)
                {
                    double sum = 0,
                        squares = 0;
                    for (int k = 0; k < patch.Side; k++)
                    {
                        sum = sum + (patch.Taps[k] * columns[x + k].Sum);
                        squares = squares + (patch.Taps[k] * columns[x + k].Squares);
                    }
                    means[x] = (float)Math.Clamp(sum * gain / unit, -1e18, 1e18);
                    variances[x] = (float)
                        Math.Clamp(((squares * gain) - (sum * gain * sum * gain)) / (unit * unit), 0, 1e30);
                }
            }
        });
        return moments;
    }
}
