using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Simd;
using NlmToolkit.Kernels;

namespace NlmToolkit.Engine.Local;

/// <summary>Chooses how the minimum of one measure is found: exactly, by reweighting, or by a search.</summary>
internal sealed class Minimizer
{
    private readonly Measure measure;
    private readonly int steps;
    private readonly ReweightingCurves? ownScale;
    private ReweightingCurves? imageScale;

    public Minimizer(Measure measure, int steps)
    {
        this.measure = measure;
        this.steps = steps;
        ownScale = measure.IsStationary && measure.Unit is > 0 and var unit ? new(measure, unit) : null;
    }

    public IWindowEstimator<T> For<T>(double range, int channels)
        where T : unmanaged, IVector<T>
    {
        // A measure without a scale of its own, such as L_p, takes one from the image's range.
        double unit = Math.ScaleB(1, Math.ILogB(range > 0 ? range : 1) - 2);
        if (measure.Equals(Measure.L2))
            return new MeanEstimator<T>();
        if (measure.Equals(Measure.L1))
            return new MedianEstimator<T>((float)(1 / Math.Min(unit, 1)));
        if (!measure.IsStationary)
            return new SearchEstimator<T>(measure);
        var curves = ownScale
            ?? (imageScale is { } known && known.Unit == unit ? known : imageScale = new(measure, unit));
        return new Reweighting<T>(curves, range * range * channels, steps);
    }
}

internal sealed unsafe class MeanEstimator<T> : IWindowEstimator<T>
    where T : unmanaged, IVector<T>
{
    public void Estimate(Window<T> window, T* estimate) => Locations<T>.Mean(window, estimate);
}

internal sealed unsafe class MedianEstimator<T>(float inverseUnit) : IWindowEstimator<T>
    where T : unmanaged, IVector<T>
{
    public void Estimate(Window<T> window, T* estimate) => Locations<T>.Median(window, inverseUnit, estimate);
}

/// <summary>For a measure with no reweighting function. It calls the measure, one pixel at a time.</summary>
internal sealed unsafe class SearchEstimator<T>(Measure measure) : IWindowEstimator<T>
    where T : unmanaged, IVector<T>
{
    public void Estimate(Window<T> window, T* estimate)
    {
        var samples = new double[window.Count][];
        for (int lane = 0; lane < T.Lanes; lane++)
        {
            for (int i = 0; i < window.Count * window.Channels; i++)
                (samples[i % window.Count] ??= new double[window.Channels])[i / window.Count] = (
                    (float*)(window.Samples + i)
                )[lane];
            double[] point = measure.Locate(samples);
            for (int channel = 0; channel < window.Channels; channel++)
                ((float*)(estimate + channel))[lane] = (float)point[channel];
        }
    }
}

/// <summary>(1 − share)·basis + share·filter.</summary>
internal sealed unsafe class BlendEstimator<T>(IWindowEstimator<T> basis, IWindowEstimator<T> filter, float share)
    : IWindowEstimator<T>
    where T : unmanaged, IVector<T>
{
    [MethodImpl(Jit.Hot)]
    public void Estimate(Window<T> window, T* estimate)
    {
        T* first = window.Spare + (2 * window.Count) + window.Channels + 4;
        basis.Estimate(window, first);
        filter.Estimate(window, estimate);
        for (int channel = 0; channel < window.Channels; channel++)
            estimate[channel] = T.AddProduct(first[channel], T.All(share), estimate[channel] - first[channel]);
    }
}
