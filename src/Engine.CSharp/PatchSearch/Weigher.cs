using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;
using NlmToolkit.Engine.Tables;

namespace NlmToolkit.Engine.PatchSearch;

/// <summary>Gives the weights of a run of offsets, row after row, by putting stages 1 and 2 together for a metric.</summary>
internal sealed unsafe class Weigher<T>(SearchPlan plan, SearchPart part, TilePlanes<T> planes)
    where T : unmanaged, IVector<T>
{
    private const float LeastTrustedShare = 0.01f;
    private readonly PatchShape patch = part.Patch;
    private readonly Metric metric = plan.Metric;

    /// <summary>The first column of a weight's patch, relative to the weight's place in the row.</summary>
    private readonly int left = -plan.Reach(part.Patch);

    private Rows<T> columns, trustColumns, spare;
    private Table<T>? weightTable, costTable;
    private OffsetRun run;
    private int rowsPerRestart, rowsLeft;

    /// <summary>Where a weight's patch is centred, relative to its place in the row.</summary>
    private int Middle => patch.Radius + left;

    /// <summary>What turns a patch sum into a mean.</summary>
    private float Gain { get; } = 1 / (part.Patch.Area * part.Patch.DepthTaps.Sum() * planes.GuideChannels);

    public void StartTile(Scratch scratch, int length, int mostOffsets)
    {
        columns = Rows<T>.Allocate(scratch, length, patch.Side - 1, mostOffsets);
        trustColumns = Rows<T>.Allocate(scratch, length, patch.Side - 1, mostOffsets);
        spare = Rows<T>.Allocate(scratch, length, 0, mostOffsets);

        double range = planes.GuideRange * planes.SidePeak;
        double largest = metric.Cost is { } cost ? cost.At(range * range) : Math.Pow(range, metric.Order);
        double reach = metric.Kind switch { MetricKind.Ssim => 2 * largest, MetricKind.Trusted => double.PositiveInfinity, _ => largest };
        float gain = metric.Kind switch { MetricKind.Ssim => 1, MetricKind.Trusted => 1f / planes.GuideChannels, _ => Gain };
        (weightTable ??= new(part.Weights, reach, gain, (float)part.Amplitude)).Reach(reach);
        if (metric.Cost is not null)
            (costTable ??= new(metric.Cost, range * range)).Reach(range * range);
        rowsPerRestart = RowsPerRestart(largest);
    }

    public void StartRun(OffsetRun next) => (run, rowsLeft) = (next, 0);

    /// <summary>Writes the weights of the patches centred on row y. Rows must come in order.</summary>
    [MethodImpl(Jit.Hot)]
    public void Weigh(int y, Rows<T> weights)
    {
        bool restart = rowsLeft == 0;
        rowsLeft = (restart ? rowsPerRestart : rowsLeft) - 1;
        SumColumns(y, restart);

        var sums = columns.Take(run.Count);
        if (metric.Kind == MetricKind.Trusted)
            weightTable!.Apply(SumTrusted(y, weights), weights.Length * run.Count);
        else if (metric.Kind == MetricKind.Ssim)
            weightTable!.Apply(SumSimilarities(y, weights), weights.Length * run.Count);
        else if (T.HasSelect32 && weightTable!.IsEven)
            SumAndWeigh(weightTable.Even, sums, weights);
        else if (weightTable!.CanFuse)
            SumAndWeigh(weightTable.Lookup, sums, weights);
        else
            weightTable.Apply(PatchSums<T>.Across(new ScaleMap<T>(1), sums, patch, weights), weights.Length * run.Count);
    }

    /// <summary>The map is nothing but its lookup, which is viewed as one rather than copied for each row.</summary>
    private void SumAndWeigh<TLookup>(in TLookup lookup, Rows<T> sums, Rows<T> weights)
        where TLookup : struct, ILookup<T> =>
            PatchSums<T>.Across(Unsafe.As<TLookup, KernelMap<T, TLookup>>(ref Unsafe.AsRef(in lookup)), sums, patch, weights);

    /// <summary>
    /// A running sum keeps the rounding errors of all that passed through it. It is exact for small whole numbers;
    /// otherwise it restarts before its error can show. Beside a hot pixel, that is at every row.
    /// </summary>
    private int RowsPerRestart(double largestTerm)
    {
        if (!patch.IsBox || patch.Side == 1)
            return 1;
        double terms = patch.Side * planes.GuideChannels * patch.DepthTaps.Length;
        bool plain = metric.Kind is MetricKind.Squares or MetricKind.Absolutes or MetricKind.Ssim;
        if (plain && planes.GuideIsWhole && terms * largestTerm * Math.Pow(metric.Unit, metric.Order) < 1 << 24)
            return int.MaxValue;

        // Each row rounds twice for each term of a column, by 2·10⁻⁸ of the column on average, in a random walk.
        double errorPerRow = 2e-8 * terms * largestTerm * Math.Sqrt(2 * terms) * Gain;
        double bearable = part.Weights.Slack * (metric.Kind == MetricKind.Trusted ? 0.25 : 1);
        return (int)Math.Clamp(Math.Pow(bearable / (errorPerRow + double.Epsilon), 2), 1, 64);
    }

    [MethodImpl(Jit.Hot)]
    private void SumColumns(int y, bool restart)
    {
        var sums = columns.Take(run.Count);
        if (restart)
            sums.Clear();
        for (int page = 0; page < patch.DepthTaps.Length; page++)
        {
            int dz = page - (patch.DepthTaps.Length / 2);
            float tap = patch.DepthTaps[page];
            for (int channel = 0; channel < planes.GuideChannels; channel++)
            {
                Strip<T> here = planes.OwnGuide(dz, channel), there = planes.Guide(dz + run.Dz, channel);
                if (metric.Kind is MetricKind.Squares or MetricKind.Ssim)
                    SumPlane<SquareTerm<T>, No>(sums, here, there, y, restart, tap);
                else if (metric.Kind is MetricKind.Whitened or MetricKind.Trusted)
                    SumPlane<SquareTerm<T>, Yes>(sums, here, there, y, restart, tap);
                else if (metric.Kind == MetricKind.Absolutes)
                    SumPlane<AbsoluteTerm<T>, No>(sums, here, there, y, restart, tap);
                else
                    SumCosts(sums, here, there, y, restart, tap);
            }
        }

        if (metric.Kind != MetricKind.Trusted)
            return;
        if (restart)
            trustColumns.Take(run.Count).Clear();
        SumPlane<ProductTerm<T>, No>(trustColumns.Take(run.Count), planes.Trust, planes.Trust, y, restart, 1);
    }

    [MethodImpl(Jit.Hot)]
    private void SumPlane<TTerm, TFactors>(Rows<T> sums, Strip<T> here, Strip<T> there, int y, bool restart, float depthTap)
        where TTerm : struct, ITerm<T>
        where TFactors : struct, IFlag
    {
        var factors = TFactors.IsSet ? planes.Side(0) : default;
        int top = y - patch.Radius, bottom = y + patch.Radius;
        if (!restart)
        {
            ColumnSums<T>.Slide<TTerm, TFactors>(
                sums, Pair(here, there, bottom, left), Pair(here, there, top - 1, left),
                    Pair(factors, factors, bottom, left), Pair(factors, factors, top - 1, left));
            return;
        }

        for (int row = top; row <= bottom; row++)
            ColumnSums<T>.Add<TTerm,
                TFactors>(sums, Pair(here, there, row, left), Pair(factors, factors, row, left), depthTap * patch.Taps[row - top]);
    }

    /// <summary>A measure's term is its table's value for the square.</summary>
    [MethodImpl(Jit.Hot)]
    private void SumCosts(Rows<T> sums, Strip<T> here, Strip<T> there, int y, bool restart, float depthTap)
    {
        var costs = spare.Take(run.Count);
        int top = y - patch.Radius;
        for (int row = restart ? top : top - 1; row <= y + patch.Radius; row += restart ? 1 : patch.Side)
        {
            costs.Clear();
            ColumnSums<T>.Add<SquareTerm<T>, No>(costs, Pair(here, there, row, left), default, 1);
            costTable!.Apply(costs.First, costs.Length * costs.Count);
            ColumnSums<T>.AddRows(sums, costs, row < top ? -1 : depthTap * patch.Taps[row - top]);
        }
    }

    [MethodImpl(Jit.Hot)]
    private T* SumTrusted(int y, Rows<T> distances)
    {
        var trust = Pair(planes.Trust, planes.Trust, y, Middle);
        PatchSums<T>.Across(new CenterlessMap<T>(Pair(planes.OwnGuide(0, 0), planes.Guide(0, 0), y, Middle), trust),
            columns.Take(run.Count), patch, distances);
        for (int channel = 1; channel < planes.GuideChannels; channel++)
            ColumnSums<T>.Add<SquareTerm<T>,
                Yes>(distances.Take(run.Count), Pair(planes.OwnGuide(0, channel), planes.Guide(0, channel), y, Middle), trust, -1);
        return PatchSums<T>.Across(new TrustedMap<T>(distances, trust, LeastTrustedShare * patch.Area),
            trustColumns.Take(run.Count), patch, distances);
    }

    [MethodImpl(Jit.Hot)]
    private T* SumSimilarities(int y, Rows<T> distances)
    {
        RowPair<T> means = Pair(planes.Side(0), planes.Side(0), y, Middle), variances = Pair(planes.Side(1), planes.Side(1), y, Middle);
        return PatchSums<T>.Across(new SsimMap<T>(means, variances, Gain, (float)(metric.Peak / metric.Unit)),
            columns.Take(run.Count), patch, distances);
    }

    [MethodImpl(Jit.Inline)]
    private RowPair<T> Pair(Strip<T> here, Strip<T> there, int y, int x) => new(here[y] + x, there[y + run.Dy] + x + run.FirstDx);
}
