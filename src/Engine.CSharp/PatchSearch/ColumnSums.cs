using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.PatchSearch;

/// <summary>
/// Stage 1: for each offset, the sum of a term down each column of the patch. Four vectors of this pixel's row stay
/// in registers while the other row slides past them, so an offset costs one new load from each plane row.
/// </summary>
internal static unsafe class ColumnSums<T>
    where T : unmanaged, IVector<T>
{
    /// <summary>sums += tap·term(row), times the two pixels' factors if TFactors is set.</summary>
    [MethodImpl(Jit.Hot)]
    public static void Add<TTerm, TFactors>(Rows<T> sums, RowPair<T> row, RowPair<T> factors, float tap)
        where TTerm : struct, ITerm<T>
        where TFactors : struct, IFlag
    {
        nint count = sums.Count,
            stride = sums.Stride;
        for (nint k = 0; k < sums.Length; k += 4)
        {
            var here = Quad<T>.Load(row.Here + k);
            var there = Quad<T>.Load(row.There + k);
            var weight = TFactors.IsSet ? Quad<T>.Of(tap) * Quad<T>.Load(factors.Here + k) : Quad<T>.Of(tap);
            T* sum = sums.First + k;
            for (nint dx = k; dx < k + count; dx++, sum += stride)
            {
                TTerm.Factors(here, there, out var first, out var second);
                if (TFactors.IsSet)
                    first *= Quad<T>.Load(factors.There + dx);
                Quad<T>.AddProduct(Quad<T>.Load(sum), first * weight, second).Store(sum);
                there = there.Advance(row.There[dx + 4]);
            }
        }
    }

    /// <summary>
    /// Moves the patch down a row: sums += term(entering) − term(leaving). The cost does not depend on its size.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    public static void Slide<TTerm, TFactors>(
        Rows<T> sums,
        RowPair<T> entering,
        RowPair<T> leaving,
        RowPair<T> enteringFactors,
        RowPair<T> leavingFactors
    )
        where TTerm : struct, ITerm<T>
        where TFactors : struct, IFlag
    {
        nint count = sums.Count,
            stride = sums.Stride;
        for (nint k = 0; k < sums.Length; k += 4)
        {
            var newHere = Quad<T>.Load(entering.Here + k);
            var oldHere = Quad<T>.Load(leaving.Here + k);
            var newThere = Quad<T>.Load(entering.There + k);
            var oldThere = Quad<T>.Load(leaving.There + k);
            T* sum = sums.First + k;
            for (nint dx = k; dx < k + count; dx++, sum += stride)
            {
                // Sixteen registers cannot hold the other rows too, so there they are read again.
                if (!T.HasSelect32)
                    oldThere = Quad<T>.Load(leaving.There + dx);
                TTerm.Factors(oldHere, oldThere, out var first, out var second);
                if (TFactors.IsSet)
                    first *= Quad<T>.Load(leavingFactors.Here + k) * Quad<T>.Load(leavingFactors.There + dx);
                var rest = Quad<T>.SubtractProduct(Quad<T>.Load(sum), first, second);

                if (!T.HasSelect32)
                    newThere = Quad<T>.Load(entering.There + dx);
                TTerm.Factors(newHere, newThere, out first, out second);
                if (TFactors.IsSet)
                    first *= Quad<T>.Load(enteringFactors.Here + k) * Quad<T>.Load(enteringFactors.There + dx);
                Quad<T>.AddProduct(rest, first, second).Store(sum);

                if (!T.HasSelect32)
                    continue;
                newThere = newThere.Advance(entering.There[dx + 4]);
                oldThere = oldThere.Advance(leaving.There[dx + 4]);
            }
        }
    }

    /// <summary>
    /// sums += tap·terms, for terms that were worked out apart; times the pixels' factors if TFactors is set.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    public static void AddRows<TFactors>(Rows<T> sums, Rows<T> terms, RowPair<T> factors, float tap)
        where TFactors : struct, IFlag
    {
        for (nint dx = 0; dx < sums.Count; dx++)
        {
            T* sum = sums.First + (dx * sums.Stride),
                term = terms.First + (dx * terms.Stride);
            for (nint k = 0; k < sums.Length; k += 4)
            {
                var weight = Quad<T>.Of(tap);
                if (TFactors.IsSet)
                    weight *= Quad<T>.Load(factors.Here + k) * Quad<T>.Load(factors.There + k + dx);
                Quad<T>.AddProduct(Quad<T>.Load(sum + k), weight, Quad<T>.Load(term + k)).Store(sum + k);
            }
        }
    }
}
