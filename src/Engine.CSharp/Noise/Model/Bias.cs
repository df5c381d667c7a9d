using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Noise;

/// <summary>
/// The filters estimate the mean of the noisy samples. For photons, speckle and cameras that is the picture. But
/// clipping biases a mean away from its limit, and taking a magnitude biases it away from zero; this takes both back.
/// </summary>
internal sealed class Bias(NoiseModel noise)
{
    /// <summary>
    /// A family's shift is undone in part from the first probability on, and in full from the second.
    /// </summary>
    private const double LeastProbability = 0.5,
        FullProbability = 0.9;

    /// <summary>Above this share of impulses the ends of the range are theirs, and say nothing of clipping.</summary>
    private const double MostImpulses = 0.01;

    /// <summary>So many σ from its limit, clipping shifts a mean by under a ten-thousandth of σ.</summary>
    private const float ClippingReach = 3.5f;

    private static readonly Lazy<ToneCurve> ClippingBias = new(() => Tabulate(ClippedMean));
    private static readonly Lazy<ToneCurve> RicianBias = new(() => Tabulate(RicianMean));

    /// <summary>The share of σ by which samples scatter, by their mean's distance from the limit in σ.</summary>
    private static readonly Lazy<ToneCurve> ClippedScatter =
            new(() => Scatter(-1, ClippedMean, value => (value * ClippedMean(value)) + Normal.CDF(0, 1, value))),
        RicianScatter = new(() => Scatter(0, RicianMean, signal => 2 + (signal * signal)));

    private readonly float clipping =
        noise.Impulses.Dense > MostImpulses ? 0 : Probability(noise, NoiseFamily.Gaussian);
    private readonly float rician = Probability(noise, NoiseFamily.Rician);

    /// <summary>
    /// A factor on a measured level. At a signal of one σ, a Rician level that is 1% high takes 3% from the signal, so
    /// it errs low by as much as the meter scatters.
    /// </summary>
    public double Caution => noise.Error > 0 ? 1 - (0.02 * rician) : 1;

    public bool IsNone =>
        noise.Sigma == 0 || (rician == 0 && (clipping == 0 || !(noise.Range.ClipsLow || noise.Range.ClipsHigh)));

    /// <summary>Corrects a row of means, given the noise level at each. All three are whole vectors long.</summary>
    public void Remove(Span<float> means, ReadOnlySpan<float> sigmas, Span<float> spare)
    {
        var range = noise.Range;
        if (clipping > 0 && range.ClipsLow)
            Lower(means, sigmas, spare, (ClippingBias.Value, ClippingReach), (float)range.Low, 1, clipping);
        if (clipping > 0 && range.ClipsHigh)
            Lower(means, sigmas, spare, (ClippingBias.Value, ClippingReach), (float)range.High, -1, clipping);
        if (rician > 0)
            Lower(means, sigmas, spare, (RicianBias.Value, float.PositiveInfinity), 0, 1, rician);
    }

    /// <summary>The share of σ by which magnitudes scatter, by their mean over σ (Koay and Basser).</summary>
    public static float MagnitudeScatter(float mean) => RicianScatter.Value.At(mean);

    /// <summary>The share of a level that clipping, or taking a magnitude, leaves to the noise around a mean.</summary>
    public float ShareLeft(float mean, float sigma)
    {
        float Beside(bool clips, double distance) =>
            clips ? float.Lerp(1, ClippedScatter.Value.At((float)distance / sigma), clipping) : 1;
        return Beside(noise.Range.ClipsLow, mean - noise.Range.Low)
            * Beside(noise.Range.ClipsHigh, noise.Range.High - mean)
            * (rician > 0 ? float.Lerp(1, MagnitudeScatter(mean / sigma), rician) : 1);
    }

    /// <summary>The mean of a value with noise of level 1, after clipping at zero.</summary>
    private static double ClippedMean(double value) => (value * Normal.CDF(0, 1, value)) + Normal.PDF(0, 1, value);

    /// <summary>The mean magnitude of a signal with complex noise of level 1.</summary>
    public static double RicianMean(double signal)
    {
        double half = signal * signal / 4;
        double bessels =
            ((1 + (2 * half)) * SpecialFunctions.BesselI0(half)) + (2 * half * SpecialFunctions.BesselI1(half));
        return Math.Sqrt(Math.PI / 2) * Math.Exp(-half) * bessels;
    }

    private static float Probability(NoiseModel noise, NoiseFamily family) =>
        (float)Knots.Ramp(noise.Probabilities[family], LeastProbability, FullProbability);

    private static ToneCurve Scatter(double least, Func<double, double> meanOf, Func<double, double> meanSquareOf)
    {
        double[] values = [.. Enumerable.Range(0, 64).Select(i => least + (i / 8.0))],
            means = [.. values.Select(meanOf)],
            shares = [.. values.Zip(means, (value, mean) => Math.Sqrt(meanSquareOf(value) - (mean * mean)))];
        return new(0, 1, mean => mean < means[^1] ? Knots.Interpolate(means, shares, mean) : 1);
    }

    /// <summary>How far a mean lies above its true value, by the mean. Both count in σ from the limit.</summary>
    private static ToneCurve Tabulate(Func<double, double> meanOf)
    {
        const int Steps = 160;
        const double Farthest = 10;
        double[] values = [.. Enumerable.Range(0, Steps + 1).Select(i => Farthest * i / Steps)],
            means = Array.ConvertAll(values, value => meanOf(value));

        // Far from the limit a magnitude's lift falls as the reciprocal.
        double Tail(double mean) => (means[^1] - Farthest) * means[^1] / mean;
        return new(0, 1, mean => mean < means[^1] ? mean - Knots.Interpolate(means, values, mean) : Tail(mean));
    }

    /// <summary>A mean beyond the limit comes back to it.</summary>
    [MethodImpl(Jit.Hot)]
    private static void Lower(
        Span<float> row,
        ReadOnlySpan<float> rowSigmas,
        Span<float> spare,
        (ToneCurve Bias, float Reach) law,
        float limit,
        float side,
        float share
    )
    {
        Span<Vector<float>> means = MemoryMarshal.Cast<float, Vector<float>>(row),
            biases = MemoryMarshal.Cast<float, Vector<float>>(spare);
        var sigmas = MemoryMarshal.Cast<float, Vector<float>>(rowSigmas);
        var (bias, reach) = law;

        // Only the vectors that the bias reaches are looked up. Of clipping, they are few.
        int count = 0;
        for (int i = 0; i < means.Length; i++)
        {
            var above = side * (means[i] - new Vector<float>(limit));
            if (Vector.LessThanAny(above, reach * sigmas[i]))
                biases[count++] = above / sigmas[i];
        }

        bias.Apply(spare[..(count * Vector<float>.Count)]);
        for (int i = 0, next = 0; next < count; i++)
        {
            var above = side * (means[i] - new Vector<float>(limit));
            if (!Vector.LessThanAny(above, reach * sigmas[i]))
                continue;
            var isInside = Vector.GreaterThan(above, Vector<float>.Zero);
            means[i] -= side * share * Vector.ConditionalSelect(isInside, sigmas[i] * biases[next++], above);
        }
    }
}
