namespace NlmToolkit.Engine.Blind;

/// <summary>The non-local pass. Widths are in σ, and a level is the noise's on a scale of 255.</summary>
/// <param name="Search">The side of the window on the own page.</param>
/// <param name="Blur">The side tap of the guide's blur, at a level of 0.</param>
/// <param name="BlurPerLevel">Its rise with the level.</param>
/// <param name="ColorWidth">The kernel's width on colour.</param>
/// <param name="CorrelatedOffset">The factor on the distance that the kernel forgives, at a correlation of 1.</param>
internal sealed record PilotSettings(
    int Search,
    double Blur,
    double BlurPerLevel,
    double ColorWidth,
    double CorrelatedOffset
)
{
    /// <summary>The kernel's width on grey patches of 3×3, and of 5×5.</summary>
    public double Width { get; init; } = 0.62;

    public double StrongWidth { get; init; } = 0.55;

    /// <summary>The level from which grey patches are 5×5 in place of 3×3.</summary>
    public double StrongFrom { get; init; } = double.PositiveInfinity;

    /// <summary>The factor on those widths at a correlation of 1.</summary>
    public double CorrelatedWidth { get; init; } = 1.2;

    /// <summary>The same factor on colour, whose level counts its wide grain already.</summary>
    public double CorrelatedColorWidth { get; init; } = 0.72;

    /// <summary>How much less the guide is blurred at a correlation of 1.</summary>
    public double CorrelatedSharpening { get; init; } = 0.1;

    /// <summary>The kernel's offset, as a share of the distance between two patches of pure noise.</summary>
    public double Offset { get; init; } = 0.92;

    /// <summary>The share by which the kernel narrows for each level of strong noise.</summary>
    public double Narrowing { get; init; } = 0.003;

    /// <summary>
    /// The factor on its width under photon noise or speckle, whose level is itself read from noisy tones.
    /// </summary>
    public double PhotonWidth { get; init; } = 1.15;

    /// <summary>How much wider the window is on colour.</summary>
    public int ColorWidening { get; init; }

    /// <summary>How much wider it is under correlated noise, whose grain spans several pixels.</summary>
    public int CorrelatedWidening { get; init; }

    /// <summary>Whether the window is the disc within its square. Of 5×5 pixels, that is half the work.</summary>
    public bool IsRound { get; init; }

    /// <summary>How many pages on either side are searched, and in a window of what side.</summary>
    public int Reach { get; init; }

    public int FarSearch { get; init; } = 5;

    /// <summary>Whether a pair's weight serves its own pixels alone, which is quicker than whole patches.</summary>
    public bool AveragesPixels { get; init; }

    /// <summary>How many pages on either side a patch spans.</summary>
    public int PatchReach { get; init; }
}
