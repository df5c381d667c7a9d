namespace NlmToolkit.Engine;

/// <summary>How work is run. Nothing here changes a result.</summary>
public sealed record RunOptions
{
    /// <summary>The most threads to use; all the processor's by default.</summary>
    public int Threads
    {
        get;
        init => field = Require.Within(value, 1, 4096, "the number of threads");
    } = Environment.ProcessorCount;

    /// <summary>Told the share of the work that is done, from 0 to 1. It is called from worker threads.</summary>
    public IProgress<double>? Progress { get; init; }

    /// <summary>Stops the work, with an <see cref="OperationCanceledException"/>.</summary>
    public CancellationToken Cancellation { get; init; }

    /// <summary>These options without progress, for work that should not move the bar.</summary>
    public RunOptions Silent() => Progress is null ? this : this with { Progress = null };

    /// <summary>If set, the filters that the work reaches note in it how their pages turned out.</summary>
    internal RunLog? Log { get; init; }

    internal static RunOptions Default { get; } = new();

    /// <summary>
    /// These options for one of several equal stages, whose progress counts as its share of the whole.
    /// </summary>
    public RunOptions Part(int index, int count) => Stage((double)index / count, (index + 1.0) / count);

    /// <summary>These options for a stage that takes the whole from one share to another.</summary>
    internal RunOptions Stage(double from, double to) =>
        Progress is null ? this : this with { Progress = new StageProgress(Progress, from, to) };

    private sealed class StageProgress(IProgress<double> whole, double from, double to) : IProgress<double>
    {
        public void Report(double value) => whole.Report(value >= 1 ? to : from + (value * (to - from)));
    }
}

/// <summary>What a run keeps of its pages. The filters that write to it say what that is.</summary>
internal abstract class RunLog;
