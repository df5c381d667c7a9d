using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Noise;

/// <summary>
/// A function of a sample's value, in straight pieces. Beyond its ends it goes on with the given slope.
/// </summary>
internal sealed class ToneCurve
{
    private const int Pieces = 512;
    private readonly float[] values = new float[Pieces + 2];
    private readonly float start,
        density,
        slopeBelow,
        slopeAbove;

    private ToneCurve((double X, double Y)[] points, bool extendsBelow, bool extendsAbove)
    {
        double width = Math.Max(points[^1].X - points[0].X, 1e-30) / Pieces;
        (start, density) = ((float)points[0].X, (float)(1 / width));
        for (int i = 0, next = 1; i <= Pieces; i++)
        {
            double x = points[0].X + (i * width);
            while (next < points.Length - 1 && points[next].X < x)
                next++;
            var (before, after) = (points[next - 1], points[next]);
            values[i] = (float)(
                after.X > before.X ? double.Lerp(before.Y, after.Y, (x - before.X) / (after.X - before.X)) : after.Y
            );
        }

        values[^1] = values[^2];
        (slopeBelow, slopeAbove) = (
            extendsBelow ? values[1] - values[0] : 0,
            extendsAbove ? values[^2] - values[^3] : 0
        );
    }

    /// <summary>The curve through point(value) as the value runs over a range. X must rise with it.</summary>
    public static ToneCurve Through(
        SampleRange range,
        Func<double, (double X, double Y)> point,
        bool extendsBelow = false,
        bool extendsAbove = false
    ) =>
        new(
            [.. Enumerable.Range(0, Pieces + 1).Select(i => point(range.Low + (range.Span * i / Pieces)))],
            extendsBelow,
            extendsAbove
        );

    [MethodImpl(Jit.Inline)]
    public float At(float x)
    {
        float place = (x - start) * density;
        if (!(place >= 0))
            return values[0] + (slopeBelow * Math.Max(place, -1e18f));
        if (place > Pieces)
            return values[Pieces] + (slopeAbove * Math.Min(place - Pieces, 1e18f));
        int piece = float.ConvertToIntegerNative<int>(place);
        return values[piece] + ((place - piece) * (values[piece + 1] - values[piece]));
    }

    [MethodImpl(Jit.Hot)]
    public void Apply(Span<float> samples)
    {
        foreach (ref float sample in samples)
            sample = At(sample);
    }
}
