namespace NlmToolkit.Engine.Images;

internal static class Ranks
{
    /// <summary>The standard deviation of Gaussian values, over their median size.</summary>
    public const double DeviationPerMedian = 1.4826;

    /// <summary>The middle value; of an even number of them, the upper of the middle two.</summary>
    public static TValue UpperMedian<TValue>(this IEnumerable<TValue> values)
    {
        TValue[] sorted = [.. values];
        Array.Sort(sorted);
        return sorted[sorted.Length / 2];
    }
}
