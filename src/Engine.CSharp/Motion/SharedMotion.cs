namespace NlmToolkit.Engine.Motion;

/// <summary>
/// Lets the planes of a clip share one motion. The brightness finds it, and runs ahead of the others on the same
/// thread. A plane that asks for a pair of frames which the brightness left out finds its own.
/// </summary>
internal sealed record SharedMotion
{
    /// <summary>No plane lags by so many frames.</summary>
    private const int Remembered = 64;

    /// <summary>By the numbers of two frames. It is null across a cut.</summary>
    private readonly Dictionary<(int Frame, int Other), MotionField?> found = [];

    public bool IsForChroma { get; private init; }

    /// <summary>The same motion, for a plane that takes what the brightness found.</summary>
    public SharedMotion ForChroma() => this with { IsForChroma = true };

    public MotionField? Between(int frame, int other, PlanarImage plane, Func<MotionField?> find)
    {
        if (IsForChroma)
            return found.TryGetValue((frame, other), out var known) ? known?.For(plane) : find();
        foreach (var old in found.Keys.Where(pair => pair.Frame < frame - Remembered).ToArray())
            found.Remove(old);
        return found[(frame, other)] = find();
    }
}
