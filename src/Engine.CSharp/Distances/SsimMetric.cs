using System.Runtime.CompilerServices;
using NlmToolkit.Engine.PatchSearch;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Distances;

/// <summary>Lu's distance: x² = MSE·(1 − SSIM). The peak sets SSIM's constants.</summary>
internal sealed class SsimMetric(double unit, double peak) : Metric(unit, order: 2)
{
    public override bool IsPlainSum => false;

    public override PlanarImage SidePlanes(PlanarImage guide, PatchShape patch, RunOptions run) =>
        PatchMoments.Of(guide, patch, Unit, run);

    public override Weigher<T> CreateWeigher<T>(SearchPlan plan, SearchPart part, TilePlanes<T> planes) =>
        new Stages<T>((float)(peak / Unit), plan, part, planes);

    /// <summary>The covariance follows from the means, the variances and the MSE.</summary>
    private readonly unsafe struct SsimMap<T>(RowPair<T> means, RowPair<T> variances, float gain, float peak)
        : IPatchMap<T>
        where T : unmanaged, IVector<T>
    {
        private readonly T toMean = T.All(gain),
            c1 = T.All(0.0001f * peak * peak),
            c2 = T.All(0.0009f * peak * peak);

        [MethodImpl(Jit.Inline)]
        public Quad<T> At(Quad<T> sum, nint dx, nint k)
        {
            // SSIM = (1 − brightness)(1 − structure); written so, nothing cancels between like patches.
            Quad<T> here = Quad<T>.Load(means.Here + k),
                there = Quad<T>.Load(means.There + k + dx),
                error = sum * toMean;
            var shift = (here - there) * (here - there);
            var brightness = shift / Quad<T>.AddProduct(Quad<T>.AddProduct(Quad<T>.All(c1), here, here), there, there);
            var structure =
                (error - shift)
                / (Quad<T>.Load(variances.Here + k) + Quad<T>.Load(variances.There + k + dx) + Quad<T>.All(c2));
            return Quad<T>.Max(default, error * Quad<T>.SubtractProduct(brightness + structure, brightness, structure));
        }
    }

    private sealed class Stages<T>(float peak, SearchPlan plan, SearchPart part, TilePlanes<T> planes)
        : Weigher<T>(plan, part, planes)
        where T : unmanaged, IVector<T>
    {
        protected override float TableGain => 1;

        /// <summary>SSIM is at least −1.</summary>
        protected override double Reach(double largestTerm) => 2 * largestTerm;

        [MethodImpl(Jit.Hot)]
        protected override void WeighSums(Rows<T> sums, RowStep step, Rows<T> weights)
        {
            var means = At(new(Planes.Side(0)), step.Y, Middle);
            var variances = At(new(Planes.Side(1)), step.Y, Middle);
            MapAndWeigh(new SsimMap<T>(means, variances, Gain, peak), sums, weights);
        }
    }
}
