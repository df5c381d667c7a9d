using System.Buffers;
using NlmToolkit.Engine.Images;

namespace NlmToolkit.Engine.Scheduling;

/// <summary>One thread's working memory: pooled, pinned, and handed out in cache-line steps.</summary>
internal sealed unsafe class Scratch : IDisposable
{
    private const int Line = 64;

    /// <summary>
    /// 16 MB is enough for most tiles. What is never used costs nothing, but a limit on the heap counts it all, so a
    /// block is at most a 64th of that.
    /// </summary>
    private static readonly long LeastBlock = Math.Min(1 << 24, GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 64);

    private readonly List<(byte[] Bytes, MemoryHandle Pin)> blocks = [];
    private int block;
    private long used;

    /// <summary>Memory of unknown content, valid until the next <see cref="Reset"/>.</summary>
    public TItem* Take<TItem>(long count)
        where TItem : unmanaged
    {
        long size = ((count * sizeof(TItem)) + Line - 1) & -Line;
        for (; ; block++, used = 0)
        {
            if (block == blocks.Count)
            {
                byte[] bytes = HugePages.Prefer(
                    ArrayPool<byte>.Shared.Rent(checked((int)Math.Max(size + Line, LeastBlock)))
                );
                blocks.Add((bytes, bytes.AsMemory().Pin()));
            }

            if (used + size + Line > blocks[block].Bytes.Length)
                continue;
            long start = (((long)blocks[block].Pin.Pointer + Line - 1) & -Line) + used;
            used += size;
            return (TItem*)start;
        }
    }

    public TItem* TakeZeros<TItem>(int count)
        where TItem : unmanaged
    {
        var items = Take<TItem>(count);
        new Span<TItem>(items, count).Clear();
        return items;
    }

    /// <summary>How much has been handed out. Setting an earlier value takes back all that came since.</summary>
    public (int Block, long Used) Mark
    {
        get => (block, used);
        set => (block, used) = value;
    }

    public void Reset() => Mark = (0, 0);

    public void Dispose()
    {
        foreach (var (bytes, pin) in blocks)
        {
            pin.Dispose();
            ArrayPool<byte>.Shared.Return(bytes);
        }

        blocks.Clear();
    }
}
