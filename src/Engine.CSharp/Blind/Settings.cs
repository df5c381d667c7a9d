using NlmToolkit.Engine.Ridge;

namespace NlmToolkit.Engine.Blind;

/// <summary>How a stack's pages lie. Slices are thick once they are two pixels apart.</summary>
internal enum Geometry
{
    Page,
    Voxels,
    ThickSlices,
    Clip,
}

/// <summary>The non-local pass. Widths are in σ, and a level is the noise's on a scale of 255.</summary>
/// <param name="Search">The side of the window on the own page.</param>
/// <param name="Blur">The side tap of the guide's blur, at a level of 0.</param>
/// <param name="BlurPerLevel">Its rise with the level.</param>
/// <param name="StrongFrom">The level from which grey patches are 5×5 in place of 3×3.</param>
/// <param name="ColorWidth">The kernel's width on colour.</param>
/// <param name="CorrelatedOffset">The factor on the distance that the kernel forgives, at a correlation of 1.</param>
internal sealed record PilotSettings(
    int Search,
    double Blur,
    double BlurPerLevel,
    double StrongFrom,
    double ColorWidth,
    double CorrelatedOffset
)
{
    /// <summary>The kernel's width on grey patches of 3×3, and of 5×5.</summary>
    public double Width { get; init; } = 0.62;

    public double StrongWidth { get; init; } = 0.55;

    /// <summary>The factor on those widths at a correlation of 1.</summary>
    public double CorrelatedWidth { get; init; } = 1.2;

    /// <summary>How much wider the window is under strong noise. On colour it is wider by twice that.</summary>
    public int Widening { get; init; }

    /// <summary>How many pages on either side are searched, and in a window of what side.</summary>
    public int Reach { get; init; }

    public int FarSearch { get; init; } = 5;

    /// <summary>How many pages on either side a patch spans.</summary>
    public int PatchReach { get; init; }
}

/// <summary>A ridge step.</summary>
/// <param name="Plan">Its sizes.</param>
/// <param name="Feedback">The share of what it removed that the next step gets back as its noise.</param>
internal sealed record Step(RidgePlan Plan, double Feedback = 1)
{
    /// <summary>The distance between the pages that have reference patches.</summary>
    public int PageStep { get; init; } = 1;

    /// <summary>The penalty goes with this power of the level: a pilot keeps more of faint noise.</summary>
    public double PenaltySlope { get; init; }
}

/// <summary>
/// One row of the table of settings. `benchmarks search` finds its numbers: see docs/blind-method.md.
/// </summary>
/// <param name="Pilot">The non-local pass.</param>
/// <param name="White">The ridge steps for white noise.</param>
/// <param name="Correlated">Those for any other.</param>
internal sealed record Settings(PilotSettings Pilot, Step[] White, Step[] Correlated)
{
    /// <summary>
    /// A pass that will be refined smooths less: the ridge step can remove noise, but not bring detail back.
    /// </summary>
    private static readonly PilotSettings Final =
            new(11, Blur: 0.12, BlurPerLevel: 0.0022, StrongFrom: 20, ColorWidth: 0.58, CorrelatedOffset: 0.18),
        Refined = new(15, Blur: 0.09, BlurPerLevel: 0.0016, StrongFrom: 35, ColorWidth: 0.5, CorrelatedOffset: 0.75);

    public Geometry Geometry { get; private init; }

    /// <summary>How many pages on either side any stage reads.</summary>
    public int Reach => Enumerable.Range(0, MostSteps).Select(ReachOf).Append(Pilot.Reach + Pilot.PatchReach).Max();

    public int MostSteps => Math.Max(White.Length, Correlated.Length);

    /// <summary>How many a ridge step reads, in either kind of noise.</summary>
    public int ReachOf(int step) =>
        White
            .Skip(step)
            .Take(1)
            .Concat(Correlated.Skip(step).Take(1))
            .Max(each => each.Plan.PageReach + each.Plan.PatchReach);

    /// <summary>
    /// The row for a lone page, or for a volume. The search reaches fewer slices when those are far apart.
    /// </summary>
    public static Settings For(Quality quality, Volume? volume)
    {
        var geometry = volume switch
        {
            null => Geometry.Page,
            { IsVideo: true } => Geometry.Clip,
            _ => volume.Slices(1) == 0 ? Geometry.ThickSlices : Geometry.Voxels,
        };
        var (pilot, white, correlated) = Table(geometry, quality);
        int Near(int reach) => volume is { IsVideo: false } ? volume.Slices(reach) : reach;
        Step Fitted(Step step) => step with { Plan = step.Plan with { PageReach = Near(step.Plan.PageReach) } };
        return new(pilot with { Reach = Near(pilot.Reach) }, [.. white.Select(Fitted)], [.. correlated.Select(Fitted)])
        {
            Geometry = geometry,
        };
    }

    private static Settings Table(Geometry geometry, Quality quality) =>
        (geometry, quality) switch
        {
            (Geometry.Page, Quality.Fast) => new(Final with { Widening = 2 }, [], []),
            (Geometry.Page, Quality.Balanced) => new(
                Refined,
                [new(Quick(step: 8, group: 64, radius: 15, penalty: 0.9))],
                [new(Quick(step: 8, group: 64, radius: 15, penalty: 0.85)) { PenaltySlope = -0.3 }]
            ),
            (Geometry.Page, _) => new(
                Refined,
                [
                    new(Full(patch: 12, step: 6, group: 64, radius: 23, penalty: 0.33), Feedback: 0.6),
                    new(Full(patch: 6, step: 6, group: 80, radius: 23, penalty: 0.55), Feedback: 0.5),
                    new(Full(patch: 6, step: 6, group: 48, radius: 23, penalty: 0.35), Feedback: 0.5),
                    new(Full(patch: 6, step: 3, group: 32, radius: 15, penalty: 0.15)),
                ],
                [
                    new(Full(patch: 8, step: 8, group: 96, radius: 23, penalty: 0.9), Feedback: 0.8),
                    new(Full(patch: 8, step: 4, group: 64, radius: 23, penalty: 0.5)),
                ]
            ),
            (Geometry.Voxels, Quality.Fast) => new(Final with { Search = 9, Reach = 3, PatchReach = 1 }, [], []),
            (Geometry.Voxels, Quality.Balanced) => new(
                Refined with
                {
                    Search = 9,
                    Reach = 3,
                    PatchReach = 1,
                },
                [
                    new(
                        Full(patch: 4, step: 4, group: 64, radius: 7, penalty: 1.2)
                            .Across(pages: 4, radius: 4, patch: 1)
                    )
                    {
                        PageStep = 2,
                    },
                ],
                [new(Full(patch: 8, step: 8, group: 32, radius: 7, penalty: 1.9).Across(pages: 4, radius: 4, patch: 1))]
            ),
            (Geometry.Voxels, _) => new(
                Refined with
                {
                    Search = 9,
                    Reach = 4,
                    PatchReach = 1,
                },
                [
                    new(
                        Full(patch: 6, step: 6, group: 96, radius: 7, penalty: 1).Across(pages: 4, radius: 5, patch: 1),
                        Feedback: 0.8
                    ),
                    new(
                        Full(patch: 4, step: 4, group: 64, radius: 7, penalty: 0.8)
                            .Across(pages: 4, radius: 5, patch: 1)
                    ),
                ],
                [
                    new(
                        Full(patch: 8, step: 8, group: 48, radius: 7, penalty: 1.5)
                            .Across(pages: 4, radius: 5, patch: 1),
                        Feedback: 0.75
                    ),
                    new(
                        Full(patch: 8, step: 4, group: 32, radius: 7, penalty: 1).Across(pages: 4, radius: 5, patch: 1)
                    ),
                ]
            ),
            (Geometry.ThickSlices, Quality.Fast) => new(Final with { Search = 15, Reach = 4 }, [], []),
            (Geometry.ThickSlices, Quality.Balanced) => new(
                Refined with
                {
                    Reach = 4,
                },
                [new(Quick(step: 4, group: 64, radius: 15, penalty: 1.75).Across(pages: 4, radius: 5))],
                [new(Quick(step: 4, group: 64, radius: 15, penalty: 1.05).Across(pages: 4, radius: 5))]
            ),
            (Geometry.ThickSlices, _) => new(
                Refined with
                {
                    Reach = 4,
                },
                [
                    new(
                        Full(patch: 12, step: 6, group: 48, radius: 15, penalty: 1.9).Across(pages: 4, radius: 7),
                        Feedback: 0.6
                    ),
                    new(Full(patch: 6, step: 3, group: 48, radius: 15, penalty: 0.5).Across(pages: 4, radius: 7)),
                ],
                [
                    new(
                        Full(patch: 8, step: 4, group: 96, radius: 15, penalty: 0.9).Across(pages: 4, radius: 7),
                        Feedback: 0.6
                    ),
                    new(Full(patch: 8, step: 4, group: 64, radius: 15, penalty: 0.6).Across(pages: 4, radius: 7)),
                ]
            ),
            (_, Quality.Fast) => new(Final with { Search = 7, FarSearch = 3, Reach = 3 }, [], []),
            (_, Quality.Balanced) => new(
                Refined with
                {
                    Search = 5,
                    FarSearch = 3,
                    Reach = 3,
                    PatchReach = 1,
                },
                [
                    new(
                        Full(patch: 12, step: 12, group: 48, radius: 7, penalty: 0.6).Across(pages: 4, radius: 2),
                        Feedback: 0.6
                    )
                    {
                        PageStep = 2,
                    },
                    new(Full(patch: 8, step: 8, group: 32, radius: 7, penalty: 0.4).Across(pages: 3, radius: 2)),
                ],
                [new(Quick(step: 8, group: 64, radius: 7, penalty: 1.2).Across(pages: 4, radius: 3))]
            ),
            _ => new(
                Refined with
                {
                    Search = 9,
                    Reach = 4,
                    PatchReach = 1,
                },
                [
                    new(
                        Full(patch: 12, step: 6, group: 64, radius: 7, penalty: 0.56).Across(pages: 6, radius: 3),
                        Feedback: 0.6
                    ),
                    new(
                        Full(patch: 8, step: 8, group: 48, radius: 7, penalty: 0.5).Across(pages: 6, radius: 3),
                        Feedback: 0.6
                    ),
                    new(Full(patch: 6, step: 6, group: 32, radius: 7, penalty: 0.25).Across(pages: 6, radius: 3)),
                ],
                [
                    new(
                        Full(patch: 8, step: 4, group: 96, radius: 7, penalty: 0.9).Across(pages: 6, radius: 3),
                        Feedback: 0.6
                    ),
                    new(Full(patch: 8, step: 8, group: 64, radius: 7, penalty: 0.6).Across(pages: 6, radius: 3)),
                ]
            ),
        };

    private static QuickRidgePlan Quick(int step, int group, int radius, double penalty) =>
        new(step, group, radius, penalty);

    private static RidgePlan Full(int patch, int step, int group, int radius, double penalty) =>
        new(patch, step, group, radius, penalty);
}
