using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Ridge;

/// <summary>The sizes of one ridge step.</summary>
/// <param name="Patch">The side of a patch; a multiple of the step.</param>
/// <param name="Step">The distance between reference patches.</param>
/// <param name="Group">Patches in a group; a multiple of 16.</param>
/// <param name="Radius">How far similar patches are sought.</param>
/// <param name="Penalty">The factor on the noise variance.</param>
internal sealed record RidgePlan(int Patch, int Step, int Group, int Radius, double Penalty = 1)
{
    /// <summary>How many pages on either side are searched too.</summary>
    public int PageReach { get; init; }

    /// <summary>How many pages on either side a patch spans in the pilot. Only its middle page is estimated.</summary>
    public int PatchReach { get; init; }

    public int PatchDepth => (2 * PatchReach) + 1;

    /// <summary>
    /// For noise that is not white, each channel's covariance between the pixels of a patch, whose area must then be a
    /// multiple of 16. See <see cref="PixelShrinkage{T}"/>.
    /// </summary>
    public float[][]? Covariances { get; init; }

    /// <summary>Whether patches are compared by their <see cref="Outlines"/>. The step must then be even.</summary>
    public bool MatchesOutlines { get; init; }

    /// <summary>
    /// A group is smooth if its outlines miss less than this of each patch's energy, in σ². It takes flat 8×8 patches
    /// that are matched by their outlines, and a multiple of 32 of them. See <see cref="OutlineShrinkage{T}"/>.
    /// </summary>
    public double SmoothBelow { get; init; }

    /// <summary>A patch as a row of whole vectors.</summary>
    public int Length => Vectors.RoundUp(Patch * Patch, 16);

    /// <summary>A row of the search window as whole vectors.</summary>
    public int WindowWidth => Vectors.RoundUp((2 * Radius) + 1, 16);

    public int WindowArea => WindowWidth * ((2 * Radius) + 1);
}

/// <summary>The images of one ridge step.</summary>
/// <param name="Noisy">What is combined.</param>
/// <param name="Pilot">A first estimate, from which the groups and their weights come.</param>
/// <param name="Sigma">The noise level.</param>
/// <param name="Spread">If set, the noise level at each pixel is Sigma times this.</param>
internal sealed record RidgeImages(Slab Noisy, Slab Pilot, double Sigma, PlanarImage? Spread = null);
