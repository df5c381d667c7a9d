using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.PatchSearch;

/// <summary>
/// Stage 2: adds the column sums across the patch, and maps each total while it is still in a register.
/// </summary>
internal static unsafe class PatchSums<T>
    where T : unmanaged, IVector<T>
{
    /// <summary>
    /// target[k] = map(Σ taps[i]·columns[k + i]) in each row. The columns need Side − 1 spare vectors.
    /// </summary>
    /// <returns>The start of the target.</returns>
    public static T* Across<TMap>(in TMap map, Rows<T> columns, PatchShape patch, Rows<T> target)
        where TMap : struct, IPatchMap<T>
    {
        fixed (float* taps = patch.Taps)
        {
            if (patch.IsBox && patch.Side > 1)
                Sweep<TMap, Yes>(map, columns, patch.Side, taps, target);
            else
                Sweep<TMap, No>(map, columns, patch.Side, taps, target);
        }

        return target.First;
    }

    [MethodImpl(Jit.Hot)]
    private static void Sweep<TMap, TBox>(in TMap given, Rows<T> columns, nint side, float* taps, Rows<T> target)
        where TMap : struct, IPatchMap<T>
        where TBox : struct, IFlag
    {
        var map = given;
        nint length = columns.Length;
        Wrap(columns.First, length, side);
        var sums = TBox.IsSet ? Box(columns.First, side) : Weighted(columns.First, side, taps);
        for (nint dx = 0; dx < columns.Count; dx++)
        {
            // The sums run one quad ahead of the map, so that neither waits for the other.
            T* column = columns.First + (dx * columns.Stride),
                result = target.First + (dx * target.Stride);
            T* nextRow = dx + 1 < columns.Count ? column + columns.Stride : column;
            Wrap(nextRow, length, side);
            for (nint k = 0; k < length; k += 4)
            {
                T* next = k + 4 < length ? column + k + 4 : nextRow;
                var ahead = TBox.IsSet ? Box(next, side) : Weighted(next, side, taps);
                map.At(sums, dx, k).Store(result + k);
                sums = ahead;
            }
        }
    }

    /// <summary>Each lane's stretch of the row goes on in the next lane.</summary>
    [MethodImpl(Jit.Inline)]
    private static void Wrap(T* column, nint length, nint side)
    {
        for (T* end = column + side - 1, spare = column + length; column < end; column += 2, spare += 2)
        {
            spare[0] = T.FromNextLane(column[0]);
            spare[1] = T.FromNextLane(column[1]);
        }
    }

    /// <summary>
    /// Four overlapping windows share their middle. Nothing is subtracted, so a huge value harms only its own.
    /// </summary>
    [MethodImpl(Jit.Inline)]
    private static Quad<T> Box(T* column, nint side)
    {
        T* end = column + side;
        var shared = side > 3 ? column[3] + column[4] : default;
        for (T* next = column + 5; next < end; next += 2)
            shared += next[0] + next[1];
        var fromThird = shared + column[2];
        var fromSecond = fromThird + column[1];
        var twoMore = end[0] + end[1];
        return new(fromSecond + column[0], fromSecond + end[0], fromThird + twoMore, shared + (twoMore + end[2]));
    }

    [MethodImpl(Jit.Inline)]
    private static Quad<T> Weighted(T* column, nint side, float* taps)
    {
        var sums = Quad<T>.Of(0);
        for (nint i = 0; i < side; i++)
            sums = Quad<T>.AddProduct(sums, Quad<T>.Of(taps[i]), Quad<T>.Load(column + i));
        return sums;
    }
}
