using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Tables;

/// <summary>A table that is small enough to run inside another loop.</summary>
internal interface ILookup<T>
    where T : unmanaged, IVector<T>
{
    Quad<T> At(Quad<T> s);
}

/// <summary>32 cubics in eight registers.</summary>
internal readonly unsafe struct Bank<T>
    where T : unmanaged, IVector<T>
{
    private readonly T low0,
        high0,
        low1,
        high1,
        low2,
        high2,
        low3,
        high3;

    [MethodImpl(Jit.Inline)]
    public Bank(float* c, T factor)
    {
        low0 = factor * T.Load(c);
        high0 = factor * T.Load(c + 16);
        low1 = factor * T.Load(c + 32);
        high1 = factor * T.Load(c + 48);
        low2 = factor * T.Load(c + 64);
        high2 = factor * T.Load(c + 80);
        low3 = factor * T.Load(c + 96);
        high3 = factor * T.Load(c + 112);
    }

    [MethodImpl(Jit.Inline)]
    public Quad<T> At(Quad<T> piece, Quad<T> z)
    {
        var value = Quad<T>.AddProduct(piece.Select32(low2, high2), z, piece.Select32(low3, high3));
        value = Quad<T>.AddProduct(piece.Select32(low1, high1), z, value);
        return Quad<T>.AddProduct(piece.Select32(low0, high0), z, value);
    }

    [MethodImpl(Jit.Inline)]
    public T At(T piece, T z)
    {
        var value = T.AddProduct(T.Select32(low2, high2, piece), z, T.Select32(low3, high3, piece));
        value = T.AddProduct(T.Select32(low1, high1, piece), z, value);
        return T.AddProduct(T.Select32(low0, high0, piece), z, value);
    }
}

/// <summary>
/// A <see cref="RegisterTable"/> inside a loop: twelve operations and no memory, whatever the curve. Four vectors go
/// through each step together, since one alone would leave the processor waiting on its own results.
/// </summary>
internal readonly unsafe struct RegisterLookup<T> : ILookup<T>
    where T : unmanaged, IVector<T>
{
    private readonly T slope,
        start,
        one,
        edgeBits,
        shift,
        split;
    private readonly Bank<T> first,
        second;

    [MethodImpl(Jit.Hot)]
    public RegisterLookup(RegisterTable table, float gain, float amplitude)
    {
        slope = T.All(table.Slope * (table.ByRoot ? MathF.Sqrt(gain) : gain));
        start = T.All(table.Start);
        one = T.All(1);
        edgeBits = T.AllBits(-1 << table.Shift);
        shift = T.AllBits(table.Shift);
        split = T.All(table.Split);
        fixed (float* c = table.Coefficients)
        {
            first = new(c, T.All(amplitude));
            second = table.IsWide ? new(c + (4 * RegisterTable.BankSize), T.All(amplitude)) : default;
        }
    }

    /// <summary>amplitude·f(gain·s) from a table of one bank. If it is by root, s is already the root.</summary>
    [MethodImpl(Jit.Inline)]
    public Quad<T> At(Quad<T> s)
    {
        var u = Quad<T>.Min(Quad<T>.AddProduct(Quad<T>.All(start), s, Quad<T>.All(slope)), Quad<T>.All(one));
        return first.At(u.ShiftEach(shift), u - (u & edgeBits));
    }

    /// <summary>Replaces each vector by its value, up to the next multiple of four.</summary>
    [MethodImpl(Jit.Hot)]
    public void Apply(T* values, int count, bool byRoot)
    {
        var lookup = this;
        for (T* end = values + count; values < end; values += 4)
        {
            var s = Quad<T>.Load(values);
            lookup.At(byRoot ? Quad<T>.Sqrt(Quad<T>.Max(s, default)) : s).Store(values);
        }
    }

    /// <summary>The same for a table of two banks, which leave registers for two vectors at a time.</summary>
    [MethodImpl(Jit.Hot)]
    public void ApplyWide(T* values, int count, bool byRoot)
    {
        var lookup = this;
        for (T* end = values + count; values < end; values += 2)
        {
            T u = lookup.Place(values[0], byRoot),
                v = lookup.Place(values[1], byRoot);
            T uPiece = T.ShiftEach(u, lookup.shift),
                vPiece = T.ShiftEach(v, lookup.shift),
                uz = u - (u & lookup.edgeBits),
                vz = v - (v & lookup.edgeBits);
            values[0] = T.ChooseLess(u, lookup.split, lookup.second.At(uPiece, uz), lookup.first.At(uPiece, uz));
            values[1] = T.ChooseLess(v, lookup.split, lookup.second.At(vPiece, vz), lookup.first.At(vPiece, vz));
        }
    }

    [MethodImpl(Jit.Inline)]
    private T Place(T s, bool byRoot) => T.Min(T.AddProduct(start, byRoot ? T.Sqrt(T.Max(s, default)) : s, slope), one);
}
