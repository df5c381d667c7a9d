using NlmToolkit.Kernels;
using static System.FormattableString;

namespace NlmToolkit.Engine.Tables;

/// <summary>Turns kernels and measures into curves. Every value on the way is checked.</summary>
internal static class KernelCurves
{
    /// <summary>Values are held below this, so that sums of them stay within a float's range.</summary>
    private const double Largest = 1e30;

    /// <summary>Two to this power and its reciprocal are both ordinary floats.</summary>
    private const int LargestExponent = 126;

    /// <summary>A function that first fails so many units out has overflowed. Any nearer, it has a fault.</summary>
    private const double NearestOverflow = 8;

    /// <summary>A reweighting function with a pole at 0 is held level below this share of its unit.</summary>
    private const double LeastDifference = 1e-4;

    /// <summary>
    /// A power of two near the kernel's width. Dividing by it is exact, and keeps squares in a float's range.
    /// </summary>
    public static double Unit(Kernel kernel) =>
        Math.ScaleB(1, Math.Clamp(Math.ILogB(kernel.Width), -LargestExponent, LargestExponent));

    /// <summary>
    /// The largest weight in the body of the kernel. One that rises without end has none beyond that.
    /// </summary>
    public static double Peak(Kernel kernel)
    {
        const int Steps = 64;
        double body = Enumerable.Range(0, Steps + 1).Max(i => Weight(kernel, 2 * kernel.Width * i / Steps));
        double peak = kernel.Peak < 1e6 * body || body == 0 ? kernel.Peak : body;
        return peak > 0 ? peak : 1;
    }

    /// <summary>The kernel over its peak, as a function of t = (x/unit)^order.</summary>
    public static Curve OfKernel(Kernel kernel, double unit, double order, double peak, Tolerance tolerance)
    {
        var weight = Checked(kernel, "weight", "x", kernel.Weight, kernel.Width);
        return new(
            t => Math.Min(weight(unit * Root(t, order)) / peak, Largest),
            kernel.BreakPoints.Select(x => Math.Pow(x / unit, order)),
            tolerance
        );
    }

    /// <summary>A measure's cost over a divisor, as a function of t = (e/unit)^norm.</summary>
    public static Curve OfCost(Measure measure, double unit, double norm, double divisor, Tolerance tolerance)
    {
        var cost = Checked(
            measure,
            "cost",
            "e",
            e => measure.Cost([e], [0]),
            measure.Unit is > 0 and var own ? own : unit
        );
        return new(t => Math.Min(cost(unit * Root(t, norm)) / divisor, Largest), [], tolerance);
    }

    /// <summary>
    /// The slope of a measure's cost in t = (e/unit)^norm, over its value at a small e or at the unit.
    /// </summary>
    public static Curve OfReweighting(Measure measure, double unit, double norm, Tolerance tolerance)
    {
        var weight = Checked(measure, "weight", "e", measure.Weight, unit);
        double At(double share) => weight(unit * share) * (norm == 2 ? 1 : Math.Pow(share, 2 - norm));
        double peak = Math.Max(At(LeastDifference), At(1));
        if (!(peak > 0))
            throw new ArgumentException(
                $"{measure}: the cost does not rise with the difference, so it gives no filter."
            );
        return new(
            t => Math.Min(At(Math.Max(Root(t, norm), LeastDifference)) / peak, Largest),
            [Math.Pow(LeastDifference, norm)],
            tolerance
        );
    }

    /// <summary>t to a power. A negative power is held level near its pole.</summary>
    public static Curve OfPower(double power, Tolerance tolerance)
    {
        double least = power < 0 ? LeastDifference * LeastDifference : 0;
        return new(t => Math.Min(Math.Pow(Math.Max(t, least), power), Largest), [least], tolerance);
    }

    public static double Weight(Kernel kernel, double x) => Valid(kernel, "weight", "x", x, kernel.Weight(x));

    private static double Root(double t, double order) => order == 2 ? Math.Sqrt(t) : Math.Pow(t, 1 / order);

    /// <summary>
    /// The function, refused where it is negative or not finite. A formula such as log(cosh(e)) or x⁹⁹·exp(−x²)
    /// overflows far out, where its value is plain; from just before that, it goes on as the power of its argument that
    /// it follows.
    /// </summary>
    private static Func<double, double> Checked(
        object owner,
        string quantity,
        string argument,
        Func<double, double> function,
        double unit
    )
    {
        double At(double x)
        {
            // A fault is reported at the least argument that shows it.
            double value = function(x);
            for (double near = unit / 1024; !(value >= 0 && double.IsFinite(value)) && near < x; near *= 1.02)
                Valid(owner, quantity, argument, near, function(near));
            return Valid(owner, quantity, argument, x, value);
        }

        double horizon = unit * NearestOverflow / 2;
        double farthest = Math.ScaleB(unit, Curve.Octaves);
        while (horizon < farthest && double.IsFinite(function(2 * horizon)))
            horizon *= 2;
        if (horizon >= farthest || horizon < unit * NearestOverflow || function(horizon) < 0)
            return At;
        double last = At(horizon),
            before = At(horizon / 2),
            power = last > 0 && before > 0 ? Math.Log2(last / before) : 0;
        return x => x <= horizon ? At(x) : Math.Min(last * Math.Pow(x / horizon, power), double.MaxValue);
    }

    private static double Valid(object owner, string quantity, string argument, double at, double value) =>
        value >= 0 && double.IsFinite(value)
            ? value
            : throw new ArgumentException(
                $"{owner}: the {quantity} must be finite and not negative, "
                    + Invariant($"but it is {value:G4} at {argument} = {at:G5}.")
            );
}
