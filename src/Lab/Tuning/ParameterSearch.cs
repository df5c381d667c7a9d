using System.Globalization;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Optimization;
using NlmToolkit.Engine;
using NlmToolkit.Kernels;

namespace NlmToolkit.Lab.Tuning;

/// <summary>A positive number to be found. A share stays below 1; lengths are first scanned together.</summary>
internal sealed record Unknown(double Start, bool IsShare, bool IsLength)
{
    public static Unknown[] Of(IEnumerable<KernelParameter> parameters) =>
        [.. parameters.Select(each => new Unknown(each.Value, each.Upper == 1, each.IsLength))];

    /// <summary>
    /// The value so far from the start, on a scale without bounds. It has the four digits that will be printed.
    /// </summary>
    public double At(double distance)
    {
        double moved = (IsShare ? Start / (1.0001 - Start) : Start) * Math.Exp(Math.Clamp(distance, -12, 12));
        double value = IsShare ? moved / (1 + moved) : moved;
        return double.Parse(value.ToString("E3", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
    }
}

/// <summary>
/// Minimises an error: a coarse scan, since it is flat far from its minimum, and then MathNet's optimisers.
/// </summary>
internal sealed class ParameterSearch(Unknown[] unknowns, Func<double[], double> error, int? budget, RunOptions run)
{
    private const double ScanStep = 0.5;
    private readonly int most = budget ?? (unknowns.Length == 1 ? 24 : 10 + (30 * unknowns.Length));
    private readonly Dictionary<string, double> tried = [];
    private (double[] Place, double Error) best = (new double[unknowns.Length], double.PositiveInfinity);
    private Exception? refusal;

    public (double[] Values, double Error, int Evaluations) Run()
    {
        try
        {
            Scan([.. unknowns.Select(unknown => unknown.IsLength || !unknowns.Any(other => other.IsLength) ? 1.0 : 0)]);
            if (unknowns.Length == 1)
                Narrow();
            else
                Descend();
        }
        catch (MaximumIterationsException)
        {
            // The budget is spent, and the best so far stands.
        }

        run.Progress?.Report(1);
        return double.IsFinite(best.Error)
            ? (Values(best.Place), best.Error, tried.Count)
            : throw new ArgumentException($"No value that was tried gave a valid filter. {refusal?.Message}");
    }

    /// <summary>Walks each way along a direction until the error has clearly risen.</summary>
    private void Scan(double[] direction)
    {
        Evaluate(best.Place);
        foreach (int sign in (ReadOnlySpan<int>)[1, -1])
        {
            for (int step = 1; step <= 8; step++)
            {
                double found = Evaluate(Array.ConvertAll(direction, part => part * sign * step * ScanStep));
                if (step >= 2 && found > best.Error + (0.02 * Math.Abs(best.Error)))
                    break;
            }
        }
    }

    private void Narrow()
    {
        // The interval is lopsided so that the first inner point is the best of the scan.
        double center = best.Place[0];
        try
        {
            GoldenSectionMinimizer.Minimum(
                ObjectiveFunction.ScalarValue(x => Evaluate([x])),
                center - ScanStep,
                center + (MathNet.Numerics.Constants.GoldenRatio * ScanStep),
                0.02,
                most,
                maxExpansionSteps: 2
            );
        }
        catch (OptimizationException)
        {
            // The error is level or still falling at an end of the scan, whose best point stands.
        }
    }

    private void Descend()
    {
        var objective = ObjectiveFunction.Value(place => Evaluate([.. place]));
        NelderMeadSimplex.Minimum(
            objective,
            CreateVector.DenseOfArray(best.Place),
            CreateVector.Dense(unknowns.Length, 0.4),
            2e-4,
            4 * most
        );
    }

    private double[] Values(double[] place) => [.. unknowns.Zip(place, (unknown, distance) => unknown.At(distance))];

    private double Evaluate(double[] place)
    {
        double[] values = Values(place);
        string key = string.Join(' ', values);
        if (!tried.TryGetValue(key, out double found))
        {
            if (tried.Count >= most)
                throw new MaximumIterationsException("The budget is spent.");
            try
            {
                found = error(values);
            }
            catch (Exception invalid) when (invalid is ArgumentException or KernelTextException)
            {
                found = double.NaN;
                refusal = invalid;
            }

            tried[key] = found;
            run.Progress?.Report((double)tried.Count / most);
        }

        best = found < best.Error ? (place, found) : best;
        return double.IsFinite(found) ? found : 1e100;
    }
}
