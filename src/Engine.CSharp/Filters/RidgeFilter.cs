using NlmToolkit.Engine.Ridge;

namespace NlmToolkit.Engine;

/// <summary>The settings of a ridge step.</summary>
public sealed record RidgeOptions
{
    /// <summary>The sizes that the matcher takes.</summary>
    internal const int LeastSearch = 23,
        LargestSearch = 63,
        LargestGroup = 128;

    /// <summary>The side of a patch, from 2 to 16. An even side is quicker.</summary>
    public int Patch
    {
        get;
        init => field = GroupOptions.CheckedPatch(value);
    } = 8;

    /// <summary>The side of the search window: odd, and from 23 to 63.</summary>
    public int Search
    {
        get;
        init =>
            field = Require.Odd(
                Require.Within(value, LeastSearch, LargestSearch, "the search size"),
                LargestSearch,
                "the search size"
            );
    } = 31;

    /// <summary>The number of similar patches that are combined: 16, 32, 48 and so on up to 128.</summary>
    public int Group
    {
        get;
        init =>
            field =
                value % 16 == 0
                    ? Require.Within(value, 16, LargestGroup, "the group size")
                    : throw new ArgumentException($"The group size must be a multiple of 16, but it is {value}.");
    } = 48;
}

/// <summary>
/// Improves a first estimate by kernel ridge regression over groups of similar patches. Its weights come from the
/// pilot's Gram matrix and may be negative, which lets it keep detail that no weighted mean can. Its groups are found
/// and aggregated as a <see cref="GroupFilter"/>'s are.
/// </summary>
public sealed class RidgeFilter : Filter
{
    private readonly Filter pilot;
    private readonly RidgePlan plan;
    private readonly double sigma;

    /// <summary>Refines the pilot filter's result, for white noise of the given level.</summary>
    public RidgeFilter(Filter pilot, double sigma, RidgeOptions? options = null)
    {
        options ??= new();
        this.pilot = pilot;
        int step = Enumerable.Range(1, options.Patch / 2).Last(size => options.Patch % size == 0);
        plan = new(options.Patch, step, options.Group, options.Search / 2);
        this.sigma = Require.Level(Require.Positive(sigma, "sigma"), "sigma");
    }

    /// <summary>The pilot, as text.</summary>
    public override string ToString() => $"ridge step after {pilot}";

    private protected override bool SkipsOutliers => true;

    /// <inheritdoc/>
    protected override PlanarImage Denoise(PlanarImage image, RunOptions run) => Apply(image, run);

    private protected override void Run(PlanarImage finite, PlanarImage original, PlanarImage result, RunOptions run)
    {
        var matched = Images.Gaps.Bridge(pilot.Apply(original, run.Stage(0, GroupFilter.PilotShare)));
        GroupStep.Run(plan, finite, matched, sigma, run.Stage(GroupFilter.PilotShare, 1)).CopyInto(result);
    }
}
