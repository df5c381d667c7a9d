using NlmToolkit.Kernels;
using static System.FormattableString;

namespace NlmToolkit.Engine.Tables;

/// <summary>Turns kernels and measures into curves. Every value on the way is checked.</summary>
internal static class KernelCurves
{
    /// <summary>
    /// A power of two near the kernel's width. Dividing by it is exact, and keeps squares in a float's range.
    /// </summary>
    public static double Unit(Kernel kernel) => Math.ScaleB(1, Math.ILogB(kernel.Width));

    /// <summary>The largest weight in the body of the kernel, which for a lawful one is the weight at 0.</summary>
    public static double Peak(Kernel kernel, double unit)
    {
        double peak = 0;
        for (int i = 0; i <= 64; i++)
            peak = Math.Max(peak, Weight(kernel, unit * i / 16));
        return peak > 0 ? peak : 1;
    }

    /// <summary>The kernel over its peak, as a function of t = (x/unit)^order.</summary>
    public static Curve OfKernel(Kernel kernel, double unit, double order, double peak, Tolerance tolerance) =>
        new(
            t => Math.Min(Weight(kernel, unit * (order == 2 ? Math.Sqrt(t) : Math.Pow(t, 1 / order))) / peak, 1e30),
            kernel.BreakPoints.Select(x => Math.Pow(x / unit, order)),
            tolerance
        );

    /// <summary>A measure's cost as a function of t = (e/unit)², scaled to start out as (e/unit)^order.</summary>
    public static Curve OfCost(Measure measure, double unit, double factor, double order) =>
        new(
            t =>
                Math.Min(
                    Checked(measure, "cost", "e", unit * Math.Sqrt(t), measure.Cost([unit * Math.Sqrt(t)], [0]))
                        / (factor * Math.Pow(unit, order)),
                    1e30
                ),
            [],
            new Tolerance(2e-5, 1e-6)
        );

    /// <summary>
    /// A measure's reweighting function of t = (e/unit)², over its value at a small e. Where it has a pole at 0,
    /// it is held level below that e.
    /// </summary>
    public static Curve OfReweighting(Measure measure, double unit, Tolerance tolerance)
    {
        const double Least = 1e-4;
        double At(double e) => Checked(measure, "weight", "e", e, measure.Weight(e));
        double peak = Math.Max(At(unit * Least), At(unit));
        return peak > 0
            ? new(t => Math.Min(At(unit * Math.Max(Math.Sqrt(t), Least)) / peak, 1e30), [Least * Least], tolerance)
            : throw new ArgumentException(
                $"{measure}: the cost does not rise with the difference, so it gives no filter."
            );
    }

    private static double Weight(Kernel kernel, double x) => Checked(kernel, "weight", "x", x, kernel.Weight(x));

    private static double Checked(object owner, string quantity, string argument, double at, double value) =>
        value >= 0 && double.IsFinite(value)
            ? value
            : throw new ArgumentException(
                $"{owner}: the {quantity} must be finite and not negative, "
                    + Invariant($"but it is {value:G4} at {argument} = {at:G5}.")
            );
}
