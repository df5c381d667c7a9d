using System.Runtime.ExceptionServices;

namespace NlmToolkit.Engine.Scheduling;

/// <summary>Owns the threads and their working memory. Items never depend on which thread takes them.</summary>
internal static class Scheduler
{
    public static void For(int count, RunOptions run, Action<int> work) => For(count, run, _ => work);

    /// <summary>
    /// Runs items 0 to count − 1. Each thread starts a worker, whose scratch is emptied before each item.
    /// </summary>
    public static void For(int count, RunOptions run, Func<Scratch, Action<int>> startWorker)
    {
        int taken = -1,
            done = 0;
        var reporting = new Lock();
        Exception? failure = null;

        void Work()
        {
            using var scratch = new Scratch();
            try
            {
                var work = startWorker(scratch);
                for (int item; failure is null && (item = Interlocked.Increment(ref taken)) < count; )
                {
                    run.Cancellation.ThrowIfCancellationRequested();
                    scratch.Reset();
                    work(item);
                    lock (reporting)
                        run.Progress?.Report((double)++done / count);
                }
            }
            catch (Exception error)
            {
                Interlocked.CompareExchange(ref failure, error, null);
            }
        }

        var helpers = new Task[Math.Max(0, Math.Min(run.Threads, count) - 1)];
        for (int i = 0; i < helpers.Length; i++)
            helpers[i] = Task.Run(Work, CancellationToken.None);
        Work();

        // Sleeping and waking again costs a small image several percent of its time, so the first moments are spun.
        for (
            var spin = default(SpinWait);
            spin.Count < 200 && !Array.TrueForAll(helpers, helper => helper.IsCompleted);

        )
            spin.SpinOnce(sleep1Threshold: -1);
        Task.WaitAll(helpers, CancellationToken.None);
        if (failure is not null)
            ExceptionDispatchInfo.Throw(failure);
    }

    /// <summary>Runs work(first, end) over bands of rows that together cover an image.</summary>
    public static void Bands(int width, int height, RunOptions run, Action<int, int> work)
    {
        int rows = Math.Max(1, (1 << 16) / width);
        For((height + rows - 1) / rows, run, band => work(band * rows, Math.Min(height, (band + 1) * rows)));
    }
}
