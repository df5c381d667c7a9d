using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Ridge;

/// <summary>
/// The ridge step for a smooth group, in any noise. The pilot teaches how a patch follows from its binned form, and
/// that is applied to the noisy binned patches. With the pilot's centred patches P and binned patches Q, the noisy
/// binned patches X and their noise's covariance Σ, the estimate is X·(QᵀQ + kΣ)⁻¹·QᵀP. The matrix to invert is 16×16,
/// not 64×64.
/// </summary>
internal sealed unsafe class BinnedShrinkage<T>
    where T : unmanaged, IVector<T>
{
    private const int Side = Binning.Length,
        Area = Side * Side;

    /// <summary>This share of the largest power counts as noise, so that floats can invert the matrix.</summary>
    private const float Jitter = 2e-6f;

    private readonly int size,
        group,
        length;
    private readonly BinnedNoise[] noise;
    private readonly float* system,
        columns,
        solved,
        products,
        spare;

    public BinnedShrinkage(RidgePlan plan, BinnedNoise[] noise, Scratch scratch)
    {
        (size, group) = (plan.Estimates, plan.Group);
        length = plan.Length;
        this.noise = noise;
        system = scratch.Take<float>(Area);
        columns = scratch.Take<float>(Side * size);
        solved = scratch.Take<float>(Side * size);
        products = scratch.Take<float>(Side * length);
        spare = scratch.Take<float>(Matrices<T>.SpareRows * Side);
    }

    /// <summary>
    /// Replaces the pilot's rows by the estimates, and gives the reciprocal of the share of noise that they keep.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    public float Apply(float* rows, float* binned, float* noisy, int channel, float variance)
    {
        var own = noise[channel];
        float lambda = Math.Max(size * variance, 1e-12f);
        Matrices<T>.MultiplyTransposed<No>(binned, binned, system, size, Side, Side);
        fixed (
            float* covariance = own.Covariance,
                square = own.Square
        )
        {
            float factor = Matrices<T>.InvertSum(system, lambda, covariance, Side, Jitter, spare);
            Matrices<T>.Scale(system, Area, factor);
            Matrices<T>.MultiplyTransposed<No>(binned, rows, products, size, Side, length);
            Matrices<T>.Transpose(noisy, columns, size, Side);
            Matrices<T>.MultiplyTransposed<No>(system, columns, solved, Side, Side, size);
            Matrices<T>.MultiplyTransposed<No>(solved, products, rows, Side, size, length);
            float kept = own.Power - (lambda * Matrices<T>.Dot(system, square, Area));
            return 1 / ((1f / group) + Math.Max(kept / own.PatchPower, 0));
        }
    }
}

/// <summary>One channel's noise within a binned patch.</summary>
internal sealed class BinnedNoise
{
    private const int Side = Binning.Length,
        Pixels = Binning.Patch * Binning.Patch;

    /// <param name="ofPixels">The covariance between the pixels of a patch, or null for white noise.</param>
    public BinnedNoise(float[]? ofPixels)
    {
        ofPixels ??= [.. Enumerable.Range(0, Pixels * Pixels).Select(i => i % (Pixels + 1) == 0 ? 1f : 0)];
        Covariance = Binning.Covariance(ofPixels);
        for (int i = 0; i < Square.Length; i++)
        {
            var (row, column) = Math.DivRem(i, Side);
            for (int k = 0; k < Side; k++)
                Square[i] += Covariance[(row * Side) + k] * Covariance[(column * Side) + k];
        }

        Power = Matrices<Float4>.Trace(Covariance, Side);
        PatchPower = Matrices<Float4>.Trace(ofPixels, Pixels);
    }

    public float[] Covariance { get; }

    /// <summary>The covariance times itself.</summary>
    public float[] Square { get; } = new float[Side * Side];

    public float Power { get; }

    public float PatchPower { get; }
}
