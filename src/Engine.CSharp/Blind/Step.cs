using NlmToolkit.Engine.Ridge;

namespace NlmToolkit.Engine.Blind;

/// <summary>A ridge step.</summary>
/// <param name="Plan">Its sizes.</param>
/// <param name="Feedback">The share of what it removed that the next step gets back as its noise.</param>
/// <param name="PageStride">The distance between the pages that have reference patches.</param>
/// <param name="PenaltySlope">The penalty goes with this power of the level: a pilot keeps more of faint noise.</param>
internal sealed record Step(LowRankPlan Plan, double Feedback = 1, int PageStride = 1, double PenaltySlope = 0)
{
    /// <summary>
    /// The factor on the penalty under heavy tails: those of photons, of speckle, and of repaired impulses.
    /// </summary>
    public double TailPenalty { get; init; } = 1;

    /// <summary>
    /// How many pages on either side get estimates. Pages further back are finished, so their new estimates guide the
    /// search, and they need no sums.
    /// </summary>
    public int EstimateReach
    {
        get => Math.Min(field, Reach);
        init;
    } = int.MaxValue;

    /// <summary>Whether only the smaller sizes take it, where it costs little.</summary>
    public bool SkipsFullSize { get; init; }

    /// <summary>How many pages on either side it reads.</summary>
    public int Reach => Plan.PageReach + Plan.PatchReach;
}
