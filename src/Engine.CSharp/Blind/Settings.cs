using static NlmToolkit.Engine.Blind.Geometry;
using static NlmToolkit.Engine.Quality;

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
    public Geometry Geometry { get; private init; }

    /// <summary>The factor on the full ridge steps' penalties under photon noise or speckle.</summary>
    public double PhotonPenalty { get; init; } = 1.2;

    public ScaleSettings Scales { get; init; } = new();

    /// <summary>How many pages on either side any stage reads.</summary>
    public int Reach => Enumerable.Range(0, MostSteps).Select(ReachOf).Append(Pilot.Reach + Pilot.PatchReach).Max();

    public int MostSteps => Math.Max(White.Length, Correlated.Length);

    /// <summary>How many a ridge step reads, in either kind of noise.</summary>
    public int ReachOf(int step) => InEitherNoise(step).Max(each => each.Reach);

    /// <summary>How many it gives estimates to.</summary>
    public int EstimateReachOf(int step) => InEitherNoise(step).Max(each => each.EstimateReach);

    /// <summary>
    /// The row for a lone page, or for a volume. The search reaches fewer slices when those are far apart.
    /// </summary>
    public static Settings For(Quality quality, Volume? volume)
    {
        var geometry = volume switch
        {
            null => Page,
            { IsVideo: true } => Clip,
            _ => volume.Slices(1) == 0 ? ThickSlices : Voxels,
        };
        int Near(int reach) => volume is { IsVideo: false } ? volume.Slices(reach) : reach;
        Step[] StepsFor(bool isWhite) =>
            [
                .. from row in SettingsTable.Steps
                where (row.Geometry, row.Quality, row.IsWhite) == (geometry, quality, isWhite)
                select row.Step with
                {
                    Plan = row.Step.Plan with { PageReach = Near(row.Step.Plan.PageReach) },
                },
            ];
        var pilot = SettingsTable.PilotOf(geometry, quality);
        return new(pilot with { Reach = Near(pilot.Reach) }, StepsFor(isWhite: true), StepsFor(isWhite: false))
        {
            Geometry = geometry,
            Scales = SettingsTable.ScalesOf(geometry, quality),
        };
    }

    /// <summary>
    /// What is left of a picture at a smaller size is smooth, and takes the larger patch and more smoothing.
    /// </summary>
    public Settings ForSmallerSize()
    {
        Step Stronger(Step step) =>
            step with
            {
                Plan = step.Plan with { Penalty = step.Plan.Penalty * Scales.SmallPenalty },
            };
        return this with
        {
            Pilot = Pilot with { StrongFrom = 0 },
            White = Array.ConvertAll(White, Stronger),
            Correlated = Array.ConvertAll(Correlated, Stronger),
            Scales = Scales with { SmallPenalty = 1 },
        };
    }

    /// <summary>A page's quick row, with closer references where quality counts for more than time.</summary>
    public Settings ForLeftover()
    {
        var page = For(MostSteps > 0 ? Balanced : Fast, null);
        return MostSteps > 1
            ? page with
            {
                White = [page.White[0] with { Plan = page.White[0].Plan with { Stride = 4 } }],
            }
            : page;
    }

    private IEnumerable<Step> InEitherNoise(int step) => White.Skip(step).Take(1).Concat(Correlated.Skip(step).Take(1));
}
