namespace NlmToolkit.Engine.Recipes;

/// <summary>The image that a recipe's filter is for. Its noise is estimated only if a setting needs it.</summary>
internal sealed class Subject(PlanarImage image, RunOptions run)
{
    /// <summary>The samples' full scale, where a file gives one.</summary>
    public Func<double>? Peak { get; init; }

    public PlanarImage? Guide { get; init; }

    public PlanarImage? SigmaMap { get; init; }

    /// <summary>The level that stands for `sigma` when the recipe gives none, as in a study, which knows it.</summary>
    public double? KnownSigma { get; init; }

    /// <summary>The estimate, once something has asked for it.</summary>
    public NoiseEstimate? Found { get; private set; }

    public NoiseEstimate Noise => Found ??= NoiseEstimate.Of(image, run);
}
