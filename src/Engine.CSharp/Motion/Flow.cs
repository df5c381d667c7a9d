using System.Numerics;
using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Motion;

/// <summary>
/// Block matching between two frames, in whole pixels, from the coarsest level down.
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

    private readonly RunOptions run;

    /// <summary>For each block, the sum of the squared differences that is left.</summary>
    private readonly float[] costs;

    private Flow(PlanarImage here, PlanarImage there, Flow? coarser, SwitchPenalty switchPenalty, RunOptions run)
    {
        this.run = run;
        this.switchPenalty = switchPenalty;
        this.here = here;
        this.there = there;
        (across, down) = (Tiling.Parts(here.Width, Block), Tiling.Parts(here.Height, Block));
        shifts = new (int, int)[across * down];
        costs = new float[shifts.Length];
        this.coarser = coarser;
        if (Math.Min(here.Width, here.Height) >= Block)
            this.RunWidest();
    }

    private double Mismatch => costs.Sum(cost => cost / (double)(costs.Length * Block * Block));

    /// <summary>
    /// Null if a cut lies between the frames. Takes the variance of a frame's noise, if that is known.
    /// </summary>
    public static MotionField? Between(Pyramid frame, Pyramid other, RunOptions run, double? noise = null)
    {
        Flow? flow = null;
        double coarse = 0;
        for (int level = frame.Levels.Count - 1; level >= 0; level--)
        {
            flow = new(frame.Levels[level], other.Levels[level], flow, frame.SwitchPenalty, run.Silent());
            coarse = level == frame.CoarseLevel ? flow.Mismatch : coarse;
        }

        // A fine pattern can spoil the coarse level alone, by aliasing.
        bool fitsFinest = flow!.Mismatch - (2 * noise) < coarse / 2;
        return
            frame.CoarseLevel > 0
            && !fitsFinest
            && coarse > Math.Max(CutOfVariance * frame.Variance, CutOfFinest * flow.Mismatch)
            ? null
            : new(flow.here.Width, flow.here.Height, flow.ShiftAt);
    }

    void IVectorJob.Run<T>()
    {
        Scheduler.Bands(here.Width * Block, down, run, (first, end) => Match<T>(first * across, end * across));
        if (switchPenalty.Common < 1)
            TryCommon<T>();
    }

    /// <summary>Where the texture is faint, noise would otherwise scatter the shifts of a pan.</summary>
    [MethodImpl(Jit.Hot)]
    private void TryCommon<T>()
        where T : unmanaged, IVector<T>
    {
        var (dx, dy) = (shifts.Select(shift => shift.X).UpperMedian(), shifts.Select(shift => shift.Y).UpperMedian());
        fixed (
            float* own = here.Plane(0),
                other = there.Plane(0)
        )
        {
            for (int block = 0; block < shifts.Length; block++)
            {
                FetchAhead(own, other, block);
                if (shifts[block] == (dx, dy))
                    continue;
                var match = new BlockMatch<T>(own, other, here, block % across * Block, block / across * Block);
                match.Try(dx, dy);
                if (match.Cost * switchPenalty.Common < costs[block])
                    (shifts[block], costs[block]) = (match.Shift, match.Cost);
            }
        }
    }

    /// <summary>Fetches a block's share of the next row of blocks, in the order of memory.</summary>
    [MethodImpl(Jit.Inline)]
    private void FetchAhead(float* own, float* other, int block)
    {
        var (row, column) = Math.DivRem(block, across);
        nint ahead = ((nint)(row + 1) * Block * here.Width) + (column * Block * Block);
        Cache.Fetch(own + ahead, Block * Block);
        Cache.Fetch(other + ahead + (Block / 2 * here.Width), Block * Block);
    }

    private Vector2 ShiftAt(Vector2 middle)
    {
        var (dx, dy) = shifts[((int)middle.Y / Block * across) + ((int)middle.X / Block)];
        return new(dx, dy);
    }

    [MethodImpl(Jit.Hot)]
    private void Match<T>(int first, int end)
        where T : unmanaged, IVector<T>
    {
        fixed (
            float* own = here.Plane(0),
                other = there.Plane(0)
        )
        {
            for (int block = first; block < end; block++)
            {
                var (row, column) = Math.DivRem(block, across);
                FetchAhead(own, other, block);
                var match = new BlockMatch<T>(own, other, here, column * Block, row * Block);
                Predict(ref match, column, row);
                match.SearchAround(
                    coarser is null ? Radius : 1,
                    coarser is null ? switchPenalty.Wide : switchPenalty.Near
                );
                (shifts[block], costs[block]) = (match.Shift, match.Cost);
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
