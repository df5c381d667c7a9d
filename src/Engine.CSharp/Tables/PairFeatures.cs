namespace NlmToolkit.Engine.Tables;

/// <summary>
/// A cost of two values as Σ ±(φ(a) − φ(b))², for a few features φ. A kernel-induced measure is such a sum with plus
/// signs alone, and any smooth cost is near one. Patches can then be compared in an image of the features, at full
/// speed.
/// </summary>
/// <param name="Nodes">The values at which the features are tabulated.</param>
/// <param name="Features">Each feature's value at each node, and whether it is subtracted.</param>
internal sealed record PairFeatures(ValueNodes Nodes, List<(float[] Values, bool IsSubtracted)> Features)
{
    private const int MostNodes = 4096,
        MostFeatures = 24;

    /// <summary>
    /// Faloutsos and Lin's FastMap: each feature is the projection on the line through two values between which the fit
    /// so far is worst. Null if too many are needed, as for a cost with a kink.
    /// </summary>
    public static PairFeatures? Fit(PairCost cost)
    {
        var fit = new PairFeatures(cost.Nodes(MostNodes), []);
        var probes = cost.Probes(fit.Nodes);
        double[] errors = [.. probes.Select(probe => probe.Cost)];
        while (fit.Features.Count <= MostFeatures)
        {
            int[] missed =
            [
                .. Enumerable.Range(0, errors.Length).Where(i => PairCost.Miss(probes[i].Cost, errors[i]) > 1),
            ];
            if (missed.Length == 0)
                return fit.Features.Count > 0
                    ? fit
                    : fit with
                    {
                        Features = [(new float[fit.Nodes.Values.Length], false)],
                    };
            var (first, second, _) = probes[missed.MaxBy(i => Math.Abs(errors[i]))];
            if (!fit.Add(cost, (int)Math.Round(first), (int)Math.Round(second)))
                return null;
            for (int i = 0; i < errors.Length; i++)
                errors[i] -= Part(fit.Features[^1], probes[i].First, probes[i].Second);
        }

        return null;
    }

    private static double Part((float[] Values, bool IsSubtracted) feature, double first, double second) =>
        (feature.IsSubtracted ? -1 : 1)
        * Math.Pow(ValueNodes.Between(feature.Values, first) - ValueNodes.Between(feature.Values, second), 2);

    private bool Add(PairCost cost, int from, int to)
    {
        double Left(int a, int b) =>
            cost.At(Nodes.Values[a], Nodes.Values[b]) - Features.Sum(feature => Part(feature, a, b));
        double length = Left(from, to);
        if (length == 0)
            return false;
        double scale = 1 / (2 * Math.Sqrt(Math.Abs(length)));
        float[] values =
        [
            .. Enumerable
                .Range(0, Nodes.Values.Length)
                .Select(node => (float)(scale * (Left(node, from) - Left(node, to)))),
        ];
        Features.Add((values, length < 0));
        return true;
    }
}
