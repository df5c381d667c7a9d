namespace NlmToolkit.Engine.Blind;

/// <summary>
/// At which sizes a layer is filtered, and how much of each result is taken in each octave. The sources are the noisy
/// image itself, and the results at its full size, at half of that and at a quarter.
/// </summary>
/// <param name="Weights">By axis, octave from the finest on, and source. An octave's sum to at most 1.</param>
internal sealed record ScalePlan(float[][][] Weights)
{
    public const int Sizes = 3,
        Sources = 1 + Sizes,
        Octaves = 5;

    /// <summary>Whether it was fitted to a sample of the layer. It may then not suit other parts of it.</summary>
    public bool IsFitted { get; init; }

    /// <summary>
    /// Whether the full size is filtered even without a weight, for the parts that the plan does not suit.
    /// </summary>
    public bool HasFallback { get; init; }

    public bool IsFullSize => !IsFitted && !UsesFrom(1);

    /// <summary>Each size's share of the result, as the mean over the octaves.</summary>
    public double[] Shares =>
        [.. Enumerable.Range(0, Sizes).Select(size => Weights[0].Average(octave => (double)octave[1 + size]))];

    public static ScalePlan Of(int axes, Func<int, int, int, double> weight) =>
        new([
            .. from axis in Enumerable.Range(0, axes)
            select (float[][])
                [
                    .. from octave in Enumerable.Range(0, Octaves)
                    select (float[])
                        [.. Enumerable.Range(0, Sources).Select(source => (float)weight(axis, octave, source))],
                ],
        ]);

    /// <summary>Whether the layer is filtered after so many halvings.</summary>
    public bool Uses(int size) =>
        (size == 0 && HasFallback) || Weights.Any(axis => axis.Any(octave => octave[1 + size] > 0));

    public bool UsesFrom(int size) => Enumerable.Range(size, Sizes - size).Any(Uses);

    /// <summary>A share of this plan, and the rest of the result at the full size.</summary>
    public ScalePlan Times(double share) =>
        Of(Weights.Length, (axis, octave, source) =>
            double.Lerp(source == 1 ? 1 : 0, Weights[axis][octave][source], share)
        ) with
        {
            IsFitted = IsFitted,
            HasFallback = HasFallback,
        };
}
