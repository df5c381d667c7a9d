namespace NlmToolkit.Benchmarks;

/// <summary>Makes a fit's examples, and keeps every eighth round of situations apart, to judge it by.</summary>
internal static class HeldOut
{
    /// <param name="count">How many seeds are tried.</param>
    /// <param name="round">So many seeds go through every kind of situation.</param>
    /// <param name="make">Gives a seed's example, if it has one.</param>
    public static (TExample[] Training, TExample[] Held) Split<TExample>(
        int count,
        int round,
        Func<int, TExample?> make
    )
        where TExample : class
    {
        var all = new TExample?[count];
        Parallel.For(0, count, seed => all[seed] = make(seed));
        TExample[] Part(bool isHeld) => [.. all.Where((_, seed) => seed / round % 8 == 0 == isHeld).OfType<TExample>()];
        return (Part(isHeld: false), Part(isHeld: true));
    }
}
