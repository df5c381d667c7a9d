using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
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

    /// <summary>All four exponents come first, so that no cubic waits for its own.</summary>
    [MethodImpl(Jit.Inline)]
    public Quad<T> At(Quad<T> s)
    {
        var bits = new Quad<T>(Exponent(s.A), Exponent(s.B), Exponent(s.C), Exponent(s.D));
        return new(Power(bits.A), Power(bits.B), Power(bits.C), Power(bits.D));
    }

    [MethodImpl(Jit.Inline)]
    private T Exponent(T s)
    {
        var exponent = T.Max(T.AddProduct(start, s, rate), default);
        return T.ToInteger(TCapped.IsSet ? T.Min(exponent, top) : exponent);
    }

    [MethodImpl(Jit.Inline)]
    private T Power(T bits)
    {
        var fraction = bits & fractionMask;
        var x = T.FromInteger(fraction);
        return (bits ^ fraction) * T.AddProduct(c0, x, T.AddProduct(c1, x, T.AddProduct(c2, x, c3)));
    }
}

/// <summary>
/// A <see cref="Form.Exponential"/> in seven operations, with AVX-512's own for a fraction and for a power of two.
/// </summary>
internal readonly struct ScaledExponentialLookup<T, TCapped> : ILookup<T>
    where T : unmanaged, IVector<T>
    where TCapped : struct, IFlag
{
    /// <summary>Weights under this power of two become zero, not denormal.</summary>
    private const float LeastExponent = -100;

    private readonly Vector512<float> start,
        rate,
        top,
        least,
        c0,
        c1,
        c2,
        c3;

    public ScaledExponentialLookup(Form.Exponential form, float gain, float amplitude)
    {
        static Vector512<float> All(double value) => Vector512.Create((float)value);
        Vector512<float> Term(int power) => All(amplitude * Form.Exponential.Fraction[power]);
        (start, rate, top, least) = (All(form.Start), All(-form.Rate * gain), All(form.Top), All(LeastExponent));
        (c0, c1, c2, c3) = (Term(0), Term(1), Term(2), Term(3));
    }

    [MethodImpl(Jit.Inline)]
    public Quad<T> At(Quad<T> s) => new(At(s.A), At(s.B), At(s.C), At(s.D));

    [MethodImpl(Jit.Inline)]
    private T At(T s)
    {
        // The mode that leaves x − ⌊x⌋, and raises no flag.
        const byte AboveFloor = 0b1001;
        var exponent = Avx512F.FusedMultiplyAdd(Unsafe.BitCast<T, Vector512<float>>(s), rate, start);
        exponent = TCapped.IsSet ? Vector512.MinNative(exponent, top) : exponent;
        var x = Avx512DQ.Reduce(exponent, AboveFloor);
        var power = Avx512F.FusedMultiplyAdd(
            x,
            Avx512F.FusedMultiplyAdd(x, Avx512F.FusedMultiplyAdd(x, c3, c2), c1),
            c0
        );
        return Unsafe.BitCast<Vector512<float>, T>(
            Vector512.ConditionalSelect(
                Vector512.GreaterThan(exponent, least),
                Avx512F.Scale(power, exponent),
                Vector512<float>.Zero
            )
        );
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

/// <summary>
/// A <see cref="Form.Spline"/> inside a loop. Its inner degree is 2, or with the flag 4. Sixteen registers cannot hold
/// its numbers, so each is read from memory for four vectors at once.
/// </summary>
internal readonly unsafe struct SplineLookup<T, TFourth> : ILookup<T>
    where T : unmanaged, IVector<T>
    where TFourth : struct, IFlag
{
    /// <summary>
    /// Where each polynomial's two numbers for z start. Its coefficients follow, from the first power on.
    /// </summary>
    private const int Outer = 0,
        Inner = 2 + Form.Polynomial.MostDegree;

    private readonly float[] pinned;
    private readonly float* numbers;

    /// <summary>The inner z follows from the outer one, which so takes the argument's registers.</summary>
    public SplineLookup(Form.Spline form, float gain, float amplitude)
    {
        double ratio = form.Outer.End / form.Inner.End;
        IEnumerable<float> Terms(Form.Polynomial part) =>
            part.Coefficients.Skip(1).Select(each => (float)(amplitude * each));
        float[] all =
        [
            1,
            MathF.BitDecrement((float)(-gain / form.Outer.End)),
            .. Terms(form.Outer),
            (float)(1 - ratio),
            (float)ratio,
            .. Terms(form.Inner),
        ];
        all.CopyTo(pinned = GC.AllocateArray<float>(all.Length, pinned: true), 0);
        numbers = (float*)Unsafe.AsPointer(ref pinned[0]);
    }

    [MethodImpl(Jit.Inline)]
    public Quad<T> At(Quad<T> s)
    {
        float* c = numbers + Outer + 1;
        var z = Quad<T>.Max(Step(c - 1, s, Quad<T>.Of(c[0])), default);
        var sum = Step(c + 4, z, Step(c + 5, z, Step(c + 6, z, Step(c + 7, z, Quad<T>.Of(c[8])))));
        sum = z * Step(c + 1, z, Step(c + 2, z, Step(c + 3, z, sum)));
        return new(AddInner(sum.A, z.A), AddInner(sum.B, z.B), AddInner(sum.C, z.C), AddInner(sum.D, z.D));
    }

    [MethodImpl(Jit.Inline)]
    private static Quad<T> Step(float* coefficient, Quad<T> z, Quad<T> sum) =>
        Quad<T>.AddProduct(Quad<T>.Of(*coefficient), z, sum);

    [MethodImpl(Jit.Inline)]
    private T AddInner(T total, T outer)
    {
        float* c = numbers + Inner + 1;
        var z = T.Max(T.AddProduct(T.All(c[-1]), outer, T.All(c[0])), default);
        var sum = TFourth.IsSet ? T.AddProduct(T.All(c[2]), z, T.AddProduct(T.All(c[3]), z, T.All(c[4]))) : T.All(c[2]);
        return T.AddProduct(total, z, T.AddProduct(T.All(c[1]), z, sum));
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
