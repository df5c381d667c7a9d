using NlmToolkit.Engine.Noise;

namespace NlmToolkit.Engine;

/// <summary>
/// Measures the pages of a stack or the frames of a clip in turn, and gives those with the same noise the same
/// estimate, so that their results do not flicker. It follows a drift smoothly, and a real change at once.
/// </summary>
/// <param name="family">The family, or null to find it.</param>
public sealed class NoiseTracker(NoiseFamily? family = null)
{
    private readonly NoiseSource source = new(new(family));

    /// <summary>The estimate for the next page.</summary>
    public NoiseEstimate Next(PlanarImage page, RunOptions? run = null) =>
        source.Next([Page.Of(page, run ??= RunOptions.Default)], run);
}
