using NlmToolkit.Engine.Ridge;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;
using NlmToolkit.Engine.SmallMatrices;

namespace NlmToolkit.Engine.Groups;

/// <summary>Groups that a user's function estimates.</summary>
/// <param name="Estimate">The function.</param>
/// <param name="Options">How groups are found.</param>
/// <param name="IsExact">
/// Whether <see cref="ExactMatcher{T}"/> finds them. Its tiles are wider, for the references that it moves back.
/// </param>
internal sealed record FunctionPlan(Action<Group> Estimate, GroupOptions Options, bool IsExact)
    : GroupPlan(Options.Patch, Options.Step, Options.Group, (Options.Search / 2) + (IsExact ? Options.Step - 1 : 0))
{
    /// <summary>A tile's samples are the image's over this.</summary>
    public double Unit { get; init; } = 1;

    /// <summary>The function sees a tile's samples times this.</summary>
    public double Scale { get; init; } = 1;

    /// <summary>The last corner at which a patch lies inside the image.</summary>
    public (int X, int Y) LastCorner { get; init; }

    /// <summary>The references' page.</summary>
    public int Page { get; init; }

    /// <summary>The number of further images.</summary>
    public int Others { get; init; }

    public CoefficientNoise Noise { get; init; } = new(Options.Noise?.MeanSpectra ?? [Engine.Noise.Spectrum.White]);

    public override bool IsSorted => true;

    public override Func<GroupTile, Scratch, GroupSolver<T>> Solvers<T>(int channels) =>
        (tile, scratch) => new Solver<T>(this, tile, scratch);

    private sealed class Solver<T>(FunctionPlan plan, GroupTile tile, Scratch scratch)
        : GroupSolver<T>(plan, tile, scratch)
        where T : unmanaged, IVector<T>
    {
        private readonly Group handed = new(
            plan,
            tile,
            new MatrixMemory<T>(scratch, plan.Patch, plan.PatchDepth),
            scratch
        );

        /// <summary>Decorrelated channels are matched in the first alone, the brightness.</summary>
        public override Sampling[] Compared =>
            plan.Options.Decorrelate ? base.Compared[..plan.PatchDepth] : base.Compared;

        public override IMatcher CreateMatcher(int lastX, int lastY, Scratch scratch)
        {
            if (!plan.IsExact)
                return base.CreateMatcher(lastX, lastY, scratch);
            var matcher = new ExactMatcher<T>(plan, Tile, Compared, scratch);
            handed.DistanceOf = matcher.Distance;
            return matcher;
        }

        public override void Solve(Span<int> group, int reference, float variance) => handed.Estimate(group);
    }
}
