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
            switch (patch.IsBox ? patch.Side : 1)
            {
                case 1:
                    Sweep<TMap, Tapped>(map, columns, patch.Side, taps, target);
                    break;
                case 3:
                    Sweep<TMap, Box3>(map, columns, patch.Side, taps, target);
                    break;
                case 5:
                    Sweep<TMap, Box5>(map, columns, patch.Side, taps, target);
                    break;
                case 7:
                    Sweep<TMap, Box7>(map, columns, patch.Side, taps, target);
                    break;
                default:
                    Sweep<TMap, AnyBox>(map, columns, patch.Side, taps, target);
                    break;
            }
        }

        return target.First;
    }

    [MethodImpl(Jit.Hot)]
    private static void Sweep<TMap, TSum>(in TMap given, Rows<T> columns, nint side, float* taps, Rows<T> target)
        where TMap : struct, IPatchMap<T>
        where TSum : struct, ISum
    {
        var map = given;
        nint length = columns.Length;
        Wrap(columns.First, length, side);
        var sums = TSum.Of(columns.First, side, taps);
        for (nint dx = 0; dx < columns.Count; dx++)
        {
            // The sums run one quad ahead of the map, so that neither waits for the other.
            T* column = columns.First + (dx * columns.Stride),
                result = target.First + (dx * target.Stride);
            T* nextRow = dx + 1 < columns.Count ? column + columns.Stride : column;
            Wrap(nextRow, length, side);
            for (nint k = 0; k < length; k += 4)
            {
                var ahead = TSum.Of(k + 4 < length ? column + k + 4 : nextRow, side, taps);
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
    /// Four overlapping windows share their middle, from the fourth column to the first window's end. Nothing is
    /// subtracted, so a huge value harms only its own.
    /// </summary>
    [MethodImpl(Jit.Inline)]
    private static Quad<T> Around(T middle, T* column, T* end)
    {
        var fromThird = T.Add(middle, column + 2);
        var fromSecond = T.Add(fromThird, column + 1);
        var next = end[0];
        var twoMore = T.Add(next, end + 1);
        return new(T.Add(fromSecond, column), fromSecond + next, fromThird + twoMore, middle + T.Add(twoMore, end + 2));
    }

    /// <summary>The sums of four neighbouring windows. The usual sides have no loop.</summary>
    private interface ISum
    {
        static abstract Quad<T> Of(T* column, nint side, float* taps);
    }

    private readonly struct Box3 : ISum
    {
        [MethodImpl(Jit.Inline)]
        public static Quad<T> Of(T* column, nint side, float* taps)
        {
            T third = column[2],
                fourth = column[3];
            T left = T.Add(third, column + 1),
                right = T.Add(fourth, column + 4);
            return new(T.Add(left, column), left + fourth, third + right, T.Add(right, column + 5));
        }
    }

    private readonly struct Box5 : ISum
    {
        [MethodImpl(Jit.Inline)]
        public static Quad<T> Of(T* column, nint side, float* taps) =>
            Around(T.Add(column[3], column + 4), column, column + 5);
    }

    private readonly struct Box7 : ISum
    {
        [MethodImpl(Jit.Inline)]
        public static Quad<T> Of(T* column, nint side, float* taps) =>
            Around(T.Add(column[3], column + 4) + T.Add(column[5], column + 6), column, column + 7);
    }

    private readonly struct AnyBox : ISum
    {
        [MethodImpl(Jit.Inline)]
        public static Quad<T> Of(T* column, nint side, float* taps)
        {
            var middle = T.Add(column[3], column + 4);
            for (T* next = column + 5; next < column + side; next += 2)
                middle += T.Add(*next, next + 1);
            return Around(middle, column, column + side);
        }
    }

    private readonly struct Tapped : ISum
    {
        [MethodImpl(Jit.Inline)]
        public static Quad<T> Of(T* column, nint side, float* taps)
        {
            var sums = Quad<T>.Of(0);
            for (nint i = 0; i < side; i++)
                sums = Quad<T>.AddProduct(sums, Quad<T>.Of(taps[i]), Quad<T>.Load(column + i));
            return sums;
        }
    }
}
