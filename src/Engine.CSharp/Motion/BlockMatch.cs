using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Motion;

/// <summary>The best shift so far of one block of a frame. The last blocks overlap the ones before.</summary>
internal unsafe struct BlockMatch<T>(float* own, float* other, PlanarImage frame, int left, int top)
    where T : unmanaged, IVector<T>
{
    private const int Block = Warp.Block;

    private readonly int stride = frame.Width,
        right = frame.Width - Block,
        bottom = frame.Height - Block,
        x = Math.Min(left, frame.Width - Block),
        y = Math.Min(top, frame.Height - Block);

    public (int X, int Y) Shift { get; private set; }

    /// <summary>The sum of the squared differences at that shift.</summary>
    public float Cost { get; private set; } = float.PositiveInfinity;

    /// <summary>A shift that leads out of the frame is judged a little further in.</summary>
    [MethodImpl(Jit.Hot)]
    public void Try(int dx, int dy, float handicap = 1)
    {
        (dx, dy) = (Math.Clamp(dx, -right / 2, right / 2), Math.Clamp(dy, -bottom / 2, bottom / 2));
        if (dx == Shift.X && dy == Shift.Y && float.IsFinite(Cost))
            return;
        nint corner =
            ((nint)Math.Clamp(y, Math.Max(0, -dy), Math.Min(bottom, bottom - dy)) * stride)
            + Math.Clamp(x, Math.Max(0, -dx), Math.Min(right, right - dx));
        Offer(dx, dy, CostOf(own + corner, other + corner + ((nint)dy * stride) + dx, stride), handicap);
    }

    /// <summary>Tries every shift within a radius of the best one so far.</summary>
    [MethodImpl(Jit.Hot)]
    public void SearchAround(int radius, float switchPenalty)
    {
        var (middleX, middleY) = Shift;
        float predicted = Cost;
        bool isQuick = radius == 1 && IsInside(x, middleX, right) && IsInside(y, middleY, bottom);
        float* costs = stackalloc float[9];
        for (int column = 0; isQuick && column < 3; column++)
        {
            float* shifted = other + ((nint)(y + middleY) * stride) + x + middleX + column - 1;
            (costs[column], costs[3 + column], costs[6 + column]) = ThreeCosts(
                own + ((nint)y * stride) + x,
                shifted,
                stride
            );
        }

        for (int dy = -radius; dy <= radius; dy++)
        {
            for (int dx = -radius; dx <= radius; dx++)
            {
                float handicap = Cost == predicted ? switchPenalty : 1;
                if (isQuick)
                    Offer(middleX + dx, middleY + dy, costs[4 + (3 * dy) + dx], handicap);
                else
                    Try(middleX + dx, middleY + dy, handicap);
            }
        }
    }

    /// <summary>Whether the shifts on either side of one need no clamping along an axis.</summary>
    private static bool IsInside(int corner, int shift, int last) =>
        Math.Abs(shift) < last / 2 && corner + shift > 0 && corner + shift < last;

    [MethodImpl(Jit.Inline)]
    private static float CostOf(float* a, float* b, nint stride)
    {
        var sums = Quad<T>.Of(0);
        for (nint column = 0; column < Block; column += T.Lanes)
        {
            for (nint at = column; at < Block * stride; at += 4 * stride)
            {
                var gaps = Quad<T>.Load(a + at, stride) - Quad<T>.Load(b + at, stride);
                sums = Quad<T>.AddProduct(sums, gaps, gaps);
            }
        }

        return T.Total(sums.Sum);
    }

    /// <summary>The costs a row up, at the shift and a row down, which share their loads.</summary>
    [MethodImpl(Jit.Inline)]
    private static (float, float, float) ThreeCosts(float* a, float* b, nint stride)
    {
        T up = default,
            level = default,
            down = default;
        for (nint column = 0; column < Block; column += T.Lanes)
        {
            T above = T.Load(b + column - stride),
                beside = T.Load(b + column);
            for (nint at = column; at < Block * stride; at += stride)
            {
                T pixels = T.Load(a + at),
                    below = T.Load(b + at + stride);
                up = T.AddProduct(up, pixels - above, pixels - above);
                level = T.AddProduct(level, pixels - beside, pixels - beside);
                down = T.AddProduct(down, pixels - below, pixels - below);
                (above, beside) = (beside, below);
            }
        }

        return (T.Total(up), T.Total(level), T.Total(down));
    }

    [MethodImpl(Jit.Inline)]
    private void Offer(int dx, int dy, float cost, float handicap)
    {
        if (cost * handicap < Cost)
            (Shift, Cost) = ((dx, dy), cost);
    }
}
