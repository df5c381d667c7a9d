using System.Globalization;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Optimization;
using NlmToolkit.Engine;
using NlmToolkit.Kernels;

namespace NlmToolkit.Lab.Tuning;

/// <summary>A positive number to be found. A share stays below 1; lengths are first scanned together.</summary>
internal sealed record Unknown(double Start, bool IsShare, bool IsLength)
{
    /// <summary>A value stays within a factor of e to this power of its start.</summary>
    public const double Farthest = 24;

    /// <summary>The ends of a share.</summary>
    public (double Lower, double Upper) Bounds { get; init; } = (0, 1);

    /// <summary>
    /// Whether a share's upper end is the value before it. Its start is then a share of the way up to that.
    /// </summary>
    public bool Falls { get; init; }

    public static Unknown[] Of(IReadOnlyList<KernelParameter> parameters) =>
        [
            .. parameters.Select(
                (each, i) =>
                {
                    if (double.IsInfinity(each.Upper))
                        return new Unknown(each.Value, false, each.IsLength);
                    double room = (each.Falls ? parameters[i - 1].Value : each.Upper) - each.Lower;
                    return new(room > 0 ? (each.Value - each.Lower) / room : 1, true, false)
                    {
                        Bounds = (each.Lower, each.Upper),
                        Falls = each.Falls,
                    };
                }
            ),
        ];

    /// <summary>A family's parameters, each of which starts in the middle of its range.</summary>
    public static Unknown[] Of(IEnumerable<Parameter> parameters) =>
        [
            .. parameters.Select(each => new Unknown((each.At(0.5) - each.Low) / (each.High - each.Low), true, false)
            {
                Bounds = (each.Low, each.High),
            }),
        ];

    /// <summary>The values so far from their starts.</summary>
    public static double[] At(Unknown[] unknowns, double[] distances)
    {
        var values = new double[unknowns.Length];
        for (int i = 0; i < values.Length; i++)
            values[i] = unknowns[i].At(distances[i], unknowns[i].Falls ? values[i - 1] : unknowns[i].Bounds.Upper);
        return values;
    }

    public static Unknown[] From(IEnumerable<double> start) =>
        [.. start.Select(value => new Unknown(Require.Positive(value, "a starting value"), false, false))];

    /// <summary>The value so far from the start, on a scale without bounds. It has the four digits that will be
    /// printed.
    /// </summary>
    private double At(double distance, double upper)
    {
        double moved =
            (IsShare ? Start / (1.0001 - Start) : Start) * Math.Exp(Math.Clamp(distance, -Farthest, Farthest));
        double value = IsShare ? double.Lerp(Bounds.Lower, upper, moved / (1 + moved)) : moved;
        return double.Parse(value.ToString("E3", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
    }
}

/// <summary>
/// Minimises an error: a coarse scan, since it is flat far from its minimum, and then MathNet's optimisers.
/// </summary>
internal sealed class ParameterSearch(Unknown[] unknowns, Func<double[], double> error, int? budget, RunOptions run)
{
    private const double ScanStep = 0.5,
        PlateauStep = 2;

    /// <summary>The error has clearly changed once it has by the first share, and is level within the second.</summary>
    private const double Clear = 0.02,
        Level = 0.005;

    /// <summary>Without a given budget, the way off a plateau is not counted against the usual one.</summary>
    private int most = budget ?? (unknowns.Length == 1 ? 24 : 10 + (30 * unknowns.Length));

    private string? warning;
    private readonly Dictionary<string, double> tried = [];
    private (double[] Place, double Error) best = (new double[unknowns.Length], double.PositiveInfinity);
    private Exception? refusal;

    public (double[] Values, double Error, int Evaluations, string? Warning) Run()
    {
        try
        {
            Scan([.. unknowns.Select(unknown => unknown.IsLength || !unknowns.Any(other => other.IsLength) ? 1.0 : 0)]);
            if (unknowns.Length == 1)
                Narrow();
            else if (Array.Exists(unknowns, unknown => unknown.Falls))
                Cycle();
            else
                Descend();
        }
        catch (MaximumIterationsException)
        {
            // The best so far stands.
            string advice = $"Allow more than {most} with --evaluations, or TuneOptions.Evaluations.";
            warning = $"{warning ?? "The budget was spent before the search had settled."} {advice}";
        }

        run.Progress?.Report(1);
        return double.IsFinite(best.Error)
            ? (Values(best.Place), best.Error, tried.Count, warning)
            : throw new ArgumentException($"No value that was tried gave a valid filter. {refusal?.Message}");
    }

    /// <summary>
    /// Walks each way along a direction until the error has clearly risen, or has long stopped falling.
    /// </summary>
    private void Scan(double[] direction)
    {
        const int Patience = 8;
        double Along(double distance) => Evaluate(Array.ConvertAll(direction, part => part * distance));
        warning = "The budget was spent before the error had been seen to rise on both sides of these values.";
        double? center = OffPlateau(Along);
        foreach (int sign in center is null ? [] : (ReadOnlySpan<int>)[1, -1])
        {
            for (int step = 1, lastGain = 0; step <= lastGain + Patience && step * ScanStep <= Unknown.Farthest; step++)
            {
                double before = best.Error,
                    found = Along(center!.Value + (sign * step * ScanStep));
                bool gains = found < before - (Level * Math.Abs(before));
                lastGain = gains ? step : lastGain;
                most += budget is null && gains && step > 2 ? 1 : 0;
                if (step >= 2 && found > best.Error + (Clear * Math.Abs(best.Error)))
                    break;
            }
        }

        warning = center is null
            ? "The error hardly depends on the unknowns anywhere that was tried, so their values say little."
            : null;
    }

    /// <summary>
    /// Where to scan from. A kernel that is far too narrow changes nothing, and one far too wide blurs all alike, so
    /// such a start strides out both ways until the error changes. Null if it never does.
    /// </summary>
    private double? OffPlateau(Func<double, double> along)
    {
        double start = along(0);
        bool Differs(double distance, double share) => Math.Abs(along(distance) - start) > share * Math.Abs(start);
        if (Differs(2 * ScanStep, Level) || Differs(-2 * ScanStep, Level))
            return 0;
        for (double distance = PlateauStep; distance <= Unknown.Farthest; distance += PlateauStep)
        {
            most += budget is null ? 2 : 0;
            foreach (double place in (ReadOnlySpan<double>)[distance, -distance])
            {
                if (Differs(place, Clear))
                    return place;
            }
        }

        return null;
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
        catch (OptimizationException stop) when (stop is not MaximumIterationsException || tried.Count < most)
        {
            // The error is level or still falling at an end of the scan, whose best point stands.
        }
    }

    /// <summary>
    /// Coordinate descent, with a step for each unknown that grows while it succeeds. A simplex crawls among a dozen
    /// knots.
    /// </summary>
    private void Cycle()
    {
        const double LeastStep = 0.02;
        double[] steps = Array.ConvertAll(unknowns, unknown => unknown.IsLength ? 0.1 : 1);
        while (steps.Max(Math.Abs) > LeastStep)
        {
            for (int i = 0; i < steps.Length; i++)
            {
                bool Gains(double step) =>
                    best.Error is var before
                    && Evaluate([.. best.Place.Select((x, j) => j == i ? x + step : x)]) < before;
                steps[i] *= Gains(steps[i]) ? 1.5 : (Gains(-steps[i]) ? -1 : 0.5);
            }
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

    private double[] Values(double[] place) => Unknown.At(unknowns, place);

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
