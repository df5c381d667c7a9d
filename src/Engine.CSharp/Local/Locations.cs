using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Local;

/// <summary>The centres of a window that need no iteration.</summary>
internal static unsafe class Locations<T>
    where T : unmanaged, IVector<T>
{
    /// <summary>Taken from the centre pixel, so that a constant window gives its value exactly.</summary>
    [MethodImpl(Jit.Hot)]
    public static void Mean(Window<T> window, T* mean)
    {
        var share = T.All(1f / window.Count);
        for (int channel = 0; channel < window.Channels; channel++)
        {
            T* samples = window.Samples + (channel * window.Count);
            T center = samples[window.Count / 2],
                sum = T.All(0);
            for (int i = 0; i < window.Count; i++)
                sum = T.AddProduct(sum, samples[i] - center, window.Priors is null ? share : window.Priors[i]);
            mean[channel] = center + sum;
        }
    }

    /// <summary>The median; in colour, the sample with the least total distance to the others.</summary>
    [MethodImpl(Jit.Hot)]
    public static void Median(Window<T> window, float inverseUnit, T* median)
    {
        if (window.Channels > 1)
        {
            VectorMedian(window, T.All(inverseUnit), median);
            return;
        }

        if (window.Priors is not null)
        {
            *median = WeightedMedian(window);
            return;
        }

        new Span<T>(window.Samples, window.Count).CopyTo(new(window.Spare, window.Count));
        SortSmallest(window.Spare, window.Count, (window.Count / 2) + 1);
        *median = window.Spare[window.Count / 2];
    }

    /// <summary>Moves the smallest values to the front, in order, in every lane at once.</summary>
    [MethodImpl(Jit.Inline)]
    public static void SortSmallest(T* values, int count, int wanted)
    {
        for (int place = 0; place < wanted; place++)
        {
            var least = values[place];
            for (int i = place + 1; i < count; i++)
            {
                var other = values[i];
                values[i] = T.Max(least, other);
                least = T.Min(least, other);
            }

            values[place] = least;
        }
    }

    /// <summary>The squared distance between two pixels of a window.</summary>
    [MethodImpl(Jit.Inline)]
    public static T SquaredDistance(T* a, T* b, Window<T> window, T inverseUnit)
    {
        var gap = (*a - *b) * inverseUnit;
        var sum = gap * gap;
        for (int channel = 1; channel < window.Channels; channel++)
        {
            gap = (a[channel * window.Count] - b[channel * window.Count]) * inverseUnit;
            sum = T.AddProduct(sum, gap, gap);
        }

        return sum;
    }

    /// <summary>
    /// The least sample with half of the weight at or below it. Two samples close in on it, halving their gap.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    private static T WeightedMedian(Window<T> window)
    {
        T low = window.Samples[0],
            high = low,
            half = T.All(0.5f);
        for (int i = 1; i < window.Count; i++)
        {
            low = T.Min(low, window.Samples[i]);
            high = T.Max(high, window.Samples[i]);
        }

        while (T.Bits(T.Less(low, high)) != 0)
        {
            // Between two neighbouring floats, the middle must round down.
            var middle = T.AddProduct(low * half, high, half);
            middle = T.ChooseLess(middle, high, T.Max(middle, low), low);
            T weight = default,
                below = low,
                above = high;
            for (int i = 0; i < window.Count; i++)
            {
                var sample = window.Samples[i];
                weight += T.ChooseLess(middle, sample, default, window.Priors[i]);
                below = T.Max(below, T.ChooseLess(middle, sample, low, sample));
                above = T.Min(above, T.ChooseLess(middle, sample, sample, high));
            }

            low = T.ChooseLess(weight, half, above, low);
            high = T.ChooseLess(weight, half, high, below);
        }

        return low;
    }

    [MethodImpl(Jit.Hot)]
    private static void VectorMedian(Window<T> window, T inverseUnit, T* median)
    {
        int count = window.Count;
        T* totals = window.Spare;
        new Span<T>(totals, count).Clear();
        var least = T.All(float.PositiveInfinity);
        for (int i = 0; i < count; i++)
        {
            for (int j = i + 1; j < count; j++)
            {
                var distance = T.Sqrt(
                    T.Min(SquaredDistance(window.Samples + i, window.Samples + j, window, inverseUnit), T.All(1e30f))
                );
                totals[i] += window.Priors is null ? distance : distance * window.Priors[j];
                totals[j] += window.Priors is null ? distance : distance * window.Priors[i];
            }

            var better = T.Less(totals[i], least);
            least = T.Min(totals[i], least);
            for (int channel = 0; channel < window.Channels; channel++)
                median[channel] = T.Choose(better, window.Samples[(channel * count) + i], median[channel]);
        }
    }
}
