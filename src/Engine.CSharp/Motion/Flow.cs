using System.Numerics;
using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Motion;

/// <summary>
/// Block matching between two frames, from the coarsest level down. The patch search that follows makes up for what
/// whole pixels miss.
/// </summary>
internal sealed unsafe class Flow
{
    private const int Block = Warp.Block;

    /// <summary>How far the coarsest level is searched.</summary>
    private const int Radius = 4;

    /// <summary>
    /// A shift must beat the one that the coarser level foretold by this factor, or noise alone would pick it.
    /// </summary>
    private const float Reluctance = 1.1f;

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

    private Flow(PlanarImage here, PlanarImage there, Flow? coarser)
    {
        this.here = here;
        this.there = there;
        (across, down) = (Tiling.Parts(here.Width, Block), Tiling.Parts(here.Height, Block));
        shifts = new (int, int)[across * down];
        for (int block = 0; Math.Min(here.Width, here.Height) >= Block && block < shifts.Length; block++)
            Mismatch += Match(block % across, block / across, coarser) / (double)(shifts.Length * Block * Block);
    }

    /// <summary>The mean squared difference that is left.</summary>
    private double Mismatch { get; }

    /// <summary>Null if a cut lies between the frames.</summary>
    public static Warp? Between(Pyramid frame, Pyramid other)
    {
        Flow? flow = null;
        double coarse = 0;
        for (int level = frame.Levels.Count - 1; level >= 0; level--)
        {
            flow = new(frame.Levels[level], other.Levels[level], flow);
            coarse = level == frame.CoarseLevel ? flow.Mismatch : coarse;
        }

        return frame.CoarseLevel > 0 && coarse > Math.Max(CutOfVariance * frame.Variance, CutOfFinest * flow!.Mismatch)
            ? null
            : new(flow!.across, flow.shifts);
    }

    [MethodImpl(Jit.Inline)]
    private static float Cost(float* a, float* b, int stride)
    {
        Vector<float> upper = default,
            lower = default;
        for (int y = 0; y < Block; y += 2, a += 2 * stride, b += 2 * stride)
        {
            for (int x = 0; x < Block; x += Vector<float>.Count)
            {
                Vector<float> gap = Vector.Load(a + x) - Vector.Load(b + x),
                    next = Vector.Load(a + stride + x) - Vector.Load(b + stride + x);
                upper += gap * gap;
                lower += next * next;
            }
        }

        return Vector.Sum(upper + lower);
    }

    /// <summary>
    /// Finds a block's shift, and gives its cost. The last blocks overlap the ones before.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    private float Match(int column, int row, Flow? coarser)
    {
        int x = Math.Min(column * Block, here.Width - Block),
            y = Math.Min(row * Block, here.Height - Block);
        var best = (X: 0, Y: 0, Cost: float.PositiveInfinity);
        for (int i = 0; i < (coarser is null ? 0 : 4); i++)
        {
            // The coarser block above this one, and the three that lie nearest.
            int left = Math.Clamp((column / 2) + (i % 2 * ((2 * (column % 2)) - 1)), 0, coarser!.across - 1);
            int top = Math.Clamp((row / 2) + (i / 2 * ((2 * (row % 2)) - 1)), 0, coarser.down - 1);
            var (dx, dy) = coarser.shifts[(top * coarser.across) + left];
            Try(x, y, 2 * dx, 2 * dy, 1, ref best);
        }

        Try(x, y, 0, 0, 1, ref best);
        var foretold = best;
        int radius = coarser is null ? Radius : 1;
        for (int dy = -radius; dy <= radius; dy++)
        {
            for (int dx = -radius; dx <= radius; dx++)
            {
                if (coarser is null || dx * dy == 0)
                    Try(x, y, foretold.X + dx, foretold.Y + dy, best.Cost == foretold.Cost ? Reluctance : 1, ref best);
            }
        }

        // A corner is tried only beside a side that was better.
        var (moved, sideX, sideY) = (best, Math.Abs(best.Y - foretold.Y), Math.Abs(best.X - foretold.X));
        for (int way = -1; way <= 1 && coarser is not null && moved != foretold; way += 2)
            Try(x, y, moved.X + (way * sideX), moved.Y + (way * sideY), 1, ref best);

        shifts[(row * across) + column] = (best.X, best.Y);
        return best.Cost;
    }

    [MethodImpl(Jit.Hot)]
    private void Try(int x, int y, int dx, int dy, float handicap, ref (int X, int Y, float Cost) best)
    {
        int width = here.Width;
        int right = width - Block,
            bottom = here.Height - Block;
        (dx, dy) = (Math.Clamp(dx, -right / 2, right / 2), Math.Clamp(dy, -bottom / 2, bottom / 2));

        // A shift that leads out of the frame is judged a little further in.
        x = Math.Clamp(x, Math.Max(0, -dx), Math.Min(right, right - dx));
        y = Math.Clamp(y, Math.Max(0, -dy), Math.Min(bottom, bottom - dy));
        if (dx == best.X && dy == best.Y && float.IsFinite(best.Cost))
            return;
        fixed (
            float* a = here.Plane(0),
                b = there.Plane(0)
        )
        {
            float cost = Cost(a + (y * width) + x, b + ((y + dy) * width) + x + dx, width);
            best = cost * handicap < best.Cost ? (dx, dy, cost) : best;
        }
    }
}
