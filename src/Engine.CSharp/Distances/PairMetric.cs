using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.PatchSearch;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;
using NlmToolkit.Engine.Tables;
using NlmToolkit.Kernels;

namespace NlmToolkit.Engine.Distances;

/// <summary>
/// x² is the mean of a cost of two values. The cost is compiled for the values that the image has: to features if it is
/// smooth, and otherwise to a table.
/// </summary>
internal sealed class PairMetric(Measure measure, double unit) : Metric(unit, order: 2)
{
    public override (Metric Metric, Slab Guide) FitTo(Slab guide, RunOptions run)
    {
        int channels = guide.Page.Channels;
        if (measure.HasCustomMercer && channels > 1 && !IsSumOverChannels(guide.Page))
            return new FunctionMetric(Unit, (a, b) => OfColors(a, b, channels)).FitTo(guide, run);
        var cost = new PairCost(
            measure,
            Unit,
            guide.Pages.Aggregate(Extent.Empty, (extent, page) => extent.With(Extent.Of(page)))
        );
        Slab Mapped(ValueNodes nodes, float[][] tables) =>
            guide with
            {
                Pages = Array.ConvertAll(guide.Pages, page => Map(page, nodes, tables, run)),
            };
        if (PairFeatures.Fit(cost) is not var (nodes, features))
        {
            var table = new PairTable(cost);
            return (
                new ByTable(table),
                Mapped(
                    table.Nodes,
                    [
                        [.. table.Nodes.Values.Select((_, node) => (float)node)],
                    ]
                )
            );
        }

        // The search takes the mean over the guide's channels, and the cost is the sum over its features.
        float gain = MathF.Sqrt(features.Count);
        float[][] tables = [.. features.Select(feature => Array.ConvertAll(feature.Values, value => gain * value))];
        return (new ByFeatures([.. features.Select(feature => feature.IsSubtracted)]), Mapped(nodes, tables));
    }

    public override Weigher<T> CreateWeigher<T>(SearchPlan plan, SearchPart part, TilePlanes<T> planes) =>
        throw new InvalidOperationException("A cost of two values must first be fitted to the image.");

    /// <summary>
    /// The vector search sees one channel at a time. That is right only if the cost of two colours is a sum over them.
    /// </summary>
    private bool IsSumOverChannels(PlanarImage image)
    {
        const int Pairs = 64;
        const double Rounding = 1e-6;
        var random = new Random(1);
        double[] AnyPixel() =>
            random.Next(image.Area) is var i ? Array.ConvertAll(image.Planes, plane => (double)plane[i]) : [];
        for (int pair = 0; pair < Pairs; pair++)
        {
            var (a, b) = (AnyPixel(), AnyPixel());
            double whole = measure.Cost(a, b),
                parts;
            try
            {
                parts = a.Zip(b, (first, second) => measure.Cost([first], [second])).Sum();
            }
            catch (IndexOutOfRangeException)
            {
                parts = double.NaN;
            }

            if (!(Math.Abs(whole - parts) <= Rounding * Math.Abs(whole)))
                return false;
        }

        return true;
    }

    /// <summary>The distance between two patches, for a cost that needs whole colours.</summary>
    private double OfColors(double[] first, double[] second, int channels)
    {
        var (a, b) = (new double[channels], new double[channels]);
        int pixels = first.Length / channels;
        double sum = 0;
        for (int pixel = 0; pixel < pixels; pixel++)
        {
            for (int channel = 0; channel < channels; channel++)
                (a[channel], b[channel]) = (first[(channel * pixels) + pixel], second[(channel * pixels) + pixel]);
            sum += measure.Cost(a, b);
        }

        return Math.Sqrt(Math.Max(sum, 0) / first.Length);
    }

    /// <summary>A plane for each table and channel; a channel's planes lie together.</summary>
    private static PlanarImage Map(PlanarImage page, ValueNodes nodes, float[][] tables, RunOptions run)
    {
        var mapped = PlanarImage.Uninitialized(page.Width, page.Height, page.Channels * tables.Length);
        Scheduler.Bands(page.Width, page.Height, run.Silent(), (first, end) =>
        {
            var (below, along) = (new int[page.Width], new float[page.Width]);
            for (int row = first * page.Channels; row < end * page.Channels; row++)
            {
                var (y, channel) = Math.DivRem(row, page.Channels);
                Locate(page.Row(y, channel), nodes, below, along);
                for (int table = 0; table < tables.Length; table++)
                    Interpolate(tables[table], below, along, mapped.Row(y, (channel * tables.Length) + table));
            }
        });
        return mapped;
    }

    [MethodImpl(Jit.Hot)]
    private static void Locate(ReadOnlySpan<float> samples, ValueNodes nodes, int[] below, float[] along)
    {
        for (int x = 0; x < samples.Length; x++)
        {
            double place = nodes.PlaceOf(samples[x]);
            below[x] = double.ConvertToIntegerNative<int>(place);
            along[x] = (float)(place - below[x]);
        }
    }

    [MethodImpl(Jit.Hot)]
    private static void Interpolate(float[] table, int[] below, float[] along, Span<float> target)
    {
        for (int x = 0; x < target.Length; x++)
            target[x] = along[x] == 0 ? table[below[x]] : float.Lerp(table[below[x]], table[below[x] + 1], along[x]);
    }

    /// <summary>Its guide is already in the kernel's unit.</summary>
    private sealed class ByFeatures(bool[] subtracted) : Metric(unit: 1, order: 2)
    {
        public override Weigher<T> CreateWeigher<T>(SearchPlan plan, SearchPart part, TilePlanes<T> planes) =>
            new Stages<T>(subtracted, plan, part, planes);

        private readonly unsafe struct NegatedSquareTerm<T> : ITerm<T>
            where T : unmanaged, IVector<T>
        {
            [MethodImpl(Jit.Inline)]
            public static void Factors(Quad<T> here, T* there, out Quad<T> first, out Quad<T> second)
            {
                first = Quad<T>.Subtract(here, there);
                second = Quad<T>.Load(there) - here;
            }
        }

        private sealed class Stages<T>(bool[] subtracted, SearchPlan plan, SearchPart part, TilePlanes<T> planes)
            : Weigher<T>(plan, part, planes)
            where T : unmanaged, IVector<T>
        {
            /// <summary>
            /// The first feature holds nearly all of the cost, and the fit itself is looser than the table.
            /// </summary>
            protected override double SlackShare => 10 * subtracted.Length;

            [MethodImpl(Jit.Hot)]
            protected override void SumColumns(
                Rows<T> sums,
                in StripPair<T> guides,
                in StripPair<T> factors,
                RowStep step
            )
            {
                if (subtracted[step.Channel % subtracted.Length])
                    SumTerms<NegatedSquareTerm<T>>(sums, guides, factors, step);
                else
                    SumTerms<SquareTerm<T>>(sums, guides, factors, step);
            }
        }
    }

    /// <summary>Its guide holds places in the table.</summary>
    private sealed class ByTable(PairTable table) : Metric(unit: 1, order: 2)
    {
        public override Weigher<T> CreateWeigher<T>(SearchPlan plan, SearchPart part, TilePlanes<T> planes) =>
            new Stages<T>(table, plan, part, planes);

        private sealed unsafe class Stages<T>(PairTable table, SearchPlan plan, SearchPart part, TilePlanes<T> planes)
            : TabulatedWeigher<T>(plan, part, planes)
            where T : unmanaged, IVector<T>
        {
            protected override double LargestTerm => table.Largest;

            [MethodImpl(Jit.Hot)]
            protected override void Terms(Rows<T> terms, RowPair<T> row, int channel)
            {
                float pedestal = Planes.GuidePedestal(channel);
                for (int dx = 0; dx < terms.Count; dx++)
                {
                    float* here = (float*)row.Here,
                        there = (float*)(row.There + dx),
                        term = (float*)(terms.First + (dx * terms.Stride));
                    for (int i = 0; i < terms.Length * T.Lanes; i++)
                        term[i] = table.At(here[i] + pedestal, there[i] + pedestal);
                }
            }
        }
    }
}
