using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;
using NlmToolkit.Engine.Tables;

namespace NlmToolkit.Engine.PatchSearch;

/// <summary>
/// Gives the weights of a run of offsets, row after row, by putting stages 1 and 2 together. As it stands it serves the
/// mean of squared differences. Another distance overrides the stages in which it differs.
/// </summary>
internal unsafe class Weigher<T>(SearchPlan plan, SearchPart part, TilePlanes<T> planes)
    where T : unmanaged, IVector<T>
{
    /// <summary>A float holds every whole number below this.</summary>
    private const int ExactFloats = 1 << 24;

    private const int MostRowsPerRestart = 64;
    private readonly MaskSums<T>? masked = part.Patch.Mask is { } mask ? new(mask, isTurned: false, gain: 1) : null;
    private Rows<T> columns;
    private Table<T>? weightTable;
    private Action<Rows<T>, Rows<T>>? fused;
    private int rowsPerRestart,
        rowsLeft,
        rowsMasked;

    protected TilePlanes<T> Planes { get; } = planes;

    protected PatchShape Patch { get; } = part.Patch;

    protected OffsetRun Run { get; private set; }

    /// <summary>The first column of a weight's patch, relative to the weight's place in the row.</summary>
    protected int Left { get; } = -plan.Reach(part.Patch);

    /// <summary>Where a weight's patch is centred, relative to its place in the row.</summary>
    protected int Middle => Patch.Radius + Left;

    /// <summary>What turns a patch sum into a mean.</summary>
    protected float Gain { get; } = 1 / (part.Patch.Area * part.Patch.DepthTaps.Sum() * planes.GuideChannels);

    protected Table<T> WeightTable => weightTable!;

    /// <summary>The largest term of this tile, before its pixels' factors.</summary>
    protected virtual double LargestTerm => Math.Pow(Planes.GuideRange, plan.Metric.Order);

    /// <summary>Whether whole samples give whole terms, in the samples' units.</summary>
    protected virtual bool KeepsWhole => true;

    /// <summary>The share of the kernel's slack that a running sum's error may take.</summary>
    protected virtual double SlackShare => 1;

    /// <summary>The factor between what <see cref="WeighSums"/> gives the table and the kernel's argument.</summary>
    protected virtual float TableGain => Gain;

    public virtual void StartTile(Scratch scratch, int length, int mostOffsets)
    {
        columns = Rows<T>.Allocate(scratch, length, Patch.Side - 1, mostOffsets);
        masked?.StartTile(scratch, length, mostOffsets);
        double largest = LargestTerm * Planes.LargestFactor * Planes.LargestFactor;
        var table = Table<T>.For(weightTable, part.Weights, Reach(largest), TableGain, (float)part.Amplitude);
        if (table != weightTable)
            (weightTable, fused) = (table, table.Fuse(new Fusion(Patch)));
        rowsPerRestart = RowsPerRestart(largest);
    }

    public void StartRun(OffsetRun next)
    {
        Run = next;
        (rowsLeft, rowsMasked) = (0, 0);
    }

    /// <summary>Writes the weights of the patches centred on row y. Rows must come in order.</summary>
    [MethodImpl(Jit.Hot)]
    public void Weigh(int y, Rows<T> weights)
    {
        if (masked is not null)
        {
            WeighMasked(masked, y, weights.Take(Run.Count));
            return;
        }

        bool restart = rowsLeft == 0;
        rowsLeft = (restart ? rowsPerRestart : rowsLeft) - 1;
        var sums = columns.Take(Run.Count);
        SumPages(sums, y, restart);
        WeighSums(sums, new(y, restart, 1, 0), weights);
    }

    [MethodImpl(Jit.Inline)]
    private void SumPages(Rows<T> sums, int y, bool restart)
    {
        if (restart)
            sums.Clear();
        for (int page = 0; page < Patch.DepthTaps.Length; page++)
        {
            int dz = page - (Patch.DepthTaps.Length / 2);
            var factors = Planes.HasFactors
                ? new StripPair<T>(Planes.Factors(dz), Planes.Factors(dz + Run.Dz))
                : default;
            SumPage(sums, dz, factors, new(y, restart, Patch.DepthTaps[page], 0));
        }
    }

    /// <summary>A run's first patch needs all its rows, and each later one only its last.</summary>
    private void WeighMasked(MaskSums<T> sums, int y, Rows<T> weights)
    {
        for (int row = rowsMasked == 0 ? y - Patch.Radius : y + Patch.Radius; row <= y + Patch.Radius; row++)
        {
            var slot = sums.Slot(rowsMasked++, Run.Count);
            SumPages(slot, row, restart: true);
            sums.Close(slot);
        }

        sums.Sum(rowsMasked - Patch.Side, weights);
        WeightTable.Apply(weights.First, weights.Length * Run.Count);
    }

    /// <summary>The largest argument that the kernel's table can meet.</summary>
    protected virtual double Reach(double largestTerm) => largestTerm;

    /// <summary>Stage 1, for one page of the guide.</summary>
    [MethodImpl(Jit.Hot)]
    protected virtual void SumPage(Rows<T> sums, int dz, in StripPair<T> factors, RowStep step)
    {
        for (int channel = 0; channel < Planes.GuideChannels; channel++)
            SumColumns(sums, Guides(dz, channel), factors, step with { Channel = channel });
    }

    [MethodImpl(Jit.Inline)]
    protected StripPair<T> Guides(int dz, int channel) =>
        new(Planes.OwnGuide(dz, channel), Planes.Guide(dz + Run.Dz, channel));

    /// <summary>Stage 1, for one plane of the guide.</summary>
    [MethodImpl(Jit.Hot)]
    protected virtual void SumColumns(Rows<T> sums, in StripPair<T> guides, in StripPair<T> factors, RowStep step) =>
        SumTerms<SquareTerm<T>>(sums, guides, factors, step);

    /// <summary>Stage 2: from the column sums to the weights.</summary>
    [MethodImpl(Jit.Hot)]
    protected virtual void WeighSums(Rows<T> sums, RowStep step, Rows<T> weights)
    {
        if (fused is not null)
            fused(sums, weights);
        else
            MapAndWeigh(new ScaleMap<T>(1), sums, weights);
    }

    /// <summary>Sums across the patch, maps each sum to the table's argument, and looks that up.</summary>
    protected void MapAndWeigh<TMap>(in TMap map, Rows<T> sums, Rows<T> weights)
        where TMap : struct, IPatchMap<T> =>
        WeightTable.Apply(PatchSums<T>.Across(map, sums, Patch, weights), weights.Length * Run.Count);

    /// <summary>
    /// Moves the column sums of a term down to the step's row, with the pixels' factors if the search has any.
    /// </summary>
    [MethodImpl(Jit.Inline)]
    protected void SumTerms<TTerm>(Rows<T> sums, in StripPair<T> guides, in StripPair<T> factors, RowStep step)
        where TTerm : struct, ITerm<T>
    {
        if (Planes.HasFactors)
            SumTerms<TTerm, Yes>(sums, guides, factors, step);
        else
            SumTerms<TTerm, No>(sums, guides, factors, step);
    }

    [MethodImpl(Jit.Hot)]
    protected void SumTerms<TTerm, TFactors>(
        Rows<T> sums,
        in StripPair<T> guides,
        in StripPair<T> factors,
        RowStep step
    )
        where TTerm : struct, ITerm<T>
        where TFactors : struct, IFlag
    {
        int top = step.Y - Patch.ColumnRadius,
            bottom = step.Y + Patch.ColumnRadius;
        if (!step.Restart)
        {
            RowPair<T> entering = At(guides, bottom, Left),
                leaving = At(guides, top - 1, Left);
            ColumnSums<T>.Slide<TTerm, TFactors>(
                sums,
                entering,
                leaving,
                At(factors, bottom, Left),
                At(factors, top - 1, Left)
            );
            return;
        }

        for (int row = top; row <= bottom; row++)
        {
            float tap = step.DepthTap * Patch.Taps[row - top];
            ColumnSums<T>.Add<TTerm, TFactors>(sums, At(guides, row, Left), At(factors, row, Left), tap);
        }
    }

    /// <summary>Row y from column x on, and where the run's first offset leads from there.</summary>
    [MethodImpl(Jit.Inline)]
    protected RowPair<T> At(in StripPair<T> strips, int y, int x) =>
        new(strips.Here[y] + x, strips.There[y + Run.Dy] + x + Run.FirstDx);

    /// <summary>
    /// A running sum keeps the rounding errors of all that passed through it. It is exact for small whole numbers;
    /// otherwise it restarts before its error can show. Beside a hot pixel, that is at every row.
    /// </summary>
    private int RowsPerRestart(double largestTerm)
    {
        if (!Patch.IsBox || Patch.Side == 1)
            return 1;
        double terms = Patch.Side * Planes.GuideChannels * Patch.DepthTaps.Length;
        bool whole = KeepsWhole && Planes.GuideIsWhole && !Planes.HasFactors;
        if (whole && terms * largestTerm * Math.Pow(plan.Metric.Unit, plan.Metric.Order) < ExactFloats)
            return int.MaxValue;

        // Each row rounds twice for each term of a column, by 2·10⁻⁸ of the column on average, in a random walk.
        double errorPerRow = 2e-8 * terms * largestTerm * Math.Sqrt(2 * terms) * Gain;
        double bearable = part.Weights.Slack * SlackShare;
        return (int)Math.Clamp(Math.Pow(bearable / (errorPerRow + double.Epsilon), 2), 1, MostRowsPerRestart);
    }

    /// <summary>Stage 2 with the kernel compiled into its loop.</summary>
    private sealed class Fusion(PatchShape patch) : ILookupUser<T, Action<Rows<T>, Rows<T>>>
    {
        public Action<Rows<T>, Rows<T>> With<TLookup>(TLookup lookup)
            where TLookup : struct, ILookup<T>
        {
            var map = new KernelMap<T, TLookup>(lookup);
            return [MethodImpl(Jit.Hot)] (sums, weights) => PatchSums<T>.Across(map, sums, patch, weights);
        }
    }
}

/// <summary>The row that column sums move to.</summary>
/// <param name="Y">The row at the patch's centre.</param>
/// <param name="Restart">Whether the sums are zero, rather than those of the row above.</param>
/// <param name="DepthTap">The patch's weight on this page.</param>
/// <param name="Channel">The channel of the guide.</param>
internal readonly record struct RowStep(int Y, bool Restart, float DepthTap, int Channel);

/// <summary>The plane of a pixel's own patch, and that of its candidates'.</summary>
internal readonly struct StripPair<T>(Strip<T> here, Strip<T> there)
    where T : unmanaged, IVector<T>
{
    public readonly Strip<T> Here = here,
        There = there;

    public StripPair(Strip<T> both)
        : this(both, both) { }
}
