using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Simd;
using NlmToolkit.Engine.Tables;

namespace NlmToolkit.Engine.Local;

/// <summary>
/// Minimises a measure's total cost over a window, by reweighted means from the mean. No step raises it.
/// </summary>
internal sealed unsafe class Reweighting<T>(ReweightingCurves curves, double reach, int mostSteps) : IWindowEstimator<T>
    where T : unmanaged, IVector<T>
{
    private const float LeastStep = 1e-4f;
    private readonly Table<T> usual = new(curves.Usual, reach);
    private readonly Lazy<Table<T>> exact = new(() => new(curves.Faint, double.PositiveInfinity));
    private readonly Table<T>? costs = Whole(curves.Cost),
        parts = Whole(curves.Powers?.Part),
        slopes = Whole(curves.Powers?.Slope);
    private readonly float inverseUnit = (float)(1 / curves.Unit),
        damping = curves.Damping;

    /// <summary>Goes on until every lane's step is small. A lane that has stopped stays where it is.</summary>
    [MethodImpl(Jit.Hot)]
    public void Estimate(Window<T> window, T* estimate)
    {
        Locations<T>.Mean(window, estimate);
        T* weights = window.Buffer(0),
            move = window.Point(0);
        T moving = T.AllBits(-1),
            cost = costs is null ? default : Weigh(costs, window, estimate, weights);
        for (int step = 0; step < mostSteps && T.Bits(moving) != 0; step++)
        {
            var total = Weigh(usual, window, estimate, weights);
            var faint = T.Less(total, T.All(ReweightingCurves.SmallTotal)) & moving;
            if (T.Bits(faint) != 0)
                (total, moving) = Rescue(window, estimate, faint, total, moving);
            for (int channel = 0; channel < window.Channels; channel++)
                move[channel] = Pull(window, channel, estimate[channel], total) & moving;
            if (costs is not null)
                cost = Shorten(window, estimate, cost);
            for (int channel = 0; channel < window.Channels; channel++)
                estimate[channel] += move[channel];
            moving &= IsLong(move, window.Channels);
        }
    }

    private static Table<T>? Whole(Curve? curve) => curve is null ? null : new(curve, double.PositiveInfinity);

    /// <summary>A window has an odd number of samples.</summary>
    [MethodImpl(Jit.Inline)]
    private static T Sum(T* values, nint count)
    {
        var total = values[0];
        for (nint i = 1; i < count; i += 2)
            total += values[i] + values[i + 1];
        return total;
    }

    [MethodImpl(Jit.Inline)]
    private T IsLong(T* move, int channels)
    {
        T length = default,
            scale = T.All(inverseUnit);
        for (int channel = 0; channel < channels; channel++)
            length = T.AddProduct(length, move[channel] * scale, move[channel] * scale);
        return T.Less(T.All(LeastStep * LeastStep), length);
    }

    /// <summary>
    /// The table's value for each sample's distance from a point, times the sample's prior; and their total.
    /// </summary>
    [MethodImpl(Jit.Inline)]
    private T Weigh(Table<T> table, Window<T> window, T* point, T* values)
    {
        var scale = T.All(inverseUnit);
        for (int channel = 0; channel < window.Channels; channel++)
        {
            if (parts is not null)
            {
                T* part = OfSquares(parts, window, channel, point[channel]);
                for (nint i = 0; i < window.Count; i++)
                    values[i] = channel == 0 ? part[i] : values[i] + part[i];
                continue;
            }

            T* samples = window.Samples + (channel * window.Count);
            var center = point[channel];
            for (nint i = 0; i < window.Count; i++)
            {
                var gap = (samples[i] - center) * scale;
                values[i] = channel == 0 ? gap * gap : T.AddProduct(values[i], gap, gap);
            }
        }

        table.Apply(values, window.Count);
        for (nint i = 0; window.Priors is not null && i < window.Count; i++)
            values[i] *= window.Priors[i];
        return Sum(values, window.Count);
    }

    /// <summary>The table's value for the square of each sample's difference in one channel.</summary>
    [MethodImpl(Jit.Hot)]
    private T* OfSquares(Table<T> table, Window<T> window, int channel, T center)
    {
        T* samples = window.Samples + (channel * window.Count),
            values = window.Buffer(2);
        for (nint i = 0; i < window.Count; i++)
        {
            var gap = (samples[i] - center) * T.All(inverseUnit);
            values[i] = gap * gap;
        }

        table.Apply(values, window.Count);
        return values;
    }

    /// <summary>The way from one channel of the estimate to its reweighted mean, damped.</summary>
    [MethodImpl(Jit.Inline)]
    private T Pull(Window<T> window, int channel, T center, T total)
    {
        T* samples = window.Samples + (channel * window.Count),
            weights = window.Buffer(0);
        if (slopes is not null)
        {
            T* own = OfSquares(slopes, window, channel, center);
            for (nint i = 0; i < window.Count; i++)
                own[i] *= weights[i];
            weights = own;
            total = T.Max(Sum(own, window.Count), T.All((float)Tolerance.Underflow));
        }

        T pull = weights[0] * (samples[0] - center),
            other = default;
        for (nint i = 1; i < window.Count; i += 2)
        {
            pull = T.AddProduct(pull, weights[i], samples[i] - center);
            other = T.AddProduct(other, weights[i + 1], samples[i + 1] - center);
        }

        return (pull + other) * (T.All(damping) / total);
    }

    /// <summary>
    /// Halves each lane's move until it lowers the cost, and for as long as halving lowers it further. A move that
    /// never does becomes zero. Gives the new cost.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    private T Shorten(Window<T> window, T* estimate, T cost)
    {
        const int MostHalvings = 40;
        T* move = window.Point(0),
            trial = window.Point(1);
        T share = T.All(1),
            best = default,
            open = T.AllBits(-1);
        for (int halving = 0; halving < MostHalvings && T.Bits(open) != 0; halving++, share *= T.All(0.5f))
        {
            for (int channel = 0; channel < window.Channels; channel++)
                trial[channel] = T.AddProduct(estimate[channel], move[channel], share);
            var found = Weigh(costs!, window, trial, window.Buffer(1));
            var lower = T.Less(found, cost) & open;
            cost = T.Choose(lower, found, cost);
            best = T.Choose(lower, share, best);
            for (int channel = 0; channel < window.Channels; channel++)
                trial[channel] = move[channel] * share;
            open &= (lower | T.Less(best, T.All(float.Epsilon))) & IsLong(trial, window.Channels);
        }

        for (int channel = 0; channel < window.Channels; channel++)
            move[channel] = T.ChooseLess(default, best, move[channel] * best, default);
        return cost;
    }

    /// <summary>
    /// Weighs the faint lanes again. Where every weight underflows, the lane takes the median and stops.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    private (T Total, T Moving) Rescue(Window<T> window, T* estimate, T faint, T total, T moving)
    {
        T* weights = window.Buffer(0),
            again = window.Buffer(1),
            median = window.Point(1);
        total = T.Choose(faint, Weigh(exact.Value, window, estimate, again), total);
        for (int i = 0; i < window.Count; i++)
            weights[i] = T.Choose(faint, again[i], weights[i]);

        var empty = T.Less(total, T.All((float)(1e5 * Tolerance.Underflow))) & faint;
        if (T.Bits(empty) == 0)
            return (total, moving);
        Locations<T>.Median(
            new(window.Samples, window.Count, window.Channels, again, window.Priors),
            inverseUnit,
            median
        );
        for (int channel = 0; channel < window.Channels; channel++)
            estimate[channel] = T.Choose(empty, median[channel], estimate[channel]);
        return (total, T.Choose(empty, default, moving));
    }
}
