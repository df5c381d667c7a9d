using System.Globalization;
using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Simd;
using NlmToolkit.Kernels;

namespace NlmToolkit.Engine;

/// <summary>Notices a kernel that was written for samples on another scale, such as 8 bits for 16.</summary>
internal static class KernelScale
{
    private const int Pixels = 48,
        Candidates = 24,
        LargestPatch = 7;

    /// <summary>
    /// As shares of k(0): a best match below the first changes nothing, and a worst one above the second is a box blur.
    /// </summary>
    private const double NoWeight = 1e-4,
        FullWeight = 0.97;

    /// <summary>
    /// A kernel that denoises well has about this width, as a share of the distance to a typical best match.
    /// </summary>
    private const double GoodWidth = 0.8;

    public static string? Doubt(Kernel kernel, NonLocalOptions options, PlanarImage image)
    {
        if (options.Search == 1 || Math.Min(image.Width, image.Height) < options.Search + LargestPatch)
            return null;
        var random = new Random(1);
        var (best, worst) = (new List<double>(), 0.0);
        for (int pixel = 0; pixel < Pixels; pixel++)
        {
            var (least, most) = Distances(image, options, random);
            worst = double.MaxNumber(worst, most);
            if (least is > 0 and < double.PositiveInfinity)
                best.Add(least);
        }

        if (best.Count < Pixels / 4)
            return null;
        best.Sort();
        double peak = Tables.KernelCurves.Peak(kernel),
            typical = best[best.Count / 4];
        bool isNarrow =
            options.Center == CenterWeight.Self
                ? kernel.Weight(best[0] / 2) < NoWeight * peak
                : kernel.Weight(best[0] / 2) == 0;
        if (isNarrow && best[0] / 2 > kernel.Width)
            return $"{kernel.Brief} is too narrow for this image's values, so next to nothing changes. Try "
                + $"{Rescaled(kernel, typical)}.";
        return
            options.Spatial is null
            && kernel.Weight(worst) > FullWeight * peak
            && kernel.Weight(typical) > FullWeight * peak
            ? $"{kernel.Brief} is too wide for this image's values, so the result is a box blur. Try "
                + $"{Rescaled(kernel, typical)}."
            : null;
    }

    private static string Rescaled(Kernel kernel, double distance)
    {
        double factor = GoodWidth * distance / kernel.Width;
        static double Rounded(double value) =>
            double.Parse(value.ToString("E1", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
        var rescaled = kernel.WithParameters(
            kernel.Parameters.Select(each => each.IsLength ? Rounded(factor * each.Value) : each.Value)
        );

        // A formula's own numbers are no parameters.
        return (
            Math.Abs(Math.Log(rescaled.Width / (factor * kernel.Width))) < 0.2
                ? rescaled
                : kernel.Stretch(Rounded(factor))
        ).Brief;
    }

    /// <summary>
    /// The least and the greatest distance from a random patch to some of its candidates. Gaps give none.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    private static (double Least, double Most) Distances(PlanarImage image, NonLocalOptions options, Random random)
    {
        int side = Math.Min(options.Patch, LargestPatch),
            radius = options.Search / 2,
            y = radius + random.Next(image.Height - options.Search - side + 1),
            x = radius + random.Next(image.Width - options.Search - side + 1);
        var (least, most) = (double.PositiveInfinity, 0.0);
        Span<float> here = stackalloc float[side],
            there = stackalloc float[side];
        for (int candidate = 0; candidate < Candidates; candidate++)
        {
            var (dy, dx) = (random.Next(-radius, radius + 1), random.Next(-radius, radius + 1));
            double sum = 0;
            for (int row = 0; row < side * image.Channels; row++)
            {
                Borders.Read(image, row / side, x, y + (row % side), here);
                Borders.Read(image, row / side, x + dx, y + dy + (row % side), there);
                for (int i = 0; i < side; i++)
                    sum += ((double)here[i] - there[i]) * ((double)here[i] - there[i]);
            }

            double distance = Math.Sqrt(sum / (side * side * image.Channels));
            if ((dx != 0 || dy != 0) && double.IsFinite(distance))
                (least, most) = (Math.Min(least, distance), Math.Max(most, distance));
        }

        return (least, most);
    }
}
