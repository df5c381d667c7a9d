using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// Stein's estimate of the squared error, in one octave of one axis, of any mix of the sources. It is a quadratic in
/// their weights, as in Blu and Luisier's SURE-LET. It leaves out a constant.
/// </summary>
internal sealed class OctaveRisk
{
    private const int Sources = ScalePlan.Sources;

    /// <summary>The products of the sources, and of the noise that each lets through.</summary>
    private readonly double[,] products = new double[Sources, Sources],
        passed = new double[Sources, Sources];

    /// <summary>Each source's product with the clean picture, as estimated.</summary>
    private readonly double[] agreements = new double[Sources];
    private double samples;

    /// <param name="sources">
    /// This octave of each source, or null for one that has none. The first is the noisy image.
    /// </param>
    /// <param name="responses">How each changes for a unit of the probe. The first is thus the probe.</param>
    public void Add(PlanarImage?[] sources, PlanarImage?[] responses)
    {
        static double Dot(PlanarImage? a, PlanarImage? b) =>
            a is null || b is null ? 0 : Spans.Dot(a.Plane(0), b.Plane(0));
        samples += sources[0]!.Area;
        for (int i = 0; i < Sources; i++)
        {
            agreements[i] += Dot(sources[i], sources[0]) - Dot(responses[i], responses[0]);
            for (int j = 0; j <= i; j++)
            {
                products[j, i] = products[i, j] += Dot(sources[i], sources[j]);
                passed[j, i] = passed[i, j] += Dot(responses[i], responses[j]);
            }
        }
    }

    /// <summary>The risk for each sample.</summary>
    public double Of(double[] weights) =>
        (Form(products, weights) - (2 * weights.Zip(agreements, (a, b) => a * b).Sum())) / samples;

    /// <summary>The variance of the noise that a mix lets through. Its error is at least that.</summary>
    public double NoiseIn(double[] weights) => Form(passed, weights) / samples;

    /// <summary>
    /// The weights of least risk that are not negative and sum to at most 1. Each step moves weight between two of the
    /// sources, or between one and nothing.
    /// </summary>
    public double[] Best(Func<int, bool> isAllowed)
    {
        const int Rounds = 60,
            Nothing = Sources;
        int[] allowed =
        [
            .. Enumerable.Range(0, Sources).Where(source => isAllowed(source) && products[source, source] > 0),
            Nothing,
        ];
        var weights = new double[Sources + 1];
        weights[Nothing] = 1;
        double Product(int i, int j) => i == Nothing || j == Nothing ? 0 : products[i, j];
        double Slope(int i)
        {
            double sum = i == Nothing ? 0 : -agreements[i];
            for (int j = 0; j < Sources; j++)
                sum += Product(i, j) * weights[j];
            return sum;
        }

        for (int step = 0; step < Rounds * allowed.Length * allowed.Length; step++)
        {
            var (from, to) = (allowed[step % allowed.Length], allowed[step / allowed.Length % allowed.Length]);
            double bend = Product(from, from) + Product(to, to) - (2 * Product(from, to)),
                moved = bend > 0 ? Math.Clamp((Slope(from) - Slope(to)) / bend, 0, weights[from]) : 0;
            weights[from] -= moved;
            weights[to] += moved;
        }

        return weights[..Sources];
    }

    private static double Form(double[,] matrix, double[] weights) =>
        Enumerable
            .Range(0, Sources * Sources)
            .Sum(i => weights[i / Sources] * weights[i % Sources] * matrix[i / Sources, i % Sources]);
}
