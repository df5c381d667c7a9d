using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Ridge;

/// <summary>
/// Picks the least of many positive floats that all differ, without sorting. A rough limit leaves a short list, and an
/// exact one is then sought on that. Limits are floats' bits, which have the same order.
/// </summary>
internal sealed unsafe class Selection<T>
    where T : unmanaged, IVector<T>
{
    /// <summary>Keys are compared in runs, which give the bits of one word.</summary>
    private const int Run = 64;

    /// <summary>A quarter of an octave.</summary>
    private const int FirstStride = 1 << 21;

    private static readonly int Infinite = BitConverter.SingleToInt32Bits(float.MaxValue);

    private readonly int count,
        wanted,
        mostListed;
    private readonly int* listed;

    /// <summary>Neighbouring searches have much the same limit, so each starts from the last.</summary>
    private int lastLimit = BitConverter.SingleToInt32Bits(1);

    public Selection(int keys, int wanted, Scratch scratch)
    {
        count = Vectors.RoundUp(keys, Run);
        this.wanted = wanted;
        mostListed = Vectors.RoundUp(2 * wanted, Run);
        Keys = scratch.Take<float>(count);
        new Span<float>(Keys, count).Fill(float.MaxValue);
        listed = scratch.Take<int>(mostListed + Float16.Lanes);
    }

    /// <summary>To be filled before each search. The largest float is never picked.</summary>
    public float* Keys { get; }

    /// <summary>Writes the bits of the least keys, in the order in which they stand.</summary>
    [MethodImpl(Jit.Hot)]
    public void Least(int* picked)
    {
        int low = 0,
            rough = Limit(Keys, count, mostListed, lastLimit, ref low, Infinite),
            found = List(Keys, count, rough, listed);
        new Span<int>(listed + found, mostListed - found).Fill(Infinite);
        int exact = Limit((float*)listed, found, wanted, rough, ref low, rough);
        List((float*)listed, found, exact, listed);
        new Span<int>(listed, wanted).CopyTo(new(picked, wanted));

        lastLimit = (int)Math.Min((long)exact + (FirstStride / 2), Infinite);
    }

    [MethodImpl(Jit.Inline)]
    private static int CountBelow(float* keys, nint length, int limit)
    {
        int below = 0;
        for (nint i = 0; Avx512F.IsSupported && i < length; i += Float16.Lanes)
            below += BitOperations.PopCount(IsBelow(Vector512.Load(keys + i), limit).ExtractMostSignificantBits());
        for (nint i = 0; !Avx512F.IsSupported && i < length; i += Run)
            below += BitOperations.PopCount(Below(keys + i, T.AllBits(limit)));
        return below;
    }

    /// <summary>
    /// Copies the keys below a limit, and counts them. It may write a vector past them, but never ahead of its reading.
    /// </summary>
    [MethodImpl(Jit.Inline)]
    private static int List(float* keys, nint length, int limit, int* list)
    {
        int* end = list;
        for (nint i = 0; Avx512F.IsSupported && i < length; i += Float16.Lanes)
        {
            var some = Vector512.Load(keys + i);
            var isBelow = IsBelow(some, limit);
            Avx512F.Compress(some, isBelow, some).Store((float*)end);
            end += BitOperations.PopCount(isBelow.ExtractMostSignificantBits());
        }

        for (nint i = 0; !Avx512F.IsSupported && i < length; i += Run)
        {
            for (ulong below = Below(keys + i, T.AllBits(limit)); below != 0; below &= below - 1)
                *end++ = ((int*)keys)[i + BitOperations.TrailingZeroCount(below)];
        }

        return (int)(end - list);
    }

    [MethodImpl(Jit.Inline)]
    private static Vector512<float> IsBelow(Vector512<float> keys, int limit) =>
        Vector512.LessThan(keys, Vector512.Create(limit).AsSingle());

    [MethodImpl(Jit.Inline)]
    private static ulong Below(float* keys, T limit)
    {
        ulong bits = 0;
        for (int i = 0; i < Run; i += 4 * T.Lanes)
        {
            var four = Quad<T>.Load(keys + i, T.Lanes);
            ulong lower = T.Bits(T.Less(four.A, limit)) | (T.Bits(T.Less(four.B, limit)) << T.Lanes),
                upper = T.Bits(T.Less(four.C, limit)) | (T.Bits(T.Less(four.D, limit)) << T.Lanes);
            bits |= (lower | (upper << (2 * T.Lanes))) << i;
        }

        return bits;
    }

    /// <summary>
    /// A limit with from the wanted number of keys below it to the most. It gallops from the guess, then halves. Low is
    /// left at the highest limit that proved too low.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    private int Limit(float* keys, int length, int most, int guess, ref int low, int high)
    {
        for (long stride = FirstStride; ; stride = Math.Min(2 * stride, 1 << 30))
        {
            int below = CountBelow(keys, length, guess);
            if (below >= wanted && below <= most)
                return guess;
            (low, high) = below < wanted ? (guess, high) : (low, guess);
            if (high - low <= 1)
                throw new InvalidOperationException("The search window holds fewer patches than a group.");
            int half = (int)Math.Min(stride, (high - low) / 2);
            guess = below < wanted ? low + half : high - half;
        }
    }
}
