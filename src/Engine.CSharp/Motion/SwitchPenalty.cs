namespace NlmToolkit.Engine.Motion;

/// <summary>The factor by which a shift must beat the predicted one, or noise alone would pick it.</summary>
/// <param name="Wide">In the coarsest level's search, which has the most shifts to pick from.</param>
/// <param name="Near">At the finer levels.</param>
internal readonly record struct SwitchPenalty(float Wide, float Near)
{
    /// <summary>
    /// If under 1, each block also tries the motion of the frame as a whole, whose cost counts so much.
    /// </summary>
    public float Common { get; init; } = 1;

    /// <summary>For filters whose settings are all given, and whose results must stay the same.</summary>
    public static SwitchPenalty Plain => new(1.1f, 1.1f);

    /// <summary>For blind denoising, which also meets frames that are nearly all noise.</summary>
    public static SwitchPenalty Blind => new(1.3f, 1.15f);

    /// <summary>For a frame against a running estimate, which has little noise.</summary>
    public static SwitchPenalty Running => new(1.3f, 1.05f) { Common = 0.9f };
}
