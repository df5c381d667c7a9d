namespace NlmToolkit.Engine.Noise;

/// <summary>Straight pieces between knots that never fall, held level beyond the first and the last.</summary>
internal static class Knots
{
    /// <summary>The knot at the start of a value's piece, and how far along that the value lies.</summary>
    public static (int Knot, double Along) Locate(ReadOnlySpan<double> knots, double value)
    {
        int knot = 0;
        while (knot < knots.Length - 2 && knots[knot + 1] < value)
            knot++;
        double width = knots[knot + 1] - knots[knot];
        return (knot, width > 0 ? Math.Clamp((value - knots[knot]) / width, 0, 1) : 0);
    }

    public static double Interpolate(ReadOnlySpan<double> knots, ReadOnlySpan<double> values, double at)
    {
        var (knot, along) = Locate(knots, at);
        return double.Lerp(values[knot], values[knot + 1], along);
    }

    /// <summary>
    /// 0 up to one value and 1 from another on. A probability that passes through it changes without a jump.
    /// </summary>
    public static double Ramp(double value, double from, double to) => Math.Clamp((value - from) / (to - from), 0, 1);
}
