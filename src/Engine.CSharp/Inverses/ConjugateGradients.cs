using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Inverses;

/// <summary>Hestenes and Stiefel's method, for a symmetric, positive definite map.</summary>
internal static class ConjugateGradients
{
    /// <summary>It stops early once the residual's energy has fallen to this share.</summary>
    private const double Converged = 1e-6;

    /// <summary>Goes from a start towards the x for which map(x) is the target.</summary>
    public static PlanarImage Solve(
        Func<PlanarImage, PlanarImage> map,
        PlanarImage target,
        PlanarImage start,
        int steps
    )
    {
        var (solution, residual) = (start.Clone(), target - map(start));
        var direction = residual.Clone();
        double energy = Dot(residual, residual),
            enough = Converged * energy;
        for (int step = 0; step < steps && energy > enough; step++)
        {
            var mapped = map(direction);
            double length = energy / Dot(direction, mapped),
                before = energy;
            Add(solution, direction, length);
            Add(residual, mapped, -length);
            energy = Dot(residual, residual);
            Array.ForEach(direction.Planes, plane => Spans.Scale(plane, (float)(energy / before)));
            Add(direction, residual, 1);
        }

        return solution;
    }

    public static double Dot(PlanarImage a, PlanarImage b) =>
        Enumerable.Range(0, a.Channels).Sum(channel => Spans.Dot(a.Plane(channel), b.Plane(channel)));

    private static void Add(PlanarImage target, PlanarImage source, double factor)
    {
        for (int channel = 0; channel < target.Channels; channel++)
            Spans.Add(target.Plane(channel), source.Plane(channel), (float)factor);
    }
}
