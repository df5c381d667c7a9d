using MathNet.Numerics.LinearAlgebra;

namespace NlmToolkit.Engine.Tables;

/// <summary>
/// A curve as one formula, which needs no table and so is quick at any vector width. It is found by fitting the
/// function, so a user's lambda gets it too, and it is held to the curve's tolerance as a table is.
/// </summary>
internal abstract record Form
{
    /// <summary>
    /// The steps on which a form is verified: so many even ones, and a fine geometric series towards both ends.
    /// </summary>
    private const int EvenChecks = 2048;

    /// <summary>The cheapest form that fits, or null.</summary>
    public static Form? Fit(Curve curve) =>
        curve.Tail != 0 || !(curve.At(0) > 0) ? null : Candidates(curve).FirstOrDefault(form => form.Fits(curve));

    /// <summary>The cheapest spline that fits a curve with one kink, or null.</summary>
    public static Spline? FitSpline(Curve curve) =>
        curve is { Tail: 0, Breaks: [var kink] }
            ? Spline
                .InnerDegrees.Select(degree => Spline.Of(curve, kink, degree))
                .FirstOrDefault(form => form.Fits(curve))
            : null;

    /// <summary>The value at t, and a bound on the rounding that floats add to it.</summary>
    public abstract (double Value, double Rounding) At(double t);

    private static IEnumerable<Form> Candidates(Curve curve)
    {
        yield return Exponential.Of(curve);
        foreach (int degree in (int[])[2, 4, Polynomial.MostDegree])
        {
            for (int zeros = 1; zeros <= 2; zeros++)
                yield return Polynomial.Of(curve, degree, zeros);
        }

        yield return Reciprocal.Of(curve);
    }

    private bool Fits(Curve curve)
    {
        // Just past the end, the function itself is as far from its tail as the tolerance allows.
        bool Agrees(double t) =>
            At(t) is var (value, rounding) && Cubic.Agrees(curve, t, value, t > curve.End ? -rounding : rounding);
        for (int i = 0; i <= EvenChecks; i++)
        {
            // An odd stride visits the whole range early, so that a poor form fails at once.
            if (!Agrees(curve.End * (i * 797 % (EvenChecks + 1)) / EvenChecks))
                return false;
        }

        for (double share = 1; share * curve.End > 1e-6; share *= 0.98)
        {
            if (!Agrees(share * curve.End) || !Agrees((1 - share) * curve.End) || !Agrees((1 + share) * curve.End))
                return false;
        }

        return Array.TrueForAll(curve.Breaks, Agrees);
    }

    /// <summary>
    /// 2^min(Start − Rate·t, Top): the Gaussian, with or without an offset. Its small weights are as exact as its large
    /// ones.
    /// </summary>
    internal sealed record Exponential(double Start, double Rate, double Top) : Form
    {
        /// <summary>The error of <see cref="Fraction"/>, and of holding the exponent in a float.</summary>
        private const double Error = 7.5e-5 + 1.2e-5;

        /// <summary>The cubic of least relative error to 2^x from 0 to 1, lowest power first.</summary>
        public static double[] Fraction { get; } = [0.99992522, 0.69583354, 0.22606716, 0.078024521];

        public bool IsCapped => Start > Top + 1e-6;

        public static Exponential Of(Curve curve)
        {
            double near = 0.7 * curve.End,
                far = 0.9 * curve.End;
            double rate = Math.Log2(curve.At(near) / curve.At(far)) / (far - near);
            return new(Math.Log2(curve.At(near)) + (rate * near), rate, Math.Log2(curve.At(0)));
        }

        public override (double Value, double Rounding) At(double t)
        {
            // A long offset would take the exponent's digits.
            double value = Rate > 0 && Start < 100 ? Math.Pow(2, Math.Min(Start - (Rate * t), Top)) : double.NaN;
            return (value, Error * value);
        }
    }

    /// <summary>
    /// A polynomial without a constant term in z = max(1 − t/End, 0): Tukey, cosine, wave and their like.
    /// </summary>
    internal sealed record Polynomial(double End, double[] Coefficients) : Form
    {
        public const int MostDegree = 8;

        /// <summary>
        /// Through Chebyshev's points, with a zero of the given order at the end, so that it is relatively exact there.
        /// </summary>
        public static Polynomial Of(Curve curve, int degree, int zeros)
        {
            int count = degree + 1 - zeros;
            double[] z = [.. Enumerable.Range(0, count).Select(i => (1 - double.CosPi((i + 0.5) / count)) / 2)];
            double[] c = Array.ConvertAll(z, place => curve.At((1 - place) * curve.End) / Math.Pow(place, zeros));
            Cubic.ToCoefficients(z, c);
            return new(curve.End, [.. new double[zeros], .. c]);
        }

        public override (double Value, double Rounding) At(double t)
        {
            double z = Math.Max(1 - (t / End), 0),
                value = 0,
                size = 0;
            for (int power = Coefficients.Length - 1; power >= 0; power--)
                (value, size) = ((value * z) + Coefficients[power], (size * z) + Math.Abs(Coefficients[power]));
            return (value, 2e-7 * size);
        }
    }

    /// <summary>
    /// Two polynomials, of which the inner one ends at a kink: a sum or a product of compact kernels.
    /// </summary>
    internal sealed record Spline(Polynomial Inner, Polynomial Outer) : Form
    {
        private const int Points = 96;

        public static int[] InnerDegrees { get; } = [2, 4];

        /// <summary>By least squares, with each error counted in units of its tolerance.</summary>
        public static Spline Of(Curve curve, double kink, int degree)
        {
            double[] t =
                [.. Enumerable.Range(0, Points).Select(i => curve.End * (1 - double.CosPi((i + 0.5) / Points)) / 2)],
                values = Array.ConvertAll(t, curve.At);
            double Term(int point, int term) =>
                term < degree
                    ? Math.Pow(Math.Max(1 - (t[point] / kink), 0), term + 1)
                    : Math.Pow(1 - (t[point] / curve.End), term - degree + 1);
            double[] c = CreateMatrix
                .Dense(Points, degree + Polynomial.MostDegree, (point, term) =>
                    Term(point, term) / curve.Tolerance.At(values[point])
                )
                .QR()
                .Solve(CreateVector.Dense(Array.ConvertAll(values, value => value / curve.Tolerance.At(value))))
                .ToArray();
            return new(new(kink, [0, .. c[..degree]]), new(curve.End, [0, .. c[degree..]]));
        }

        public override (double Value, double Rounding) At(double t)
        {
            var (inner, outer) = (Inner.At(t), Outer.At(t));
            return (inner.Value + outer.Value, inner.Rounding + outer.Rounding);
        }
    }

    /// <summary>1/(C0 + C1·t + C2·t²), for heavy tails such as Cauchy's. It is zero from End on.</summary>
    internal sealed record Reciprocal(double End, double C0, double C1, double C2) : Form
    {
        public static Reciprocal Of(Curve curve)
        {
            double[] t = [0, Math.Min(1, curve.End / 4), curve.End / 2],
                c = Array.ConvertAll(t, each => 1 / curve.At(each));
            Cubic.ToCoefficients(t, c);
            return new(curve.End, c[0], c[1], Math.Max(c[2], 0));
        }

        public override (double Value, double Rounding) At(double t) =>
            C1 >= 0 && End < 1e15 && 1 / (C0 + (t * (C1 + (t * C2)))) is var value
                ? (t > End ? 0 : value, 4e-7 * value)
                : (double.NaN, 0);
    }
}
