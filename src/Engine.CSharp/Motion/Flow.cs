using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Motion;

/// <summary>
/// Block matching between two frames, from the coarsest level down. The patch search that follows makes up for what
/// whole pixels miss.
/// </summary>
internal sealed unsafe class Flow : IVectorJob
{
    private const int Block = Warp.Block;

    /// <summary>How far the coarsest level is searched.</summary>
    private const int Radius = 4;

    /// <summary>
    /// After a cut the coarse level matches badly: against its own variance, and against the finest level, which noise
    /// dominates.
    /// </summary>
    private const double CutOfVariance = 0.3,
        CutOfFinest = 0.35;

    private readonly PlanarImage here,
        there;
    private readonly int across,
        down;
    private readonly (int X, int Y)[] shifts;
    private readonly Flow? coarser;
    private readonly SwitchPenalty switchPenalty;

    /// <summary>The mean squared difference that is left.</summary>
    private double mismatch;

    private Flow(PlanarImage here, PlanarImage there, Flow? coarser, SwitchPenalty switchPenalty)
    {
        this.switchPenalty = switchPenalty;
        this.here = here;
        this.there = there;
        (across, down) = (Tiling.Parts(here.Width, Block), Tiling.Parts(here.Height, Block));
        shifts = new (int, int)[across * down];
        this.coarser = coarser;
        if (Math.Min(here.Width, here.Height) >= Block)
            this.RunWidest();
    }

    /// <summary>Null if a cut lies between the frames.</summary>
    public static Warp? Between(Pyramid frame, Pyramid other)
    {
        Flow? flow = null;
        double coarse = 0;
        for (int level = frame.Levels.Count - 1; level >= 0; level--)
        {
            flow = new(frame.Levels[level], other.Levels[level], flow, frame.SwitchPenalty);
            coarse = level == frame.CoarseLevel ? flow.mismatch : coarse;
        }

        return frame.CoarseLevel > 0 && coarse > Math.Max(CutOfVariance * frame.Variance, CutOfFinest * flow!.mismatch)
            ? null
            : new(flow!.across, flow.shifts);
    }

    [MethodImpl(Jit.Hot)]
    void IVectorJob.Run<T>()
    {
        fixed (
            float* own = here.Plane(0),
                other = there.Plane(0)
        )
        {
            for (int block = 0; block < shifts.Length; block++)
            {
                // Meanwhile the next row of blocks is fetched, in the order in which it lies in memory.
                var (row, column) = Math.DivRem(block, across);
                nint ahead = ((nint)(row + 1) * Block * here.Width) + (column * Block * Block);
                Cache.Fetch(own + ahead, Block * Block);
                Cache.Fetch(other + ahead + (Block / 2 * here.Width), Block * Block);
                var match = new BlockMatch<T>(own, other, here, column * Block, row * Block);
                Predict(ref match, column, row);
                match.SearchAround(
                    coarser is null ? Radius : 1,
                    coarser is null ? switchPenalty.Wide : switchPenalty.Near
                );
                shifts[block] = match.Shift;
                mismatch += match.Cost / (double)(shifts.Length * Block * Block);
            }
        }
    }

    /// <summary>
    /// Tries the shifts of the coarser block above this one and of the three that lie nearest, and none.
    /// </summary>
    [MethodImpl(Jit.Inline)]
    private void Predict<T>(ref BlockMatch<T> match, int column, int row)
        where T : unmanaged, IVector<T>
    {
        for (int i = 0; coarser is not null && i < 4; i++)
        {
            int left = Math.Clamp((column / 2) + (i % 2 * ((2 * (column % 2)) - 1)), 0, coarser.across - 1);
            int top = Math.Clamp((row / 2) + (i / 2 * ((2 * (row % 2)) - 1)), 0, coarser.down - 1);
            var (dx, dy) = coarser.shifts[(top * coarser.across) + left];
            match.Try(2 * dx, 2 * dy);
        }

        match.Try(0, 0);
    }
}
