using NlmToolkit.Engine;

namespace NlmToolkit.Lab;

/// <summary>
/// How near an image is to a reference, over all channels. Samples that are not finite in the reference are left out.
/// </summary>
public static class Metrics
{
    private const int Radius = 5;

    /// <summary>The mean squared error.</summary>
    public static double Mse(PlanarImage reference, PlanarImage image)
    {
        var (error, _, count) = Sums(reference, image);
        return error / count;
    }

    /// <summary>The peak signal-to-noise ratio in decibels. It is infinite for equal images.</summary>
    public static double Psnr(PlanarImage reference, PlanarImage image, double peak = 255) =>
        10 * Math.Log10(peak * peak / Mse(reference, image));

    /// <summary>The squared error over the reference's energy.</summary>
    public static double Nmse(PlanarImage reference, PlanarImage image)
    {
        var (error, energy, _) = Sums(reference, image);
        return error == 0 ? 0 : error / energy;
    }

    /// <summary>
    /// Wang's structural similarity: an 11×11 Gaussian window with σ = 1.5, population variances, and the border left
    /// out. It is NaN for an image smaller than the window.
    /// </summary>
    public static double Ssim(PlanarImage reference, PlanarImage image, double peak = 255)
    {
        Require.SameShape(image, reference, "reference");
        double[] taps = [.. Enumerable.Range(-Radius, (2 * Radius) + 1).Select(k => Math.Exp(-k * k / 4.5))];
        double total = taps.Sum(),
            c1 = Math.Pow(0.01 * peak, 2),
            c2 = Math.Pow(0.03 * peak, 2),
            sum = 0,
            count = 0;
        var columns = new Moments[image.Width];
        for (int channel = 0; channel < image.Channels; channel++)
        {
            for (int top = 0; top + taps.Length <= image.Height; top++)
            {
                Array.Clear(columns);
                for (int k = 0; k < taps.Length; k++)
                {
                    Span<float> a = reference.Row(top + k, channel),
                        b = image.Row(top + k, channel);
                    for (int x = 0; x < columns.Length; x++)
                        columns[x] = columns[x]
                            .Plus(
                                new(a[x], b[x], ((double)a[x] * a[x]) + ((double)b[x] * b[x]), (double)a[x] * b[x]),
                                taps[k] / total
                            );
                }

                for (int left = 0; left + taps.Length <= image.Width; left++)
                {
                    Moments m = default;
                    for (int k = 0; k < taps.Length; k++)
                        m = m.Plus(columns[left + k], taps[k] / total);
                    double means = (m.A * m.A) + (m.B * m.B),
                        cross = m.A * m.B;
                    if (double.IsFinite(m.A))
                    {
                        sum =
                            sum
                            + (
                                ((2 * cross) + c1)
                                * ((2 * (m.Product - cross)) + c2)
                                / ((means + c1) * (m.Squares - means + c2))
                            );
                        count = count + 1;
                    }
                }
            }
        }

        return sum / count;
    }

    private static (double Error, double Energy, double Count) Sums(PlanarImage reference, PlanarImage image)
    {
        Require.SameShape(image, reference, "reference");
        double error = 0,
            energy = 0,
            count = 0;
        for (int channel = 0; channel < image.Channels; channel++)
        {
            Span<float> a = reference.Plane(channel),
                b = image.Plane(channel);
            for (int i = 0; i < a.Length; i++)
            {
                double truth = a[i],
                    gap = truth - b[i];
                if (double.IsFinite(truth))
                {
                    error = error + (gap * gap);
                    energy = energy + (truth * truth);
                    count = count + 1;
                }
            }
        }

        return (error, energy, count);
    }

    /// <summary>Weighted means of a, b, a² + b² and ab.</summary>
    private readonly record struct Moments(double A, double B, double Squares, double Product)
    {
        public Moments Plus(Moments other, double weight) =>
            new(
                A + (weight * other.A),
                B + (weight * other.B),
                Squares + (weight * other.Squares),
                Product + (weight * other.Product)
            );
    }
}
