namespace NlmToolkit.Engine.Images;

internal static class Ranks
{
    /// <summary>The standard deviation of Gaussian values, over their median size.</summary>
    public const double DeviationPerMedian = 1.4826;

    /// <summary>
    /// Sorts finite floats as the whole numbers that have their order. In the native build that is several times as
    /// quick.
    /// </summary>
    public static void Sort(Span<float> values)
    {
        var keys = System.Runtime.InteropServices.MemoryMarshal.Cast<float, int>(values);
        static void FlipNegatives(Span<int> keys)
        {
            foreach (ref int key in keys)
                key ^= (key >> 31) & int.MaxValue;
        }

        FlipNegatives(keys);
        keys.Sort();
        FlipNegatives(keys);
    }

    /// <summary>The middle value; of an even number of them, the upper of the middle two.</summary>
    public static TValue UpperMedian<TValue>(this IEnumerable<TValue> values)
    {
        TValue[] sorted = [.. values];
        Array.Sort(sorted);
        return sorted[sorted.Length / 2];
    }
}
