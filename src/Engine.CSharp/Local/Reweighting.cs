using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Simd;
using NlmToolkit.Engine.Tables;
using NlmToolkit.Kernels;

namespace NlmToolkit.Engine.Local;

/// <summary>A measure's reweighting function, compiled for differences in the given unit.</summary>
internal sealed class ReweightingCurves(Measure measure, double unit)
{
    /// <summary>Totals below this are taken again with <see cref="Faint"/>.</summary>
    public const float SmallTotal = 1e-2f;

    public double Unit => unit;

    public Curve Usual { get; } = KernelCurves.OfReweighting(measure, unit, new(5e-5, 1e-5 * SmallTotal));

    /// <summary>Accurate for the smallest weights too, and slower.</summary>
    public Curve Faint { get; } = KernelCurves.OfReweighting(measure, unit, new(2e-5, Tolerance.Underflow));

    /// <summary>
    /// Where the weight grows with the distance, as for L_p with p above 2, a full step would overshoot.
    /// </summary>
    public float Damping { get; } =
        (float)(1 / Math.Max(1, 1 + Math.Log2((measure.Weight(2 * unit) + 1e-300) / (measure.Weight(unit) + 1e-300))));
}

/// <summary>Minimises a measure's total cost over a window, by reweighted means from the mean.</summary>
internal sealed unsafe class Reweighting<T>(ReweightingCurves curves, double squaredRange, int mostSteps)
    : IWindowEstimator<T>
    where T : unmanaged, IVector<T>
{
    private const float LeastStep = 1e-4f;
    private readonly Table<T> usual = new(curves.Usual, squaredRange / (curves.Unit * curves.Unit));
    private readonly Lazy<Table<T>> exact = new(() => new(curves.Faint, double.PositiveInfinity));
    private readonly float inverseUnit = (float)(1 / curves.Unit),
        damping = curves.Damping;

    /// <summary>Goes on until every lane's step is small. A lane that has stopped stays where it is.</summary>
    [MethodImpl(Jit.Hot)]
    public void Estimate(Window<T> window, T* estimate)
    {
        Locations<T>.Mean(window, estimate);
        T* weights = window.Spare;
        var moving = T.AllBits(-1);
        for (int step = 0; step < mostSteps && T.Bits(moving) != 0; step++)
        {
            var total = Weigh(usual, window, estimate, weights);
            var faint = T.Less(total, T.All(ReweightingCurves.SmallTotal)) & moving;
            if (T.Bits(faint) != 0)
                (total, moving) = Rescue(window, estimate, faint, total, moving);

            T gain = T.All(damping) / total,
                moved = default;
            for (int channel = 0; channel < window.Channels; channel++)
            {
                T* samples = window.Samples + (channel * window.Count);
                T center = estimate[channel],
                    pull = weights[0] * (samples[0] - center),
                    other = default;
                for (nint i = 1; i < window.Count; i += 2)
                {
                    pull = T.AddProduct(pull, weights[i], samples[i] - center);
                    other = T.AddProduct(other, weights[i + 1], samples[i + 1] - center);
                }

                pull = ((pull + other) * gain) & moving;
                estimate[channel] = center + pull;
                moved = T.AddProduct(moved, pull * T.All(inverseUnit), pull * T.All(inverseUnit));
            }

            moving &= T.Less(T.All(LeastStep * LeastStep), moved);
        }
    }

    [MethodImpl(Jit.Inline)]
    private T Weigh(Table<T> table, Window<T> window, T* estimate, T* weights)
    {
        var scale = T.All(inverseUnit);
        for (int channel = 0; channel < window.Channels; channel++)
        {
            T* samples = window.Samples + (channel * window.Count);
            var center = estimate[channel];
            for (nint i = 0; i < window.Count; i++)
            {
                var gap = (samples[i] - center) * scale;
                weights[i] = channel == 0 ? gap * gap : T.AddProduct(weights[i], gap, gap);
            }
        }

        table.Apply(weights, window.Count);
        var total = weights[0];
        for (nint i = 1; i < window.Count; i += 2)
            total += weights[i] + weights[i + 1];
        return total;
    }

    /// <summary>
    /// Weighs the faint lanes again. Where every weight underflows, the lane takes the median and stops.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    private (T Total, T Moving) Rescue(Window<T> window, T* estimate, T faint, T total, T moving)
    {
        T* weights = window.Spare,
            again = weights + window.Count,
            median = again + window.Count + 4;
        total = T.Choose(faint, Weigh(exact.Value, window, estimate, again), total);
        for (int i = 0; i < window.Count; i++)
            weights[i] = T.Choose(faint, again[i], weights[i]);

        var empty = T.Less(total, T.All((float)(1e5 * Tolerance.Underflow))) & faint;
        if (T.Bits(empty) == 0)
            return (total, moving);
        Locations<T>.Median(new(window.Samples, window.Count, window.Channels, again), inverseUnit, median);
        for (int channel = 0; channel < window.Channels; channel++)
            estimate[channel] = T.Choose(empty, median[channel], estimate[channel]);
        return (total, T.Choose(empty, default, moving));
    }
}
