using System.Numerics;
using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Motion;

/// <summary>
/// Adds the fractions of a pixel to a whole motion, by one step of Lucas and Kanade's method. A block's normal
/// equations also count those of its neighbours that move alike.
/// </summary>
/// <param name="frame">One plane, in units of its noise.</param>
/// <param name="other">The plane that its blocks are found in, with little noise.</param>
/// <param name="whole">The motion in whole pixels.</param>
/// <param name="run">How the work is run.</param>
internal sealed unsafe class LucasKanade(PlanarImage frame, PlanarImage other, MotionField whole, RunOptions run)
    : IVectorJob
{
    private const int Block = MotionField.Block;

    /// <summary>The derivative of the fourth order reads so far to either side, with these taps.</summary>
    private const int Reach = 2;
    private const float NearTap = 8 / 12f,
        FarTap = -1 / 12f;

    private const float NeighborShare = 0.27f;

    /// <summary>One over the variance of a fraction where the picture says nothing, and its largest size.</summary>
    private const float Prior = 5,
        Farthest = 1.5f;

    private readonly Equations[] equations = new Equations[whole.Shifts.Length];

    public MotionField Refined()
    {
        this.RunWidest();
        return new(frame.Width, frame.Height, middle => Solve((int)middle.X / Block, (int)middle.Y / Block));
    }

    void IVectorJob.Run<T>()
    {
        Scheduler.For(whole.Shifts.Length / whole.Across, run.Silent(), row =>
        {
            for (int block = row * whole.Across; block < (row + 1) * whole.Across; block++)
                equations[block] = Measure<T>(block % whole.Across * Block, row * Block, whole.Shifts[block]);
        });
    }

    /// <summary>A block at the border is measured a little further in.</summary>
    [MethodImpl(Jit.Hot)]
    private Equations Measure<T>(int left, int top, Vector2 shift)
        where T : unmanaged, IVector<T>
    {
        static int Inside(int corner, int shift, int length) =>
            Math.Min(Math.Max(corner, Reach - shift), Math.Min(length - Block, length - Block - Reach - shift));
        var (dx, dy, stride) = ((int)shift.X, (int)shift.Y, (nint)frame.Width);
        (left, top) = (Inside(left, dx, frame.Width), Inside(top, dy, frame.Height));
        if (Math.Min(left, top) < 0 || Math.Min(left + dx, top + dy) < Reach)
            return default;
        T xx = default,
            xy = default,
            yy = default,
            xt = default,
            yt = default,
            near = T.All(NearTap),
            far = T.All(FarTap);
        fixed (
            float* own = frame.Row(top)[left..],
                moved = other.Row(top + dy)[(left + dx)..]
        )
        {
            // Meanwhile the next row of blocks is fetched, in the order in which it lies in memory.
            nint ahead = (Block * stride) + (left * (Block - 1));
            Cache.Fetch(own + ahead, Block * Block);
            Cache.Fetch(moved + ahead + (Reach * stride), Block * Block);
            for (nint column = 0; column < Block; column += T.Lanes)
            {
                for (nint i = column; i < Block * stride; i += stride)
                {
                    float* at = moved + i;
                    T across = (near * (T.Load(at + 1) - T.Load(at - 1))) + (far * (T.Load(at + 2) - T.Load(at - 2))),
                        down =
                            (near * (T.Load(at + stride) - T.Load(at - stride)))
                            + (far * (T.Load(at + (2 * stride)) - T.Load(at - (2 * stride)))),
                        change = T.Load(own + i) - T.Load(at);
                    xx = T.AddProduct(xx, across, across);
                    xy = T.AddProduct(xy, across, down);
                    yy = T.AddProduct(yy, down, down);
                    xt = T.AddProduct(xt, across, change);
                    yt = T.AddProduct(yt, down, change);
                }
            }
        }

        return new(new(T.Total(xx), T.Total(xy), T.Total(yy)), new(T.Total(xt), T.Total(yt)));
    }

    [MethodImpl(Jit.Hot)]
    private Vector2 Solve(int column, int row)
    {
        var own = whole.Shifts[(row * whole.Across) + column];
        var (matrix, target) = (new Vector3(Prior, 0, Prior), Vector2.Zero);
        for (int y = Math.Max(row - 1, 0); y <= Math.Min(row + 1, (equations.Length / whole.Across) - 1); y++)
        {
            for (int x = Math.Max(column - 1, 0); x <= Math.Min(column + 1, whole.Across - 1); x++)
            {
                var (gap, (products, changes)) = (
                    whole.Shifts[(y * whole.Across) + x] - own,
                    equations[(y * whole.Across) + x]
                );
                if (Math.Max(Math.Abs(gap.X), Math.Abs(gap.Y)) > 1)
                    continue;
                float share = (x, y) == (column, row) ? 1 : NeighborShare;
                matrix += share * products;
                target +=
                    share
                    * (
                        changes
                        + (gap.X * new Vector2(products.X, products.Y))
                        + (gap.Y * new Vector2(products.Y, products.Z))
                    );
            }
        }

        var step =
            new Vector2((matrix.Z * target.X) - (matrix.Y * target.Y), (matrix.X * target.Y) - (matrix.Y * target.X))
            / ((matrix.X * matrix.Z) - (matrix.Y * matrix.Y));
        return float.IsFinite(step.X + step.Y) ? own + Vector2.Clamp(step, new(-Farthest), new(Farthest)) : own;
    }

    /// <summary>The sums of the gradient's products, as xx, xy and yy, and of the gradient times the change.</summary>
    private readonly record struct Equations(Vector3 Products, Vector2 Changes);
}
