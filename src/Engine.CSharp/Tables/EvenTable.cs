using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Tables;

/// <summary>
/// The cheapest table, for a smooth curve with a light tail: 32 pieces of one width, each a cubic in t itself. Piece i
/// is where t·Density rounds to i. Such a cubic cancels more as t grows, so its rounding counts against the tolerance.
/// </summary>
internal sealed class EvenTable(double density, double[] coefficients)
{
    public const int Last = RegisterTable.BankSize - 1;

    public double Density => density;

    /// <summary>32 constant terms, then 32 linear ones, and so on.</summary>
    public double[] Coefficients => coefficients;

    public static EvenTable? Fit(Curve curve)
    {
        const int Size = RegisterTable.BankSize;
        double width = curve.End * (1 + 3e-7) / (Last - 0.5);
        var coefficients = new double[4 * Size];
        coefficients[Last] = curve.Tail;
        for (int piece = 0; piece < Last; piece++)
        {
            double from = (piece - 0.5) * width;
            if (Cubic.Fit(curve, from, from + width, 64) is not { } cubic)
                return null;

            // Substitutes z = (t − from)/width.
            double[] c = [cubic.C0, cubic.C1 / width, cubic.C2 / (width * width), cubic.C3 / (width * width * width)];
            for (int order = 0; order < 3; order++)
            {
                for (int i = 2; i >= order; i--)
                    c[i] -= from * c[i + 1];
            }

            for (int i = 0; i <= 16; i++)
            {
                double t = Math.Clamp(from + (width * i / 16), 0, curve.End),
                    exact = curve.At(t);
                double rounding =
                    1e-7 * (Math.Abs(c[0]) + (t * (Math.Abs(c[1]) + (t * (Math.Abs(c[2]) + (t * Math.Abs(c[3])))))));
                if (
                    Math.Abs(c[0] + (t * (c[1] + (t * (c[2] + (t * c[3]))))) - exact) + rounding
                    > curve.Tolerance.At(exact)
                )
                    return null;
            }

            for (int order = 0; order < 4; order++)
                coefficients[(order * Size) + piece] = c[order];
        }

        return curve.End is > 1e-3 and < 1e6 ? new(1 / width, coefficients) : null;
    }
}

/// <summary>An <see cref="EvenTable"/> inside a loop: nine operations.</summary>
internal readonly unsafe struct EvenLookup<T> : ILookup<T>
    where T : unmanaged, IVector<T>
{
    private readonly T limit,
        density,
        rounder;
    private readonly Bank<T> bank;

    [MethodImpl(Jit.Hot)]
    public EvenLookup(EvenTable table, float gain, float amplitude)
    {
        // Adding 1.5·2²³ leaves a number's nearest integer in its low bits.
        limit = T.All((float)(EvenTable.Last / (table.Density * gain)));
        density = T.All((float)(table.Density * gain));
        rounder = T.All(3 << 22);
        float* scaled = stackalloc float[table.Coefficients.Length];
        for (int i = 0; i < table.Coefficients.Length; i++)
            scaled[i] = (float)(amplitude * table.Coefficients[i] * Math.Pow(gain, i / RegisterTable.BankSize));
        bank = new(scaled, T.All(1));
    }

    [MethodImpl(Jit.Inline)]
    public Quad<T> At(Quad<T> s)
    {
        s = Quad<T>.Min(s, Quad<T>.All(limit));
        return bank.At(Quad<T>.AddProduct(Quad<T>.All(rounder), s, Quad<T>.All(density)), s);
    }
}
