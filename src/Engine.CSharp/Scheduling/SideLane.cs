namespace NlmToolkit.Engine.Scheduling;

/// <summary>Runs one piece of work after another beside the caller, who goes on meanwhile.</summary>
/// <param name="turn">Lanes that share this lock take turns, so together they use one thread.</param>
/// <param name="run">With only one thread, the caller does the work itself.</param>
internal sealed class SideLane(Lock turn, RunOptions run) : IDisposable
{
    private Task running = Task.CompletedTask;

    /// <summary>
    /// Waits for the last piece, and throws what that threw. Then it starts this one, if there is one.
    /// </summary>
    public void Next(Action? work)
    {
        run.Cancellation.ThrowIfCancellationRequested();
        running.GetAwaiter().GetResult();
        if (work is not null && run.Threads > 1)
        {
            running = Task.Run(() =>
            {
                lock (turn)
                    work();
            });
        }
        else
        {
            work?.Invoke();
        }
    }

    /// <summary>The last piece may be using memory that is about to be given back.</summary>
    public void Dispose() => running.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing).GetAwaiter().GetResult();
}
