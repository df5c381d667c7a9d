using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Local;
using NlmToolkit.Engine.PatchSearch;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Distances;

/// <summary>The mean square where both pixels are trusted, without the centre of the patch.</summary>
/// <param name="unit">The kernel's scale.</param>
/// <param name="trustOf">
/// Gives each pixel's trust, from the guide. If null, every pixel is trusted but the gaps.
/// </param>
internal sealed class TrustedMetric(double unit, Func<PlanarImage, RunOptions, PlanarImage>? trustOf)
    : Metric(unit, order: 2)
{
    /// <summary>Patches with less of their area trusted do not match.</summary>
    private const float LeastTrustedShare = 0.01f;

    public override double LeastTrust => Road.LeastTrust;

    public override bool IsPlainSum => false;

    public override bool SeesGaps => trustOf is null;

    public override PlanarImage SidePlanes(PlanarImage guide, PatchShape patch, RunOptions run) =>
        trustOf?.Invoke(guide, run) ?? Images.Gaps.Marks(guide, known: 1, unknown: (float)LeastTrust);

    public override Weigher<T> CreateWeigher<T>(SearchPlan plan, SearchPart part, TilePlanes<T> planes) =>
        new Stages<T>(plan, part, planes);

    /// <summary>a·b.</summary>
    private readonly unsafe struct ProductTerm<T> : ITerm<T>
        where T : unmanaged, IVector<T>
    {
        [MethodImpl(Jit.Inline)]
        public static void Factors(Quad<T> here, T* there, out Quad<T> first, out Quad<T> second)
        {
            first = here;
            second = Quad<T>.Load(there);
        }
    }

    /// <summary>The sum of trusted squares without one channel's centre.</summary>
    private readonly unsafe struct CenterlessMap<T>(RowPair<T> guide, RowPair<T> trust) : IPatchMap<T>
        where T : unmanaged, IVector<T>
    {
        [MethodImpl(Jit.Inline)]
        public Quad<T> At(Quad<T> sum, nint dx, nint k)
        {
            var gap = Quad<T>.Load(guide.Here + k) - Quad<T>.Load(guide.There + k + dx);
            return Quad<T>.SubtractProduct(
                sum,
                gap * Quad<T>.Load(trust.Here + k),
                gap * Quad<T>.Load(trust.There + k + dx)
            );
        }
    }

    /// <summary>
    /// MNF's x²: the sum of trusted squares over the sum of trust, both without the centre. With too little of the
    /// patch trusted the ratio means nothing, and the patches count as infinitely far apart.
    /// </summary>
    private readonly unsafe struct TrustedMap<T>(Rows<T> squares, RowPair<T> trust, float leastTrust) : IPatchMap<T>
        where T : unmanaged, IVector<T>
    {
        private readonly T least = T.All(leastTrust);

        /// <summary>Takes the sum of trust. The squares are patch sums whose centres are already removed.</summary>
        [MethodImpl(Jit.Inline)]
        public Quad<T> At(Quad<T> sum, nint dx, nint k)
        {
            var trusted = Quad<T>.SubtractProduct(
                sum,
                Quad<T>.Load(trust.Here + k),
                Quad<T>.Load(trust.There + k + dx)
            );
            var t = Quad<T>.Max(Quad<T>.Load(squares.First + (dx * squares.Stride) + k) / trusted, default);
            return new(Guard(trusted.A, t.A), Guard(trusted.B, t.B), Guard(trusted.C, t.C), Guard(trusted.D, t.D));
        }

        [MethodImpl(Jit.Inline)]
        private T Guard(T trusted, T t) => T.ChooseLess(trusted, least, T.All(float.PositiveInfinity), t);
    }

    private sealed unsafe class Stages<T>(SearchPlan plan, SearchPart part, TilePlanes<T> planes)
        : Weigher<T>(plan, part, planes)
        where T : unmanaged, IVector<T>
    {
        private Rows<T> trustColumns;

        protected override bool KeepsWhole => false;

        /// <summary>The sum is divided by the trusted share of the patch, which enlarges its error.</summary>
        protected override double SlackShare => 0.25;

        protected override float TableGain => 1f / Planes.GuideChannels;

        private StripPair<T> Trust => new(Planes.Trust);

        public override void StartTile(Scratch scratch, int length, int mostOffsets)
        {
            base.StartTile(scratch, length, mostOffsets);
            trustColumns = Rows<T>.Allocate(scratch, length, Patch.Side - 1, mostOffsets);
        }

        protected override double Reach(double largestTerm) => double.PositiveInfinity;

        [MethodImpl(Jit.Hot)]
        protected override void SumColumns(
            Rows<T> sums,
            in StripPair<T> guides,
            in StripPair<T> factors,
            RowStep step
        ) => SumTerms<SquareTerm<T>, Yes>(sums, guides, Trust, step);

        [MethodImpl(Jit.Hot)]
        protected override void WeighSums(Rows<T> sums, RowStep step, Rows<T> weights)
        {
            var trustSums = trustColumns.Take(Run.Count);
            if (step.Restart)
                trustSums.Clear();
            SumTerms<ProductTerm<T>, No>(trustSums, Trust, default, step);

            var trust = At(Trust, step.Y, Middle);
            PatchSums<T>.Across(new CenterlessMap<T>(Centers(0, step.Y), trust), sums, Patch, weights);
            for (int channel = 1; channel < Planes.GuideChannels; channel++)
                ColumnSums<T>.Add<SquareTerm<T>, Yes>(weights.Take(Run.Count), Centers(channel, step.Y), trust, -1);
            MapAndWeigh(new TrustedMap<T>(weights, trust, LeastTrustedShare * Patch.Area), trustSums, weights);
        }

        [MethodImpl(Jit.Inline)]
        private RowPair<T> Centers(int channel, int y) =>
            At(new(Planes.OwnGuide(0, channel), Planes.Guide(0, channel)), y, Middle);
    }
}
