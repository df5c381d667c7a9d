using NlmToolkit.Engine.Tables;
using NlmToolkit.Kernels;

namespace NlmToolkit.Engine.Local;

/// <summary>A measure that is a function of s = Σ|e/unit|^norm over the channels, compiled.</summary>
internal sealed class ReweightingCurves
{
    /// <summary>Totals below this are taken again with <see cref="Faint"/>.</summary>
    public const float SmallTotal = 1e-2f;

    private static readonly Tolerance Exact = new(2e-5, Tolerance.Underflow),
        ForCosts = new(2e-6, 1e-12);

    public ReweightingCurves(Measure measure, double unit, double norm)
    {
        Unit = unit;
        Norm = norm;
        Faint = KernelCurves.OfReweighting(measure, unit, norm, Exact);
        Damping = (float)(
            1
            / Math.Max(
                1,
                1 + Math.Log2((measure.Weight(2 * unit) + double.Epsilon) / (measure.Weight(unit) + double.Epsilon))
            )
        );
        if (norm != 2 || measure.Onset.Item2 < 1 || EverRises(Faint))
            Cost = KernelCurves.OfCost(measure, unit, norm, measure.Cost([unit], [0]), ForCosts);
        Usual = Cost is null ? KernelCurves.OfReweighting(measure, unit, norm, new(5e-5, 1e-5 * SmallTotal)) : Faint;
        if (norm != 2)
            Powers = (KernelCurves.OfPower(norm / 2, ForCosts), KernelCurves.OfPower((norm / 2) - 1, Exact));
    }

    public double Unit { get; }

    public double Norm { get; }

    /// <summary>The slope of the cost in s.</summary>
    public Curve Usual { get; }

    /// <summary>The same, accurate for the smallest weights too, and slower.</summary>
    public Curve Faint { get; }

    /// <summary>
    /// Null where a reweighted mean cannot raise the cost: where the weight never grows with the distance, and is not
    /// cut off far below its pole. For any other measure, each step is checked against this.
    /// </summary>
    public Curve? Cost { get; }

    /// <summary>
    /// Unless the norm is 2, a channel's part of s and the slope of that, as functions of its square.
    /// </summary>
    public (Curve Part, Curve Slope)? Powers { get; }

    /// <summary>
    /// Where the weight grows with the distance, as for L_p with p above 2, a full step would overshoot.
    /// </summary>
    public float Damping { get; }

    private static bool EverRises(Curve weight)
    {
        const double Step = 1.1,
            Rounding = 1e-3;
        double least = weight.At(0);
        for (double t = 1e-8; t < Math.Min(weight.End, 1e12); t *= Step)
        {
            if (weight.At(t) > (least * (1 + Rounding)) + 1e-9)
                return true;
            least = Math.Min(least, weight.At(t));
        }

        return false;
    }
}
