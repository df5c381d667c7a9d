using System.Diagnostics;

namespace NlmToolkit.Cli.Terminal;

/// <summary>Passes progress on, and says once, early, how long work of over a minute will take.</summary>
internal sealed class Forecast(IProgress<double>? bar, Action<string> tell) : IProgress<double>
{
    /// <summary>In seconds: the pace is judged after the first, and work is long from the second on.</summary>
    private const double Trial = 5,
        Long = 60;

    /// <summary>
    /// The pace counts from this report on, since each plane of a clip's first frame waits for many frames.
    /// </summary>
    private const int FirstSteady = 6;
    private readonly Stopwatch clock = new();
    private double start;
    private int reports,
        told;

    /// <summary>Null while it is too early to tell, and for short work.</summary>
    public static string? Of(double seconds, double share) =>
        seconds >= Trial && share > 0 && seconds / share > Long
            ? FormattableString.Invariant(
                $"This will take about {Math.Ceiling(seconds / share / 60):F0} minutes in all."
            )
            : null;

    public void Report(double value)
    {
        bar?.Report(value);
        if (Interlocked.Increment(ref reports) == FirstSteady)
        {
            start = value;
            clock.Start();
        }
        if (Of(clock.Elapsed.TotalSeconds, value - start) is { } line && Interlocked.Exchange(ref told, 1) == 0)
            tell(line);
    }
}
