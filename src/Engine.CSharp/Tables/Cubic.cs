namespace NlmToolkit.Engine.Tables;

/// <summary>One piece of a table: c0 + c1·z + c2·z² + c3·z³, where z runs from 0 to 1 over the piece.</summary>
internal readonly record struct Cubic(float C0, float C1, float C2, float C3)
{
    public static Cubic Constant(double value) => new((float)value, 0, 0, 0);

    /// <summary>
    /// The cubic through Chebyshev's points, if it is within the curve's tolerance at so many even steps.
    /// </summary>
    /// <remarks>With byRoot, the piece is a stretch of √t.</remarks>
    public static Cubic? Fit(Curve curve, double from, double to, int checks, bool byRoot = false)
    {
        // A piece may start below 0, and a jump may lie on either edge. Both stay outside the fit.
        double width = to - from,
            first = Math.Max(0, -from / width);
        double Argument(double place) => (from + (place * width)) * (byRoot ? from + (place * width) : 1);
        Span<double> z = [0.0380602337, 0.3086582838, 0.6913417162, 0.9619397663],
            c = stackalloc double[4];
        for (int i = 0; i < 4; i++)
        {
            z[i] = first + ((1 - first) * z[i]);
            c[i] = curve.At(Argument(z[i]));
        }

        ToCoefficients(z, c);
        var cubic = new Cubic((float)c[0], (float)c[1], (float)c[2], (float)c[3]);
        for (int i = 0; i <= checks; i++)
        {
            double place = first + ((1 - first) * i / checks);

            // Near a zero of the curve the terms cancel, and their rounding may be all that is left.
            double rounding =
                1.2e-7
                * (Math.Abs(c[0]) + (place * (Math.Abs(c[1]) + (place * (Math.Abs(c[2]) + (place * Math.Abs(c[3])))))));
            if (!Agrees(curve, Argument(place), cubic.At((float)place), rounding))
                return null;
        }

        // The error is largest at a kink, which the even steps may straddle.
        foreach (double point in curve.Breaks)
        {
            double place = ((byRoot ? Math.Sqrt(point) : point) - from) / width;
            if (place > first + 1e-4 && place < 1 - 1e-4 && !Agrees(curve, point, cubic.At((float)place), 0))
                return null;
        }

        return cubic;
    }

    public float At(float z) => C0 + (z * (C1 + (z * (C2 + (z * C3)))));

    /// <summary>
    /// A float t is itself a few parts in ten million off, so the value may be the function's that near.
    /// </summary>
    public static bool Agrees(Curve curve, double t, double value, double rounding)
    {
        double exact = curve.At(t),
            allowed = curve.Tolerance.At(exact) - rounding;
        if (Math.Abs(value - exact) <= allowed)
            return true;
        double before = curve.At(t * (1 - 6e-7)),
            after = curve.At(t * (1 + 6e-7));
        allowed = curve.Tolerance.At(Math.Max(before, after)) - rounding;
        return value >= Math.Min(before, after) - allowed && value <= Math.Max(before, after) + allowed;
    }

    /// <summary>
    /// Turns values at the points z into the coefficients of their polynomial, by Newton's divided differences.
    /// </summary>
    public static void ToCoefficients(ReadOnlySpan<double> z, Span<double> c)
    {
        for (int order = 1; order < c.Length; order++)
        {
            for (int i = c.Length - 1; i >= order; i--)
                c[i] = (c[i] - c[i - 1]) / (z[i] - z[i - order]);
        }

        for (int order = c.Length - 2; order >= 0; order--)
        {
            for (int i = order; i < c.Length - 1; i++)
                c[i] -= z[order] * c[i + 1];
        }
    }
}
