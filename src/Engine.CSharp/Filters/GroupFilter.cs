using System.Collections.Concurrent;
using NlmToolkit.Engine.Groups;

namespace NlmToolkit.Engine;

/// <summary>
/// Collaborative filtering, as in BM3D: finds each reference patch's nearest patches, lets a function estimate them
/// together, and averages the estimates where they overlap. A pixel without any keeps the pilot's value. A volume is
/// held in memory whole.
/// </summary>
public sealed class GroupFilter : Filter
{
    /// <summary>The pilot's share of the time, for progress.</summary>
    internal const double PilotShare = 0.3;

    private readonly FunctionPlan plan;

    /// <summary>The unit in which a function of MathNet's matrices is served.</summary>
    private readonly double? sigma;

    /// <summary>A filter from a function of MathNet's matrices. <see cref="Of"/> is many times as fast.</summary>
    /// <param name="estimate">Estimates one channel of a group. It is called from several threads at once.</param>
    /// <param name="sigma">
    /// The noise level. Of patches that are equally similar within the noise, the nearer may be taken.
    /// </param>
    /// <param name="options">How groups are found.</param>
    public GroupFilter(Func<PatchGroup, GroupEstimate> estimate, double sigma, GroupOptions? options = null)
        : this(new MathNetGroups(estimate, sigma).Estimate, options ??= new(), isExact: !SuitsRidgeMatcher(options))
    {
        this.sigma = Require.Level(Require.Positive(sigma, "sigma"), "sigma");
        if (options.Others.Count > 0)
            throw new ArgumentException("Only a filter from GroupFilter.Of can see further images.");
    }

    private GroupFilter(Action<Group> estimate, GroupOptions options, bool isExact)
    {
        Require.Within(options.Step, 1, options.Patch, "the step, which must leave no pixel out,");
        plan = new(estimate, options with { Others = [.. options.Others] }, isExact) { Window = WindowOf(options) };
    }

    private GroupFilter(FunctionPlan plan, double? sigma) => (this.plan, this.sigma) = (plan, sigma);

    /// <inheritdoc/>
    public override bool TakesVolumes => plan.Options.Pilot?.TakesVolumes ?? true;

    private protected override bool SkipsOutliers => true;

    /// <summary>A filter from a function of whole groups.</summary>
    /// <param name="estimate">Calls <see cref="Group.Add"/>. It is called from several threads at once.</param>
    /// <param name="options">How groups are found.</param>
    public static GroupFilter Of(Action<Group> estimate, GroupOptions? options = null) =>
        new(estimate, options ?? new(), isExact: true);

    /// <summary>
    /// The matching alone, in an image or in the pages of a volume: each reference's group, with the reference first.
    /// The references are in row order.
    /// </summary>
    public static IReadOnlyList<IReadOnlyList<PatchMatch>> Match(
        IReadOnlyList<PlanarImage> pages,
        GroupOptions? options = null,
        RunOptions? run = null
    )
    {
        var groups = new ConcurrentQueue<PatchMatch[]>();
        var filter = Of(group => groups.Enqueue([.. Enumerable.Range(0, group.Count).Select(i => group[i])]), options);
        _ = pages is [var image] ? [filter.Apply(image, run)] : filter.ApplyToVolume(pages, run).ToArray();
        return [.. groups.OrderBy(group => (group[0].Z, group[0].Y, group[0].X))];
    }

    /// <summary>The sizes and the pilot, as text.</summary>
    public override string ToString() =>
        $"groups of {plan.Group} patches of {plan.Patch}×{plan.Patch}"
        + (plan.Options.Pilot is { } pilot ? $" after {pilot}" : "");

    internal override Filter ForNoise(Noise.Spectrum[] spectra) =>
        new GroupFilter(
            plan with
            {
                Noise = new(spectra),
                Options = plan.Options with { Pilot = plan.Options.Pilot?.ForNoise(spectra) },
            },
            sigma
        );

    /// <inheritdoc/>
    protected override PlanarImage Denoise(PlanarImage image, RunOptions run) => Apply(image, run);

    private protected override void Run(PlanarImage finite, PlanarImage original, PlanarImage result, RunOptions run)
    {
        var pilot = plan.Options.Pilot?.Apply(original, run.Stage(0, PilotShare));
        var groups = new GroupRun(plan, sigma, [finite], pilot is null ? null : [pilot]);
        groups.Results(run.Stage(PilotShare, 1)).Single().CopyInto(result);
    }

    private protected override IEnumerable<PlanarImage> RunVolume(
        IEnumerable<VolumePage> pages,
        Volume volume,
        RunOptions run
    )
    {
        if (volume.IsVideo || volume.SigmaMap is not null)
            throw new NotSupportedException("A group filter follows no motion, and takes no sigma map.");
        VolumePage[] all = [.. pages];
        var pilots = volume.Guide
            ?? plan.Options.Pilot?.ApplyTo(volume with { Pages = all.Select(page => page.Original) }, run.Silent());
        var deep = plan with
        {
            IsExact = true,
            Radius = (plan.Options.Search / 2) + plan.Stride - 1,
            PatchReach = volume.Slices(plan.Options.PatchDepth / 2),
            PageReach = volume.Slices(plan.Options.SearchDepth / 2),
        };
        return all is []
            ? []
            : new GroupRun(deep, sigma, [.. all.Select(page => page.Finite)], pilots?.ToArray()).Results(run);
    }

    /// <summary>Whether the ridge step's matcher can serve, on which the constructor's results depend.</summary>
    private static bool SuitsRidgeMatcher(GroupOptions options) =>
        options.Patch % options.Step == 0
        && options
            is {
                Search: >= RidgeOptions.LeastSearch and <= RidgeOptions.LargestSearch,
                Group: <= RidgeOptions.LargestGroup,
                MaxDistance: double.PositiveInfinity,
                Distance: null,
            };

    private static float[]? WindowOf(GroupOptions options)
    {
        const double LeastShare = 1e-6;
        if (options.Window is not { } window)
            return null;
        double[] taps =
        [
            .. Enumerable
                .Range(0, options.Patch)
                .Select(i => Require.Positive(window((2.0 * i / (options.Patch - 1)) - 1), "the window")),
        ];
        return Array.ConvertAll(taps, tap => (float)Math.Max(tap / taps.Max(), LeastShare));
    }
}
