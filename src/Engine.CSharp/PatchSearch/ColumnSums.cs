using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.PatchSearch;

/// <summary>
/// Stage 1: for each offset, the sum of a term down each column of the patch. Four vectors of this pixel's row stay
/// in registers while the other row slides past them.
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
            stride = sums.Stride * sizeof(T);
        for (nint k = 0; k < sums.Length; k += 4)
        {
            var here = Quad<T>.Load(row.Here + k);
            var weight = TFactors.IsSet ? Quad<T>.Multiply(Quad<T>.Of(tap), factors.Here + k) : Quad<T>.Of(tap);
            T* sum = sums.First + k,
                there = row.There + k,
                factor = factors.There + k;
            for (T* end = there + count; there < end; there++, factor++, sum = (T*)((byte*)sum + stride))
            {
                TTerm.Factors(here, there, out var first, out var second);
                if (TFactors.IsSet)
                    first = Quad<T>.Multiply(first, factor);
                Quad<T>.AddProduct(sum, first * weight, second).Store(sum);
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
            stride = sums.Stride * sizeof(T);
        for (nint k = 0; k < sums.Length; k += 4)
        {
            var newHere = Quad<T>.Load(entering.Here + k);
            var oldHere = Quad<T>.Load(leaving.Here + k);
            T* sum = sums.First + k,
                newThere = entering.There + k,
                oldThere = leaving.There + k,
                newFactor = enteringFactors.There + k,
                oldFactor = leavingFactors.There + k;
            for (T* end = newThere + count; newThere < end; newThere++, oldThere++, newFactor++, oldFactor++)
            {
                TTerm.Factors(oldHere, oldThere, out var first, out var second);
                if (TFactors.IsSet)
                    first = Quad<T>.Multiply(Quad<T>.Multiply(first, oldFactor), leavingFactors.Here + k);
                var rest = Quad<T>.SubtractProduct(sum, first, second);

                TTerm.Factors(newHere, newThere, out first, out second);
                if (TFactors.IsSet)
                    first = Quad<T>.Multiply(Quad<T>.Multiply(first, newFactor), enteringFactors.Here + k);
                Quad<T>.AddProduct(rest, first, second).Store(sum);
                sum = (T*)((byte*)sum + stride);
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
