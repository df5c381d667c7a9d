using System.Runtime.ExceptionServices;

namespace NlmToolkit.Engine.Scheduling;

/// <summary>Owns the threads and their working memory. Items never depend on which thread takes them.</summary>
internal static class Scheduler
{
    /// <summary>A band has about so many pixels, which is enough to pay for waking a thread.</summary>
    private const int BandPixels = 1 << 16;

    /// <summary>A large image gets no more bands than this, since each one allocates its own lines.</summary>
    private const int MostBands = 24;

    public static void For(int count, RunOptions run, Action<int> work) => For(count, run, _ => work);

    /// <summary>
    /// Runs items 0 to count − 1. They are taken in that order, and each that is taken is run, so an item may wait for
    /// an earlier one. Each thread starts a worker, whose scratch is emptied before each item.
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
                while (failure is null && Volatile.Read(ref taken) + 1 < count)
                {
                    run.Cancellation.ThrowIfCancellationRequested();
                    int item = Interlocked.Increment(ref taken);
                    if (item >= count)
                        break;
                    scratch.Reset();
                    work(item);
                    if (run.Progress is null)
                        continue;
                    lock (reporting)
                        run.Progress.Report((double)++done / count);
                }
            }
            catch (Exception error)
            {
                Interlocked.CompareExchange(ref failure, error, null);
            }
        }

        // A helper that comes too late to join is not waited for.
        var working = new CountdownEvent(1);
        void Help(object? _)
        {
            if (working.TryAddCount())
            {
                Work();
                working.Signal();
            }
        }

        for (int helpers = Math.Min(run.Threads, count) - 1; helpers > 0; helpers--)
            ThreadPool.QueueUserWorkItem(Help);
        Work();
        working.Signal();

        working.Wait(CancellationToken.None);
        if (failure is not null)
            ExceptionDispatchInfo.Throw(failure);
    }

    /// <summary>Runs work(first, end) over bands of rows that together cover an image.</summary>
    public static void Bands(int width, int height, RunOptions run, Action<int, int> work)
    {
        int rows = Math.Max(Math.Max(BandPixels / width, height / MostBands), 1);
        For((height + rows - 1) / rows, run, band => work(band * rows, Math.Min(height, (band + 1) * rows)));
    }
}
