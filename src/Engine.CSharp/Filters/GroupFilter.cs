using MathNet.Numerics.LinearAlgebra;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Ridge;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine;

/// <summary>How groups of similar patches are found.</summary>
public sealed record GroupOptions
{
    /// <summary>The side of a patch, from 2 to 16.</summary>
    public int Patch
    {
        get;
        init => field = CheckedPatch(value);
    } = 8;

    /// <summary>The distance between reference patches. It must divide the patch's side.</summary>
    public int Step
    {
        get;
        init => field = Require.Within(value, 1, 16, "the step");
    } = 4;

    /// <summary>The side of the search window: odd, and from 23 to 63.</summary>
    public int Search
    {
        get;
        init => field = CheckedSearch(value);
    } = 31;

    /// <summary>The number of patches in a group, from 1 to 128.</summary>
    public int Group
    {
        get;
        init => field = Require.Within(value, 1, 128, "the group size");
    } = 16;

    /// <summary>
    /// A filter in whose result the patches are matched. By default they are matched in the noisy image.
    /// </summary>
    public Filter? Pilot { get; init; }

    internal static int CheckedPatch(int side) => Require.Within(side, 2, 16, "the patch size");

    internal static int CheckedSearch(int side) =>
        Require.Odd(Require.Within(side, 23, 63, "the search size"), 63, "the search size");
}

/// <summary>
/// One channel of a group: a row for each patch, from the reference to the least similar. A row holds its patch's
/// pixels in row order.
/// </summary>
/// <param name="Noisy">The patches of the noisy image.</param>
/// <param name="Pilot">The same patches of the pilot's result.</param>
public sealed record PatchGroup(Matrix<double> Noisy, Matrix<double> Pilot);

/// <summary>What a group's patches are estimated to be.</summary>
/// <param name="Patches">A matrix of the group's own shape.</param>
/// <param name="Weight">How much these estimates count where they overlap others. From 1e-25 to 1e25.</param>
public sealed record GroupEstimate(Matrix<double> Patches, double Weight = 1)
{
    /// <summary>If set, a further factor on each patch's weight.</summary>
    public Vector<double>? PatchWeights { get; init; }
}

/// <summary>
/// Collaborative filtering, as in BM3D: finds each reference patch's nearest patches, lets a function estimate them
/// together, and averages the estimates where they overlap. <see cref="RidgeFilter"/> is one such filter.
/// </summary>
public sealed class GroupFilter : Filter
{
    /// <summary>The pilot's share of the time, for progress.</summary>
    private const double PilotShare = 0.3;

    /// <summary>Weights within this and its reciprocal can be summed in floats.</summary>
    private const double LargestWeight = 1e25;

    private readonly GroupPlan plan;
    private readonly Filter? pilot;
    private readonly double sigma;

    /// <param name="estimate">Estimates a group. It is called from several threads at once.</param>
    /// <param name="sigma">
    /// The noise level. Of patches that are equally similar within the noise, the nearer are taken.
    /// </param>
    /// <param name="options">How groups are found.</param>
    public GroupFilter(Func<PatchGroup, GroupEstimate> estimate, double sigma, GroupOptions? options = null)
        : this(new FunctionPlan(estimate, sigma, options ?? new()), options?.Pilot, sigma)
    {
        if (plan.Patch % plan.Stride != 0)
            throw new ArgumentException(
                $"The step must divide the patch size, but they are {plan.Stride} and {plan.Patch}."
            );
    }

    internal GroupFilter(GroupPlan plan, Filter? pilot, double sigma) =>
        (this.plan, this.pilot, this.sigma) = (plan, pilot, Require.Level(Require.Positive(sigma, "sigma"), "sigma"));

    /// <summary>The sizes and the pilot, as text.</summary>
    public override string ToString() =>
        $"groups of {plan.Group} patches of {plan.Patch}×{plan.Patch}" + (pilot is null ? "" : $" after {pilot}");

    private protected override bool SkipsOutliers => true;

    /// <inheritdoc/>
    protected override PlanarImage Denoise(PlanarImage image, RunOptions run) => Apply(image, run);

    private protected override void Run(PlanarImage finite, PlanarImage original, PlanarImage result, RunOptions run) =>
        Fill(finite, original, result, run);

    internal void Fill(PlanarImage finite, PlanarImage original, PlanarImage result, RunOptions run)
    {
        var matched = pilot is null ? finite : Gaps.Bridge(pilot.Apply(original, run.Stage(0, PilotShare)));
        GroupStep.Run(plan, finite, matched, sigma, run.Stage(PilotShare, 1)).CopyInto(result);
    }

    private sealed record FunctionPlan(Func<PatchGroup, GroupEstimate> Estimate, double Unit, GroupOptions Options)
        : GroupPlan(Options.Patch, Options.Step, Options.Group, Options.Search / 2)
    {
        public override bool IsSorted => true;

        public override Func<GroupTile, Scratch, GroupSolver<T>> Solvers<T>(int channels) =>
            (tile, scratch) => new FunctionSolver<T>(this, tile, scratch);
    }

    private sealed unsafe class FunctionSolver<T>(FunctionPlan plan, GroupTile tile, Scratch scratch)
        : GroupSolver<T>(plan, tile, scratch)
        where T : unmanaged, IVector<T>
    {
        private readonly int pixels = plan.Patch * plan.Patch;

        public override void Solve(Span<int> group, int reference, float variance)
        {
            for (int channel = 0; channel < Tile.Channels; channel++)
            {
                Store(
                    plan.Estimate(
                        new(MatrixOf(Tile.Noisy + Plane(channel), group), MatrixOf(Tile.Pilot + Plane(channel), group))
                    )
                );
                Aggregate(group, Plane(channel), variance);
            }
        }

        private Matrix<double> MatrixOf(float* plane, ReadOnlySpan<int> group)
        {
            Patches.Collect(plane, group, Noisy);
            var byColumn = new double[group.Length * pixels];
            for (int i = 0; i < byColumn.Length; i++)
                byColumn[i] = plan.Unit * Noisy[(i % group.Length * plan.Length) + (i / group.Length)];
            return CreateMatrix.Dense(group.Length, pixels, byColumn);
        }

        private void Store(GroupEstimate? estimate)
        {
            if (
                estimate?.Patches is not { } patches
                || (patches.RowCount, patches.ColumnCount) != (plan.Group, pixels)
                || (estimate.PatchWeights?.Count ?? plan.Group) != plan.Group
            )
                throw new ArgumentException(
                    $"A group's estimate must have {plan.Group} patches of {pixels} pixels, as the group has."
                );
            Require.Within(
                Require.Positive(estimate.Weight * (estimate.PatchWeights?.Maximum() ?? 1), "an estimate's weight"),
                1 / LargestWeight,
                LargestWeight,
                "an estimate's weight, of which only the ratios count,"
            );
            for (int row = 0; row < plan.Group; row++)
            {
                Weights[row] = (float)
                    Require.Positive(estimate.Weight * (estimate.PatchWeights?[row] ?? 1), "an estimate's weight");
                for (int pixel = 0; pixel < pixels; pixel++)
                    Rows[(row * plan.Length) + pixel] = (float)(patches.At(row, pixel) / plan.Unit);
            }

            if (!Gaps.AllFinite(new(Rows, plan.Group * plan.Length)))
                throw new ArgumentException("A group's estimate must be finite.");
        }
    }
}
