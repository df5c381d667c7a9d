using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.PatchSearch;

/// <summary>
/// Offsets that differ only in dx, from FirstDx on. They are worked on together, a row of the tile at a time.
/// </summary>
/// <param name="Dz">The offset in pages.</param>
/// <param name="Dy">The offset in rows.</param>
/// <param name="FirstDx">The first offset in columns.</param>
/// <param name="Count">How many offsets there are.</param>
/// <param name="BothWays">Whether w(p,q) = w(q,p), so that each weight also serves the opposite offset.</param>
internal readonly record struct OffsetRun(int Dz, int Dy, int FirstDx, int Count, bool BothWays)
{
    /// <summary>The spatial factor of each offset, unless all are 1.</summary>
    public float[]? Factors { get; init; }
}

/// <summary>One row of vectors for each offset of a run.</summary>
internal readonly unsafe struct Rows<T>(T* first, int length, int stride, int count)
    where T : unmanaged, IVector<T>
{
    public readonly T* First = first;
    public readonly int Length = length,
        Stride = stride,
        Count = count;

    public static Rows<T> Allocate(Scratch scratch, int length, int spare, int count) =>
        new(scratch.Take<T>((length + spare) * count), length, length + spare, count);

    [MethodImpl(Jit.Inline)]
    public Rows<T> Take(int rows) => new(First, Length, Stride, rows);

    /// <summary>Multiplies each row by its own factor.</summary>
    [MethodImpl(Jit.Hot)]
    public void Scale(float[] factors)
    {
        for (int row = 0; row < Count; row++)
        {
            var factor = T.All(factors[row]);
            for (T* at = First + (row * Stride), end = at + Length; at < end; at += 4)
                (Quad<T>.Load(at) * factor).Store(at);
        }
    }

    public void Clear() => new Span<T>(First, Stride * Count).Clear();
}

/// <summary>
/// A row of a plane, and the row of the same plane (or its twin) that the first offset of a run leads to.
/// </summary>
internal readonly unsafe struct RowPair<T>(T* here, T* there)
    where T : unmanaged
{
    public readonly T* Here = here,
        There = there;
}
