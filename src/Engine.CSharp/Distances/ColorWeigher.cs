using System.Runtime.CompilerServices;
using NlmToolkit.Engine.PatchSearch;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Distances;

/// <summary>
/// Squared differences in three channels at once, so that a column's sum is read and written once for all of them.
/// </summary>
internal sealed unsafe class ColorWeigher<T>(SearchPlan plan, SearchPart part, TilePlanes<T> planes)
    : Weigher<T>(plan, part, planes)
    where T : unmanaged, IVector<T>
{
    [MethodImpl(Jit.Hot)]
    protected override void SumPage(Rows<T> sums, int dz, in StripPair<T> factors, RowStep step)
    {
        StripPair<T> first = Guides(dz, 0),
            second = Guides(dz, 1),
            third = Guides(dz, 2);
        int top = step.Y - Patch.ColumnRadius,
            bottom = step.Y + Patch.ColumnRadius;

        // A restart adds every row of the patch. Otherwise the row above it leaves, and its last one enters.
        for (int y = step.Restart ? top : top - 1; y <= bottom; y += step.Restart ? 1 : Patch.Side)
        {
            float tap = y < top ? -1 : step.DepthTap * Patch.Taps[y - top];
            if (Planes.HasFactors)
                Add<Yes>(sums, At(first, y, Left), At(second, y, Left), At(third, y, Left), At(factors, y, Left), tap);
            else
                Add<No>(sums, At(first, y, Left), At(second, y, Left), At(third, y, Left), default, tap);
        }
    }

    [MethodImpl(Jit.Hot)]
    private static void Add<TFactors>(
        Rows<T> sums,
        RowPair<T> first,
        RowPair<T> second,
        RowPair<T> third,
        RowPair<T> factors,
        float tap
    )
        where TFactors : struct, IFlag
    {
        nint count = sums.Count,
            stride = sums.Stride * sizeof(T);
        for (nint k = 0; k < sums.Length; k += 4)
        {
            Quad<T> a = Quad<T>.Load(first.Here + k),
                b = Quad<T>.Load(second.Here + k),
                c = Quad<T>.Load(third.Here + k);
            var weight = TFactors.IsSet ? Quad<T>.Multiply(Quad<T>.Of(tap), factors.Here + k) : Quad<T>.Of(tap);
            T* sum = sums.First + k,
                p = first.There + k,
                q = second.There + k,
                r = third.There + k,
                f = factors.There + k;
            for (T* end = p + count; p < end; p++, q++, r++, f++, sum = (T*)((byte*)sum + stride))
            {
                var gap = Quad<T>.Subtract(a, p);
                var squares = gap * gap;
                gap = Quad<T>.Subtract(b, q);
                squares = Quad<T>.AddProduct(squares, gap, gap);
                gap = Quad<T>.Subtract(c, r);
                squares = Quad<T>.AddProduct(squares, gap, gap);
                if (TFactors.IsSet)
                    squares = Quad<T>.Multiply(squares, f);
                Quad<T>.AddProduct(sum, squares, weight).Store(sum);
            }
        }
    }
}
