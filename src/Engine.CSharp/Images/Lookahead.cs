namespace NlmToolkit.Engine.Images;

/// <summary>A sequence whose next items can be looked at. It reads no further than it is asked to look.</summary>
internal sealed class Lookahead<TItem>(IEnumerable<TItem> items) : IDisposable
{
    private readonly IEnumerator<TItem> source = items.GetEnumerator();
    private readonly List<TItem> waiting = [];

    /// <summary>Whether there is an item so far after the next one.</summary>
    public bool Has(int ahead = 0)
    {
        while (waiting.Count <= ahead && source.MoveNext())
            waiting.Add(source.Current);
        return ahead < waiting.Count;
    }

    public TItem Peek(int ahead = 0) =>
        Has(ahead) ? waiting[ahead] : throw new InvalidOperationException("It has ended.");

    /// <summary>The items to come, without taking them.</summary>
    public IEnumerable<TItem> Ahead()
    {
        for (int ahead = 0; Has(ahead); ahead++)
            yield return waiting[ahead];
    }

    public TItem Take()
    {
        var next = Peek();
        waiting.RemoveAt(0);
        return next;
    }

    /// <summary>Takes items, as they are asked for, up to the first that fails a test. That one stays.</summary>
    public IEnumerable<TItem> TakeWhile(Func<TItem, bool> test)
    {
        while (Has() && test(Peek()))
            yield return Take();
    }

    public void Dispose() => source.Dispose();
}
