using NlmToolkit.Engine.Images;

namespace NlmToolkit.Engine.Blind;

/// <summary>The ways in which a stage takes the slices that stream past it.</summary>
internal static class Streams
{
    /// <summary>Does some work on each item as it passes.</summary>
    public static IEnumerable<TItem> Each<TItem>(this IEnumerable<TItem> items, Action<TItem> work) =>
        items.Select(item =>
        {
            work(item);
            return item;
        });

    /// <summary>Sends each unbroken run of the slices that need it through a stage. The others go around it.</summary>
    public static IEnumerable<Slice> Through(
        this IEnumerable<Slice> slices,
        Func<IEnumerable<Slice>, IEnumerable<Slice>> stage,
        Func<Slice, bool> needsIt
    )
    {
        using var source = new Lookahead<Slice>(slices);
        while (source.Has())
        {
            foreach (var slice in needsIt(source.Peek()) ? stage(source.TakeWhile(needsIt)) : [source.Take()])
                yield return slice;
        }
    }

    /// <summary>
    /// Sends the slices through two stages that do not need each other's results. The stream is then read ahead as far
    /// as the further of them reaches, and not by the sum of both.
    /// </summary>
    public static IEnumerable<Slice> Alongside(
        this IEnumerable<Slice> slices,
        Func<IEnumerable<Slice>, IEnumerable<Slice>> first,
        Func<IEnumerable<Slice>, IEnumerable<Slice>> second
    )
    {
        using var source = slices.GetEnumerator();
        Queue<Slice>[] queues =
        [
            [],
            [],
        ];
        IEnumerable<Slice> Pull(Queue<Slice> own)
        {
            while (own.Count > 0 || source.MoveNext())
            {
                if (own.Count == 0)
                    Array.ForEach(queues, queue => queue.Enqueue(source.Current));
                yield return own.Dequeue();
            }
        }

        foreach (var (slice, _) in first(Pull(queues[0])).Zip(second(Pull(queues[1]))))
            yield return slice;
    }

    /// <summary>
    /// Calls work with each slice among its neighbours. A slice is passed on as soon as it lies so many behind, and is
    /// held for as long as later calls can read it.
    /// </summary>
    public static IEnumerable<Slice> Slide(
        this IEnumerable<Slice> slices,
        int reach,
        int lag,
        Action<Slice[], int> work
    ) => slices.Slide(_ => 0, reach, lag, (near, _, center) => work(near, center));

    /// <summary>
    /// The same, with a note on each slice that is made as it comes within reach, and dropped as it leaves.
    /// </summary>
    public static IEnumerable<Slice> Slide<TNote>(
        this IEnumerable<Slice> slices,
        Func<Slice, TNote> note,
        int reach,
        int lag,
        Action<Slice[], TNote[], int> work
    )
    {
        var noted = slices.Each(slice => slice.Hold()).Select(slice => (Slice: slice, Note: note(slice)));
        foreach (var (items, center) in Slab.Windows(noted, reach))
        {
            Slice[] near = Array.ConvertAll(items, item => item.Slice);
            work(near, Array.ConvertAll(items, item => item.Note), center);
            bool isLast = center == near.Length - 1;
            Slice[] Behind(int distance) =>
                near[Math.Max(center - distance, 0)..(isLast ? near.Length : Math.Max(center - distance + 1, 0))];
            Array.ForEach(Behind(reach), slice => slice.Release());
            foreach (var slice in Behind(lag))
                yield return slice;
        }
    }
}
