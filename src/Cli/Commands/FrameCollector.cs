namespace NlmToolkit.Cli.Commands;

/// <summary>
/// Collects a clip's spent frames early, so that the next ones reuse their memory. Left alone, the runtime lets them
/// grow in proportion to the frames that are in use. A collection takes a few milliseconds.
/// </summary>
internal sealed class FrameCollector : IDisposable
{
    private const long MostGarbage = 32 << 20;
    private static readonly TimeSpan Period = TimeSpan.FromMilliseconds(20);

    private readonly Timer timer;
    private long collectedAt = GC.GetTotalAllocatedBytes();

    public FrameCollector() => timer = new(_ => CollectIfDue(), null, Period, Period);

    public void Dispose() => timer.Dispose();

    private void CollectIfDue()
    {
        long allocated = GC.GetTotalAllocatedBytes();
        if (allocated - collectedAt < MostGarbage)
            return;
        collectedAt = allocated;
        GC.Collect();
    }
}
