using NlmToolkit.Engine.Ridge;
using static NlmToolkit.Engine.Blind.Geometry;
using static NlmToolkit.Engine.Quality;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// The numbers for each geometry and quality. `benchmarks search` finds them: see docs/blind-method.md.
/// </summary>
internal static class SettingsTable
{
    /// <summary>
    /// A pass that will be refined smooths less: the ridge step can remove noise, but not bring detail back.
    /// </summary>
    private static readonly PilotSettings Final =
            new(9, Blur: 0.12, BlurPerLevel: 0.0022, ColorWidth: 0.58, CorrelatedOffset: 0.18) { StrongFrom = 20 },
        Refined = new(7, Blur: 0.13, BlurPerLevel: 0, ColorWidth: 0.62, CorrelatedOffset: 0.75);

    /// <summary>
    /// A clip's pass finishes its running estimate, whose noise is weaker than a frame's, and coarser.
    /// </summary>
    private static readonly PilotSettings Running = new(
        5,
        Blur: 0.12,
        BlurPerLevel: 0,
        ColorWidth: 0.75,
        CorrelatedOffset: 0.18
    )
    {
        Width = 0.8,
        Narrowing = 0,
        AveragesPixels = true,
    };

    /// <summary>
    /// A lone page's pilot keeps more of a grain than of white noise, and no rank should be spent on that.
    /// </summary>
    private static readonly RankLimit GrainLeft = new(2, 0.5);

    public static PilotSettings PilotOf(Geometry geometry, Quality quality) =>
        (geometry, quality) switch
        {
            (Page, Fast) => Final with { ColorWidening = 4, CorrelatedWidening = 2 },
            (Page, Balanced) => Refined with { CorrelatedWidening = 2 },
            (Page, _) => Refined with { Search = 13 },
            (Voxels, Fast) => Final with { Reach = 3, PatchReach = 1 },
            (Voxels, Balanced) => Refined with
            {
                Search = 5,
                FarSearch = 3,
                CorrelatedWidening = 4,
                Reach = 2,
                PatchReach = 1,
            },
            (ThickSlices, Fast) => Final with { Search = 15, Reach = 4 },
            (ThickSlices, _) => Refined with { Search = 11, Reach = 4 },
            (Clip, Fast) => Running with { IsRound = true, Width = 0.95 },
            (Clip, Balanced) => Running,
            (Clip, _) => Running with { Search = 7, AveragesPixels = false },
            _ => Refined with { Search = 9, Reach = 4, PatchReach = 1 },
        };

    public static double GuidanceOf(Geometry geometry, Quality quality) =>
        (geometry, quality) switch
        {
            (Page, Balanced) => 0.78,
            (Page, Best) => 0.62,
            _ => 0,
        };

    public static Settings.PenaltyFactors SmallPenaltyOf(Geometry geometry, Quality quality) =>
        (geometry, quality) switch
        {
            (Page, Best) => new(White: 1.5, Grain: 1.7),
            (Page, _) => new(White: 1.5, Grain: 2.3),
            (Clip, _) => new(White: 1.5, Grain: 1.5),
            _ => new(White: 1, Grain: 1),
        };

    /// <summary>The ridge steps, in their order.</summary>
    public static Step[] StepsOf(Geometry geometry, Quality quality, bool isWhite) =>
        (geometry, quality, isWhite) switch
        {
            (_, Fast, _) => [],
            (Page, Balanced, true) =>
            [
                new(
                    Half(patch: 8, stride: 8, group: 48, radius: 15, penalty: 0.42) with
                    {
                        Threshold = 2.5,
                        Negligible = new(2.2, 0.38),
                        EnoughNearby = 6,
                    }
                ),
            ],
            (Page, Balanced, false) =>
            [
                new(
                    Half(patch: 8, stride: 8, group: 48, radius: 15, penalty: 1) with
                    {
                        Negligible = new(2, 0.62),
                        EnoughNearby = 6,
                    },
                    PenaltySlope: -0.4
                ),
            ],
            (Page, _, true) =>
            [
                new(
                    Half(patch: 8, stride: 8, group: 96, radius: 23, penalty: 0.32) with
                    {
                        Threshold = 2.5,
                        Negligible = new(2, 0.25),
                    },
                    Feedback: 0.6,
                    PenaltySlope: -0.15
                )
                {
                    TailPenalty = 1.7,
                },
                new(
                    Half(patch: 8, stride: 6, group: 80, radius: 15, penalty: 0.19) with
                    {
                        Threshold = 1.2,
                        Negligible = new(3, 0.4),
                    }
                )
                {
                    TailPenalty = 1.7,
                },
            ],
            (Page, _, false) =>
            [
                new(
                    Half(patch: 8, stride: 8, group: 96, radius: 23, penalty: 0.65) with
                    {
                        Negligible = GrainLeft,
                    },
                    Feedback: 0.38,
                    PenaltySlope: -0.8
                ),
                new(Half(patch: 8, stride: 6, group: 64, radius: 15, penalty: 0.75) with { Negligible = GrainLeft }),
            ],
            (Voxels, Balanced, true) =>
            [
                new(
                    Half(patch: 6, stride: 6, group: 64, radius: 3, penalty: 0.7)
                        .Across(pages: 4, radius: 3, patchPages: 1) with
                    {
                        Threshold = 1.6,
                        Negligible = new(1.7, 0.25),
                        EnoughNearby = 6,
                    },
                    PageStride: 2
                ),
            ],
            (Voxels, Balanced, false) =>
            [
                new(
                    Full(patch: 8, stride: 8, group: 32, radius: 7, penalty: 1.9)
                        .Across(pages: 4, radius: 4, patchPages: 1)
                ),
            ],
            (Voxels, _, true) =>
            [
                new(
                    Half(patch: 6, stride: 6, group: 96, radius: 7, penalty: 0.45)
                        .Across(pages: 4, radius: 5, patchPages: 1) with
                    {
                        Threshold = 1.6,
                        Negligible = new(1.7, 0.25),
                    },
                    Feedback: 0.6
                ),
                new(
                    Half(patch: 4, stride: 4, group: 64, radius: 7, penalty: 0.28)
                        .Across(pages: 4, radius: 5, patchPages: 1) with
                    {
                        Threshold = 1,
                        Negligible = new(2, 0.3),
                    }
                ),
            ],
            (Voxels, _, false) =>
            [
                new(
                    Full(patch: 8, stride: 8, group: 48, radius: 7, penalty: 1.5)
                        .Across(pages: 4, radius: 5, patchPages: 1),
                    Feedback: 0.75
                ),
                new(
                    Full(patch: 8, stride: 4, group: 32, radius: 7, penalty: 1)
                        .Across(pages: 4, radius: 5, patchPages: 1)
                ),
            ],
            (ThickSlices, Balanced, _) =>
            [
                new(
                    Half(patch: 8, stride: 4, group: 64, radius: 15, penalty: isWhite ? 1.4 : 1.05)
                        .Across(pages: 4, radius: 5)
                ),
            ],
            (ThickSlices, _, _) =>
            [
                new(
                    Half(patch: 8, stride: 4, group: 96, radius: 15, penalty: 1.1).Across(pages: 4, radius: 7),
                    Feedback: 0.6
                ),
                new(Full(patch: 8, stride: 4, group: 64, radius: 15, penalty: 0.6).Across(pages: 4, radius: 7)),
            ],
            (_, Balanced, true) =>
            [
                new(
                    Full(patch: 12, stride: 12, group: 48, radius: 3, penalty: 0.52).Across(pages: 4, radius: 2),
                    Feedback: 0.5
                )
                {
                    EstimateReach = 1,
                    SkipsFullSize = true,
                },
                new(
                    Full(patch: 8, stride: 8, group: 32, radius: 3, penalty: 0.32).Across(pages: 4, radius: 2) with
                    {
                        Threshold = 2,
                        Negligible = new(1, 0.25),
                    },
                    PenaltySlope: -0.4
                )
                {
                    EstimateReach = 1,
                },
            ],
            (_, Balanced, false) =>
            [
                new(Half(patch: 8, stride: 8, group: 48, radius: 3, penalty: 1.3).Across(pages: 4, radius: 2))
                {
                    EstimateReach = 1,
                },
            ],
            (_, _, true) =>
            [
                new(
                    Full(patch: 12, stride: 6, group: 64, radius: 7, penalty: 0.56).Across(pages: 6, radius: 3),
                    Feedback: 0.6
                ),
                new(
                    Full(patch: 8, stride: 8, group: 48, radius: 7, penalty: 0.5).Across(pages: 6, radius: 3),
                    Feedback: 0.6
                ),
                new(Full(patch: 6, stride: 6, group: 32, radius: 7, penalty: 0.25).Across(pages: 6, radius: 3)),
            ],
            _ =>
            [
                new(
                    Full(patch: 8, stride: 4, group: 96, radius: 7, penalty: 0.9).Across(pages: 6, radius: 3),
                    Feedback: 0.6
                ),
                new(Full(patch: 8, stride: 8, group: 64, radius: 7, penalty: 0.6).Across(pages: 6, radius: 3)),
            ],
        };

    /// <summary>Binning leaves too little of a smaller patch to match it by.</summary>
    private static LowRankPlan Full(int patch, int stride, int group, int radius, double penalty) =>
        new(patch, stride, group, radius, penalty) { IsBinned = patch >= 8 };

    private static LowRankPlan Half(int patch, int stride, int group, int radius, double penalty) =>
        Full(patch, stride, group, radius, penalty) with
        {
            IsHalved = true,
        };
}
