using System.Collections.Concurrent;
using NlmToolkit.Engine.Noise;

namespace NlmToolkit.Engine.Groups;

/// <summary>The variance of some noise in each coefficient of a patch. It is worked out once for each basis.</summary>
/// <param name="spectra">The noise on each opponent axis, over σ.</param>
internal sealed class CoefficientNoise(Spectrum[] spectra)
{
    private readonly ConcurrentDictionary<(Basis, int Depth, int Channels), float[]> known = new();

    /// <summary>As a group's row holds them. Pages are taken to have independent noise.</summary>
    public float[] In(Basis basis, FunctionPlan plan, int channels) =>
        known.GetOrAdd(
            (basis, plan.PatchDepth, channels),
            static (key, given) => given.Owner.Compute(key.Item1, given.Plan, key.Channels),
            (Owner: this, Plan: plan)
        );

    private float[] Compute(Basis basis, FunctionPlan plan, int channels)
    {
        var patterns = basis.Matrix(plan.Patch).KroneckerProduct(basis.Matrix(plan.Patch));
        var byAxis = Array.ConvertAll(spectra, spectrum =>
            (patterns * spectrum.Covariance(plan.Patch)).PointwiseMultiply(patterns).RowSums()
        );

        // A channel that is no axis has a share of each.
        var mean = byAxis.Aggregate((a, b) => a + b) / byAxis.Length;
        bool hasAxes = plan.Options.Decorrelate && channels == spectra.Length;
        double[] depths = plan.PatchDepth == 1 ? [1] : [.. basis.Matrix(plan.PatchDepth).RowNorms(2)];

        // The spectrum knows only near pixels, so a variance that is next to nothing may come out below zero.
        const double Least = 1e-4;
        return
        [
            .. from channel in Enumerable.Range(0, channels)
            from norm in depths
            from variance in hasAxes ? byAxis[channel] : mean
            select (float)Math.Max(norm * norm * variance, Least),
        ];
    }
}
