using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Ridge;

/// <summary>
/// The ridge step for noise that is not white. Overlapping patches then share their noise, so the regression runs
/// between the pixels of a patch instead of between patches. With the noise's covariance Σ and k centred patches, the
/// estimate is Y·F, where F = I − (PᵀP + kΣ)⁻¹·kΣ. That is the second step of Lebrun, Buades and Morel's NL-Bayes.
/// </summary>
internal sealed unsafe class PixelShrinkage<T>
    where T : unmanaged, IVector<T>
{
    /// <summary>
    /// This share of the largest power counts as signal in every direction, so that floats can invert the matrix.
    /// </summary>
    private const float Jitter = 2e-5f;

    private readonly int size,
        estimates,
        length;
    private readonly float* covariances,
        system,
        filter,
        columns,
        spare;

    /// <summary>The trace of each channel's covariance.</summary>
    private readonly float[] traces;

    public PixelShrinkage(RidgePlan plan, float[][] given, Scratch scratch)
    {
        (size, estimates) = (plan.Group, plan.Estimates);
        length = plan.Length;
        covariances = scratch.Take<float>(given.Length * length * length);
        system = scratch.TakeZeros<float>(length * length);
        filter = scratch.Take<float>(length * length);
        columns = scratch.Take<float>(length * size);
        spare = scratch.Take<float>(Matrices<T>.SpareRows * length);
        traces = Array.ConvertAll(given, covariance => Matrices<T>.Trace(covariance, length));
        for (int channel = 0; channel < given.Length; channel++)
            given[channel].CopyTo(new Span<float>(covariances + (channel * length * length), length * length));
    }

    /// <summary>
    /// Replaces the pilot's rows by the estimates, and gives the reciprocal of the share of noise that they keep.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    public float Apply(float* rows, float* noisy, int channel, float variance)
    {
        float* covariance = covariances + (channel * length * length);
        int count = length * length;
        Matrices<T>.MultiplyUpper<No>(rows, rows, system, size, length);
        float lambda = Math.Max(size * variance, 1e-12f),
            factor = lambda * Matrices<T>.InvertSum(system, lambda, covariance, length, Jitter, spare);
        Matrices<T>.MultiplyTransposed<No>(system, covariance, filter, length, length, length);
        Matrices<T>.Scale(filter, count, -factor);
        Matrices<T>.AddToDiagonal(filter, length, 1);
        Matrices<T>.Transpose(noisy, columns, estimates, length);
        Matrices<T>.MultiplyTransposed<No>(columns, filter, rows, length, estimates, length);

        return 1 / ((1f / size) + Math.Max(Matrices<T>.Dot(filter, covariance, count) / traces[channel], 0));
    }
}
