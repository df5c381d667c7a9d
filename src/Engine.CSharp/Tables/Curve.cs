using System.Collections.Concurrent;

namespace NlmToolkit.Engine.Tables;

/// <summary>How far a table may be from its function f: Relative·|f| + Absolute.</summary>
internal readonly record struct Tolerance(double Relative, double Absolute)
{
    /// <summary>Weights below this, where the peak is 1, are flushed to zero: denormal numbers are slow.</summary>
    public const double Underflow = 1e-30;

    /// <summary>
    /// For weights whose total is at least the given one. Over the 440 neighbours of a 21×21 search, each part
    /// moves a result by less than a ten-thousandth of the image's range.
    /// </summary>
    public static Tolerance ForWeights(double leastTotal, double looseness) =>
        new(1e-4 * looseness, Math.Max(2e-7 * leastTotal * looseness, Underflow));

    public double At(double value) => (Relative * Math.Abs(value)) + Absolute;
}

/// <summary>
/// A function of t ≥ 0, with a natural scale near 1, and the verified tables that stand for it in the loops.
/// </summary>
internal sealed class Curve
{
    /// <summary>A table reaches t = 2¹²⁰, which leaves a float room to sum a patch of such terms.</summary>
    public const int Octaves = 120;

    /// <summary>The search for the end of the curve starts at t = 2⁻⁴⁰.</summary>
    private const int OctavesBelow = 40;

    private readonly Func<double, double> function;
    private readonly Lazy<DenseTable> dense;
    private readonly Lazy<EvenTable?> even;
    private readonly Lazy<Form?> form;
    private readonly Lazy<Form.Spline?> spline;
    private readonly ConcurrentDictionary<double, Lazy<RegisterTable?>> registerTables = new();

    public Curve(Func<double, double> function, IEnumerable<double> breaks, Tolerance tolerance)
    {
        this.function = function;
        Tolerance = tolerance;
        double far = function(Math.ScaleB(1, Octaves));
        Tail = Math.Abs(far) <= tolerance.Absolute ? 0 : far;
        double[] all = [.. breaks];
        double end = FindEnd(all);
        End = Array.Find(all, point => point >= end && point < 1.05 * end) is > 0 and var support ? support : end;
        Breaks = Array.FindAll(all, point => point > 0 && point < End);
        Slack = FindSlack();
        form = new(() => Form.Fit(this));
        spline = new(() => Form.FitSpline(this));
        even = new(() => EvenTable.Fit(this));
        dense = new(() => new DenseTable(this));
    }

    public Tolerance Tolerance { get; }

    /// <summary>Beyond this t the function is <see cref="Tail"/>, within the tolerance.</summary>
    public double End { get; }

    public double Tail { get; }

    /// <summary>The known kinks and jumps before <see cref="End"/>.</summary>
    public double[] Breaks { get; }

    /// <summary>How much random error t can bear before the result leaves the tolerance.</summary>
    public double Slack { get; }

    public Form? Form => form.Value;

    /// <summary>For vectors too narrow to hold a table.</summary>
    public Form.Spline? Spline => spline.Value;

    public DenseTable Dense => dense.Value;

    public EvenTable? Even => even.Value;

    public double At(double t) => t > End ? Tail : function(Math.Max(t, 0));

    /// <summary>
    /// A table that fits in registers and is right up to the given t, if there is one. A heavy tail may not fit
    /// whole, and yet fit as far as the data can reach.
    /// </summary>
    public RegisterTable? InRegisters(double reach)
    {
        double bucket = Math.ScaleB(1, Math.ILogB(Math.Clamp(reach, 1, End + 1)) + 1);
        return FittedUpTo(End) ?? (bucket < End ? FittedUpTo(bucket) : null);
    }

    private RegisterTable? FittedUpTo(double end) =>
        registerTables.GetOrAdd(end, static (end, curve) => new(() => RegisterTable.Fit(curve, end)), this).Value;

    private double FindEnd(double[] breaks)
    {
        bool Matters(double t) => Math.Abs(function(t) - Tail) > Math.Max(Tolerance.Absolute, 0.1 * Tolerance.At(Tail));

        // From below, so that a kernel that is refused is refused at the first distance where it fails.
        const double Step = 1.044;
        double last = 0;
        for (double t = Math.ScaleB(1, -OctavesBelow); t < Math.ScaleB(1, Octaves); t *= Step)
            last = Matters(t) ? t : last;
        foreach (double point in breaks)
            last =
                point > last && point < Math.ScaleB(1, Octaves) && Matters(point * (1 - 1e-9))
                    ? point * (1 - 1e-9)
                    : last;
        if (last == 0)
            return 1;

        double beyond = last * Step;
        for (int i = 0; i < 50; i++)
        {
            double middle = (last + beyond) / 2;
            (last, beyond) = Matters(middle) ? (middle, beyond) : (last, middle);
        }

        return last;
    }

    private double FindSlack()
    {
        // Errors in t are independent between neighbours, so the absolute part of the tolerance can be wider.
        double slack = 1e-3;
        for (double t = 1e-9; t < End; t *= 1.25)
        {
            double here = function(t),
                slope = Math.Abs(here - function(t * (1 - 1e-3))) / (t * 1e-3);
            slack = Math.Min(slack, (Tolerance.At(here) + (100 * Tolerance.Absolute)) / slope);
        }

        return slack;
    }
}
