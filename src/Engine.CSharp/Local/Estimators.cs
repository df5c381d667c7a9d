using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Simd;
using NlmToolkit.Engine.Tables;
using NlmToolkit.Kernels;
using static System.FormattableString;

namespace NlmToolkit.Engine.Local;

/// <summary>
/// Chooses, by the structure of a measure, how its minimum is found: exactly, by reweighting, or by a search.
/// </summary>
internal sealed class Minimizer
{
    private readonly Measure measure;
    private readonly int steps;
    private readonly double ownUnit;
    private ReweightingCurves? curves;

    public Minimizer(Measure measure, int steps)
    {
        // A factor on a measure does not move its minimum.
        this.measure = measure.PowerLaw is > 0 and var p ? Measure.Lp(p) : measure;
        this.steps = steps;
        ownUnit = measure.IsStationary ? this.measure.Unit : double.NaN;
        curves = ownUnit > 0 ? new(measure, ownUnit, 2) : null;
    }

    public bool IsMean => measure.PowerLaw == 2;

    /// <summary>Whether no table can hold the weights, so that the measure itself is called at each pixel.</summary>
    public bool Searches(int channels) =>
        !measure.IsStationary || (channels > 1 && !(measure.PowerLaw > 0) && double.IsNaN(measure.Norm));

    public IWindowEstimator<T> For<T>(double range, int channels)
        where T : unmanaged, IVector<T>
    {
        // A measure without a scale of its own, such as L_p, takes one from the image's range.
        double unit = ownUnit > 0 ? ownUnit : Math.ScaleB(1, Math.ILogB(range > 0 ? range : 1) - 2);
        if (IsMean)
            return new MeanEstimator<T>();
        if (measure.PowerLaw == 1)
            return new MedianEstimator<T>((float)(1 / Math.Min(unit, 1)));
        if (channels > 1 && measure.PowerLaw > 0)
            return new ChannelEstimator<T>(For<T>(range, 1));

        if (measure.PowerLaw < 1)
            return new SampleEstimator<T>(
                new(KernelCurves.OfPower(measure.PowerLaw / 2, new(2e-6, 1e-6)), Math.Pow(range / unit, 2)),
                (float)(1 / unit)
            );

        if (Searches(channels))
            return new SearchEstimator<T>(measure);

        // With one channel, every norm is the same.
        double norm = channels == 1 ? 2 : measure.Norm;
        var compiled =
            curves is { } known && known.Unit == unit && known.Norm == norm ? known : curves = new(measure, unit, norm);
        return new Reweighting<T>(compiled, channels * Math.Pow(range / unit, norm), steps);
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

/// <summary>
/// For L_p with p below 1. Its cost is concave between the samples, so each is a local minimum and one of them the
/// least. All are tried.
/// </summary>
internal sealed unsafe class SampleEstimator<T>(Table<T> costOfSquare, float inverseUnit) : IWindowEstimator<T>
    where T : unmanaged, IVector<T>
{
    [MethodImpl(Jit.Hot)]
    public void Estimate(Window<T> window, T* estimate)
    {
        T* costs = window.Buffer(0);
        var least = T.All(float.PositiveInfinity);
        *estimate = window.Samples[window.Count / 2];
        for (int tried = 0; tried < window.Count; tried++)
        {
            for (int i = 0; i < window.Count; i++)
                costs[i] = Locations<T>.SquaredDistance(
                    window.Samples + i,
                    window.Samples + tried,
                    window,
                    T.All(inverseUnit)
                );
            costOfSquare.Apply(costs, window.Count);
            T total = default;
            for (int i = 0; i < window.Count; i++)
                total += window.Priors is null ? costs[i] : costs[i] * window.Priors[i];
            *estimate = T.ChooseLess(total, least, window.Samples[tried], *estimate);
            least = T.Min(total, least);
        }
    }
}

/// <summary>For a cost that is a sum over the channels, each of which then has its own minimum.</summary>
internal sealed unsafe class ChannelEstimator<T>(IWindowEstimator<T> each) : IWindowEstimator<T>
    where T : unmanaged, IVector<T>
{
    public void Estimate(Window<T> window, T* estimate)
    {
        for (int channel = 0; channel < window.Channels; channel++)
            each.Estimate(
                new(window.Samples + (channel * window.Count), window.Count, 1, window.Spare, window.Priors),
                estimate + channel
            );
    }
}

/// <summary>For a measure with no reweighting function. It calls the measure, one pixel at a time.</summary>
internal sealed unsafe class SearchEstimator<T>(Measure measure) : IWindowEstimator<T>
    where T : unmanaged, IVector<T>
{
    public void Estimate(Window<T> window, T* estimate)
    {
        for (int lane = 0; lane < T.Lanes; lane++)
        {
            double Prior(int i) => window.Priors is null ? 1 : ((float*)(window.Priors + i))[lane];
            double[] Sample(int i) =>
                [
                    .. Enumerable
                        .Range(0, window.Channels)
                        .Select(c => ((float*)(window.Samples + (c * window.Count) + i))[lane]),
                ];
            int[] counted = [.. Enumerable.Range(0, window.Count).Where(i => Prior(i) > 0)];
            double[][] samples = Array.ConvertAll(counted, Sample);
            double[] point = measure.Locate(samples, Array.ConvertAll(counted, Prior));
            if (double.IsNaN(point[0]))
                throw new ArgumentException(
                    Invariant($"{measure} has no finite cost among samples from {samples.Min(each => each.Min()):G5} ")
                        + Invariant(
                            $"to {samples.Max(each => each.Max()):G5}. Shift the image into the measure's domain."
                        )
                );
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
        T* first = window.Spare + Window<T>.SpareFor(window.Count, window.Channels) - window.Channels;
        basis.Estimate(window, first);
        filter.Estimate(window, estimate);
        for (int channel = 0; channel < window.Channels; channel++)
            estimate[channel] = T.AddProduct(first[channel], T.All(share), estimate[channel] - first[channel]);
    }
}
