using System.Runtime.CompilerServices;
using NlmToolkit.Engine.PatchSearch;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Distances;

/// <summary>
/// L2 between patches, each less its own mean: x² = the mean square, less the squared difference of the means.
/// </summary>
internal sealed class CenteredMetric(double unit) : Metric(unit, order: 2)
{
    public override bool IsPlainSum => false;

    /// <summary>Each channel's patch means.</summary>
    public override PlanarImage SidePlanes(PlanarImage guide, PatchShape patch, RunOptions run) =>
        PlanarImage.Stack([
            .. Enumerable
                .Range(0, guide.Channels)
                .Select(c => PatchMoments.Of(guide.Channel(c), patch, Unit, run).Channel(0)),
        ]);

    public override Weigher<T> CreateWeigher<T>(SearchPlan plan, SearchPart part, TilePlanes<T> planes) =>
        new Stages<T>(plan, part, planes);

    private readonly unsafe struct CenteredMap<T>(RowPair<T>* means, int channels, float gain) : IPatchMap<T>
        where T : unmanaged, IVector<T>
    {
        private readonly T toMean = T.All(gain),
            share = T.All(1f / channels);

        [MethodImpl(Jit.Inline)]
        public Quad<T> At(Quad<T> sum, nint dx, nint k)
        {
            var square = sum * toMean;
            for (int channel = 0; channel < channels; channel++)
            {
                var shift = Quad<T>.Load(means[channel].Here + k) - Quad<T>.Load(means[channel].There + k + dx);
                square = Quad<T>.SubtractProduct(square, shift, shift * share);
            }

            return Quad<T>.Max(square, default);
        }
    }

    private sealed unsafe class Stages<T>(SearchPlan plan, SearchPart part, TilePlanes<T> planes)
        : Weigher<T>(plan, part, planes)
        where T : unmanaged, IVector<T>
    {
        private RowPair<T>* means;

        protected override float TableGain => 1;

        public override void StartTile(Scratch scratch, int length, int mostOffsets)
        {
            base.StartTile(scratch, length, mostOffsets);
            means = scratch.Take<RowPair<T>>(Planes.GuideChannels);
        }

        [MethodImpl(Jit.Hot)]
        protected override void WeighSums(Rows<T> sums, RowStep step, Rows<T> weights)
        {
            for (int channel = 0; channel < Planes.GuideChannels; channel++)
                means[channel] = At(new(Planes.Side(channel)), step.Y, Middle);
            MapAndWeigh(new CenteredMap<T>(means, Planes.GuideChannels, Gain), sums, weights);
        }
    }
}
