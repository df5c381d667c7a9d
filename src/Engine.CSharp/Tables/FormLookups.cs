using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Tables;

/// <summary>
/// A <see cref="Form.Exponential"/> inside a loop: ten operations. The exponent is worked out as the bits of a float,
/// whose upper part is then a power of two, and whose lower part is the fraction.
/// </summary>
internal readonly struct ExponentialLookup<T, TCapped> : ILookup<T>
    where T : unmanaged, IVector<T>
    where TCapped : struct, IFlag
{
    private const int FractionBits = 23,
        Bias = 127;

    /// <summary>
    /// The power of two is so many octaves low, and the cubic as many high. Weights under 2⁻¹⁰⁰ so become zero, not
    /// denormal.
    /// </summary>
    private const int Flush = 26;

    private readonly T start,
        rate,
        top,
        fractionMask,
        c0,
        c1,
        c2,
        c3;

    public ExponentialLookup(Form.Exponential form, float gain, float amplitude)
    {
        T Bits(double exponent) => T.All((float)Math.ScaleB(exponent + Bias - Flush, FractionBits));
        T Term(int power) =>
            T.All((float)Math.ScaleB(amplitude * Form.Exponential.Fraction[power], Flush - (power * FractionBits)));
        (start, top) = (Bits(form.Start), Bits(form.Top));
        rate = T.All((float)Math.ScaleB(-form.Rate * gain, FractionBits));
        fractionMask = T.AllBits((1 << FractionBits) - 1);
        (c0, c1, c2, c3) = (Term(0), Term(1), Term(2), Term(3));
    }

    [MethodImpl(Jit.Inline)]
    public Quad<T> At(Quad<T> s) => new(At(s.A), At(s.B), At(s.C), At(s.D));

    [MethodImpl(Jit.Inline)]
    private T At(T s)
    {
        var exponent = T.Max(T.AddProduct(start, s, rate), default);
        var bits = T.ToInteger(TCapped.IsSet ? T.Min(exponent, top) : exponent);
        var fraction = bits & fractionMask;
        var x = T.FromInteger(fraction);
        return (bits ^ fraction) * T.AddProduct(c0, x, T.AddProduct(c1, x, T.AddProduct(c2, x, c3)));
    }
}

/// <summary>A <see cref="Form.Polynomial"/> inside a loop: of degree 2, or with the flags 4 or 8.</summary>
internal readonly struct PolynomialLookup<T, TFourth, TEighth> : ILookup<T>
    where T : unmanaged, IVector<T>
    where TFourth : struct, IFlag
    where TEighth : struct, IFlag
{
    private readonly T one,
        rate,
        c1,
        c2,
        c3,
        c4,
        c5,
        c6,
        c7,
        c8;

    public PolynomialLookup(Form.Polynomial form, float gain, float amplitude)
    {
        T Term(int power) => T.All((float)(amplitude * form.Coefficients.ElementAtOrDefault(power)));
        one = T.All(1);

        // Rounded away from zero, so that the very end of the support has no weight.
        rate = T.All(MathF.BitDecrement((float)(-gain / form.End)));
        (c1, c2, c3, c4, c5, c6, c7, c8) = (Term(1), Term(2), Term(3), Term(4), Term(5), Term(6), Term(7), Term(8));
    }

    [MethodImpl(Jit.Inline)]
    public Quad<T> At(Quad<T> s) => new(At(s.A), At(s.B), At(s.C), At(s.D));

    [MethodImpl(Jit.Inline)]
    private T At(T s)
    {
        var z = T.Max(T.AddProduct(one, s, rate), default);
        var sum = TEighth.IsSet
            ? T.AddProduct(c4, z, T.AddProduct(c5, z, T.AddProduct(c6, z, T.AddProduct(c7, z, c8))))
            : c4;
        sum = TFourth.IsSet ? T.AddProduct(c2, z, T.AddProduct(c3, z, sum)) : c2;
        return z * T.AddProduct(c1, z, sum);
    }
}

/// <summary>A <see cref="Form.Reciprocal"/> inside a loop.</summary>
internal readonly struct ReciprocalLookup<T>(Form.Reciprocal form, float gain, float amplitude) : ILookup<T>
    where T : unmanaged, IVector<T>
{
    private readonly T factor = T.All(amplitude),
        end = T.All((float)(form.End / gain)),
        c0 = T.All((float)form.C0),
        c1 = T.All((float)(form.C1 * gain)),
        c2 = T.All((float)(form.C2 * gain * gain));

    [MethodImpl(Jit.Inline)]
    public Quad<T> At(Quad<T> s) => new(At(s.A), At(s.B), At(s.C), At(s.D));

    [MethodImpl(Jit.Inline)]
    private T At(T s) => T.Less(s, end) & (factor / T.AddProduct(c0, s, T.AddProduct(c1, s, c2)));
}
