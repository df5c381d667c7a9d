using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Ridge;

/// <summary>
/// Moves a group's patches between a tile's planes and the rows of a matrix. They go eight floats at a time on every
/// processor, and what spills over a row's end is overwritten, or has no weight.
/// </summary>
internal sealed unsafe class GroupPatches
{
    private const int Width = 8;

    private readonly nint side,
        length,
        stride;

    /// <summary>One for each pixel of a patch's row, and zeros after them.</summary>
    private readonly float* edge;

    public GroupPatches(GroupPlan plan, GroupTile tile, Scratch scratch)
    {
        (side, length, stride) = (plan.Patch, plan.Length, tile.Stride);
        edge = scratch.TakeZeros<float>(2 * Width);
        new Span<float>(edge, plan.Patch).Fill(1);
    }

    [MethodImpl(Jit.Hot)]
    public void Collect(float* plane, ReadOnlySpan<int> group, float* rows)
    {
        var (side, stride) = (this.side, this.stride);
        foreach (int place in group)
        {
            float* from = plane + place,
                to = rows;
            nint y = 0;
            for (; y + 4 <= side; y += 4, from += 4 * stride, to += 4 * side)
            {
                if (side > Width)
                    Quad<Float8>.Load(from + Width, stride).Store(to + Width, side);
                Quad<Float8>.Load(from, stride).Store(to, side);
            }

            for (; y < side; y++, from += stride, to += side)
            {
                Float8.Store(to, Float8.Load(from));
                if (side > Width)
                    Float8.Store(to + Width, Float8.Load(from + Width));
            }

            rows += length;
        }
    }

    /// <summary>Adds a patch, which is a row plus the mean, to the sums at its place.</summary>
    [MethodImpl(Jit.Inline)]
    public void Add(float* row, float* mean, float weight, float* sums)
    {
        var (side, stride) = (this.side, this.stride);
        for (nint x = 0; x < side; x += Width)
        {
            var share = Float8.Load(edge + x) * Float8.All(weight);
            float* from = row + x,
                average = mean + x,
                to = sums + x;
            nint y = 0;
            for (; y + 4 <= side; y += 4, from += 4 * side, average += 4 * side, to += 4 * stride)
            {
                var pixels = Quad<Float8>.Load(from, side) + Quad<Float8>.Load(average, side);
                Quad<Float8>
                    .AddProduct(Quad<Float8>.Load(to, stride), pixels, Quad<Float8>.All(share))
                    .Store(to, stride);
            }

            for (; y < side; y++, from += side, average += side, to += stride)
                Float8.Store(to, Float8.AddProduct(Float8.Load(to), Float8.Load(from) + Float8.Load(average), share));
        }
    }
}
