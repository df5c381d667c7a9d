using static NlmToolkit.Engine.Blind.Geometry;

namespace NlmToolkit.Engine.Blind;

/// <summary>How a stack's pages lie. Slices are thick once they are two pixels apart.</summary>
internal enum Geometry
{
    Page,
    Voxels,
    ThickSlices,
    Clip,
}

/// <summary>One row of the <see cref="SettingsTable"/>.</summary>
/// <param name="Pilot">The non-local pass.</param>
/// <param name="White">The ridge steps for white noise.</param>
/// <param name="Correlated">Those for any other.</param>
internal sealed record Settings(PilotSettings Pilot, Step[] White, Step[] Correlated)
{
    public Geometry Geometry { get; init; }

    /// <summary>What is known of the stack, without its pages.</summary>
    public Volume Volume { get; init; } = new([]);

    /// <summary>The factor on the ridge steps' penalties at the smaller sizes.</summary>
    public PenaltyFactors SmallPenalty { get; init; } = new(1, 1);

    /// <summary>For a lone page, the share of <see cref="Sizes.Guide"/>.</summary>
    public double Guidance { get; init; }

    /// <summary>See <see cref="AutoOptions.Inner"/>.</summary>
    public Func<double, Filter>? Inner { get; private init; }

    /// <summary>Whether it is `fast` on a clip, which keeps to one size and a brief test of the residual.</summary>
    public bool IsLive { get; private init; }

    /// <summary>Whether impulses are repaired, and the family's bias is removed.</summary>
    public bool Repairs { get; init; } = true;

    /// <summary>Whether the smaller sizes are filtered too.</summary>
    public bool MixesSizes { get; init; } = true;

    /// <summary>Whether <see cref="Detail"/> is given back.</summary>
    public bool GivesBack { get; init; } = true;

    /// <summary>Whether the result is the <see cref="AutoFilter.SizeMap"/>.</summary>
    public bool ShowsSizes { get; init; }

    /// <summary>For fitting the rule: it gets each layer with its results at every size.</summary>
    public Action<WorkingLayer>? InPlaceOfMixing { get; init; }

    /// <summary>How many pages on either side any stage reads.</summary>
    public int Reach => Enumerable.Range(0, MostSteps).Select(ReachOf).Append(Pilot.Reach + Pilot.PatchReach).Max();

    public int MostSteps => Math.Max(White.Length, Correlated.Length);

    /// <summary>The result for a page that has nothing to remove.</summary>
    public PlanarImage Unfiltered(Noise.Page page) => ShowsSizes ? (0 * page.Finite) + 1 : page.Zeroed();

    /// <summary>How many a ridge step reads, in either kind of noise.</summary>
    public int ReachOf(int step) => InEitherNoise(step).Max(each => each.Reach);

    /// <summary>How many it gives estimates to.</summary>
    public int EstimateReachOf(int step) => InEitherNoise(step).Max(each => each.EstimateReach);

    /// <summary>
    /// The row for a lone page, or for a volume. The search reaches fewer slices when those are far apart.
    /// </summary>
    public static Settings For(AutoOptions options, Volume? volume)
    {
        var geometry = volume switch
        {
            null => Page,
            { IsVideo: true } => Clip,
            _ => volume.Slices(1) == 0 ? ThickSlices : Voxels,
        };
        int Near(int reach) => volume is { IsVideo: false } ? volume.Slices(reach) : reach;
        Step[] StepsFor(bool isWhite) =>
            Array.ConvertAll(SettingsTable.StepsOf(geometry, options.Quality, isWhite), step =>
                step with
                {
                    Plan = step.Plan with { PageReach = Near(step.Plan.PageReach) },
                }
            );
        bool isLive = geometry == Clip && options.Quality == Quality.Fast;
        var pilot = SettingsTable.PilotOf(geometry, options.Quality);

        // The chroma has little detail to lose, so `fast` seeks none there.
        bool isSoft = isLive && volume!.Motion is { IsForChroma: true };
        return new(pilot with { Reach = Near(pilot.Reach) }, StepsFor(isWhite: true), StepsFor(isWhite: false))
        {
            Geometry = geometry,
            Volume = new([])
            {
                IsVideo = geometry == Clip,
                Spacing = volume?.Spacing ?? 1,
                Motion = volume?.Motion,
                SideTurn = volume?.SideTurn,
            },
            MixesSizes = !isLive,
            GivesBack = !isSoft,
            IsLive = isLive,
            Guidance = SettingsTable.GuidanceOf(geometry, options.Quality),
            SmallPenalty = SettingsTable.SmallPenaltyOf(geometry, options.Quality),
            Inner = options.Inner,
        };
    }

    /// <summary>
    /// What is left of a picture at a smaller size is smooth. It takes more smoothing and more estimates, and a pass
    /// that is not refined takes the larger patch.
    /// </summary>
    public Settings ForSmallerSize()
    {
        static Step[] Stronger(Step[] steps, double factor) =>
            Array.ConvertAll(steps, step =>
                step with
                {
                    Plan = step.Plan with
                    {
                        Penalty = step.Plan.Penalty * factor,
                        EnoughNearby = 2 * step.Plan.EnoughNearby,
                    },
                }
            );
        return this with
        {
            Pilot = MostSteps == 0 ? Pilot with { StrongFrom = 0 } : Pilot,
            White = Stronger(White, SmallPenalty.White),
            Correlated = Stronger(Correlated, SmallPenalty.Grain),
            SmallPenalty = new(1, 1),
        };
    }

    private IEnumerable<Step> InEitherNoise(int step) => White.Skip(step).Take(1).Concat(Correlated.Skip(step).Take(1));

    /// <summary>The second is for correlated noise, whose coarse blotches call for more.</summary>
    public sealed record PenaltyFactors(double White, double Grain);
}
