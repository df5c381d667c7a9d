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

    /// <summary>
    /// If set, the step is the quick one, for flat 8×8 patches that lie 8 apart and a group that is a multiple of 32.
    /// It matches <see cref="Binning"/>, and estimates half of each group. A group whose binned patches miss less than this
    /// of a patch's energy, in σ², is smooth: see <see cref="BinnedShrinkage{T}"/>.
    /// </summary>
    public double? SmoothBelow { get; init; }

    public bool IsQuick => SmoothBelow is not null;

    /// <summary>How many of a group's patches are estimated.</summary>
    public int Estimates => IsQuick ? Group / 2 : Group;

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
