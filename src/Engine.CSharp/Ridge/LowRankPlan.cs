using MathNet.Numerics.LinearAlgebra;
using NlmToolkit.Engine.Scheduling;

namespace NlmToolkit.Engine.Ridge;

/// <summary>
/// The ridge step of blind denoising, which keeps only the rank that the pilot shows. A group's size is a multiple of
/// 16. See <see cref="LowRankSolver{T}"/>.
/// </summary>
internal sealed record LowRankPlan(int Patch, int Stride, int Group, int Radius, double Penalty = 1)
    : GroupPlan(Patch, Stride, Group, Radius)
{
    /// <summary>The factor on the noise variance.</summary>
    public double Penalty { get; init; } = Penalty;

    public RankLimit Negligible { get; init; } = new(1, 0.15);

    /// <summary>
    /// In white noise, a component is half removed if the noisy patches show so many times the noise's energy in it.
    /// </summary>
    public double Threshold { get; init; }

    /// <summary>Whether every other patch only teaches the regression.</summary>
    public bool IsHalved { get; init; }

    /// <summary>
    /// Whether patches are matched after 2×2 binning, which a pilot hardly feels. The stride must be even.
    /// </summary>
    public bool IsBinned { get; init; }

    /// <summary>
    /// For noise that is not white, that of each channel. A patch's area must then be a multiple of 16.
    /// </summary>
    public PatchNoise[]? Noise { get; init; }

    /// <summary>The same step with a search over so many pages on either side, and patches that span so many.</summary>
    public LowRankPlan Across(int pages, int radius, int patchPages = 0) =>
        this with
        {
            PageReach = pages,
            FarRadius = radius,
            PatchReach = patchPages,
        };

    public override Func<GroupTile, Scratch, GroupSolver<T>> Solvers<T>(int channels) =>
        (tile, scratch) => new LowRankSolver<T>(this, tile, scratch);
}

/// <summary>
/// The rank grows until less than so many times λ is left of the pilot's sum of squares, and so many more for each row.
/// What is left after many rows is spread thinly, and mostly the pilot's own noise.
/// </summary>
internal sealed record RankLimit(double Least, double PerRow);

/// <summary>One channel's correlated noise within a patch.</summary>
internal sealed class PatchNoise
{
    /// <summary>
    /// What a low rank leaves out of the picture acts as white noise of about this share of the variance. It also keeps
    /// the inverse from trusting frequencies at which the noise was read as next to none.
    /// </summary>
    public const double Floor = 0.02;

    /// <param name="covariance">Between the pixels of a patch.</param>
    public PatchNoise(Matrix<double> covariance)
    {
        var identity = CreateMatrix.DenseIdentity<double>(covariance.RowCount);
        Power = (float)covariance.Trace();
        Precision =
        [
            .. (covariance + (Floor * covariance[0, 0] * identity)).Inverse().Enumerate().Select(entry => (float)entry),
        ];
    }

    /// <summary>The inverse of the covariance.</summary>
    public float[] Precision { get; }

    /// <summary>The sum of the pixels' variances.</summary>
    public float Power { get; }
}
