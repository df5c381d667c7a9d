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
            new(11, Blur: 0.12, BlurPerLevel: 0.0022, StrongFrom: 20, ColorWidth: 0.58, CorrelatedOffset: 0.18),
        Refined = new(15, Blur: 0.09, BlurPerLevel: 0.0016, StrongFrom: 35, ColorWidth: 0.5, CorrelatedOffset: 0.75);

    /// <summary>The ridge steps, in their order.</summary>
    public static readonly (Geometry Geometry, Quality Quality, bool IsWhite, Step Step)[] Steps =
    [
        (Page, Balanced, true, new(Quick(stride: 8, group: 64, radius: 15, penalty: 0.9))),
        (Page, Balanced, false, new(Quick(stride: 8, group: 64, radius: 15, penalty: 0.85), PenaltySlope: -0.3)),
        (Page, Best, true, new(Half(patch: 12, stride: 12, group: 96, radius: 23, penalty: 0.33), Feedback: 0.6)),
        (Page, Best, true, new(Half(patch: 6, stride: 6, group: 64, radius: 23, penalty: 0.55), Feedback: 0.5)),
        (Page, Best, true, new(Full(patch: 6, stride: 6, group: 48, radius: 23, penalty: 0.35), Feedback: 0.5)),
        (Page, Best, true, new(Half(patch: 6, stride: 3, group: 32, radius: 15, penalty: 0.15))),
        (Page, Best, false, new(Half(patch: 8, stride: 8, group: 96, radius: 23, penalty: 0.9), Feedback: 0.6)),
        (Page, Best, false, new(Half(patch: 8, stride: 4, group: 96, radius: 23, penalty: 0.6))),
        (
            Voxels,
            Balanced,
            true,
            new(
                Half(patch: 6, stride: 6, group: 64, radius: 3, penalty: 1.2)
                    .Across(pages: 4, radius: 3, patchPages: 1),
                PageStride: 2
            )
        ),
        (
            Voxels,
            Balanced,
            false,
            new(
                Full(patch: 8, stride: 8, group: 32, radius: 7, penalty: 1.9).Across(pages: 4, radius: 4, patchPages: 1)
            )
        ),
        (
            Voxels,
            Best,
            true,
            new(
                Full(patch: 6, stride: 6, group: 96, radius: 7, penalty: 1).Across(pages: 4, radius: 5, patchPages: 1),
                Feedback: 0.8
            )
        ),
        (
            Voxels,
            Best,
            true,
            new(
                Full(patch: 4, stride: 4, group: 64, radius: 7, penalty: 0.8).Across(pages: 4, radius: 5, patchPages: 1)
            )
        ),
        (
            Voxels,
            Best,
            false,
            new(
                Full(patch: 8, stride: 8, group: 48, radius: 7, penalty: 1.5)
                    .Across(pages: 4, radius: 5, patchPages: 1),
                Feedback: 0.75
            )
        ),
        (
            Voxels,
            Best,
            false,
            new(Full(patch: 8, stride: 4, group: 32, radius: 7, penalty: 1).Across(pages: 4, radius: 5, patchPages: 1))
        ),
        (
            ThickSlices,
            Balanced,
            true,
            new(Quick(stride: 4, group: 64, radius: 15, penalty: 1.75).Across(pages: 4, radius: 5))
        ),
        (
            ThickSlices,
            Balanced,
            false,
            new(Quick(stride: 4, group: 64, radius: 15, penalty: 1.05).Across(pages: 4, radius: 5))
        ),
        (
            ThickSlices,
            Best,
            true,
            new(
                Full(patch: 12, stride: 6, group: 48, radius: 15, penalty: 1.9).Across(pages: 4, radius: 7),
                Feedback: 0.6
            )
        ),
        (
            ThickSlices,
            Best,
            true,
            new(Full(patch: 6, stride: 3, group: 48, radius: 15, penalty: 0.5).Across(pages: 4, radius: 7))
        ),
        (
            ThickSlices,
            Best,
            false,
            new(
                Full(patch: 8, stride: 4, group: 96, radius: 15, penalty: 0.9).Across(pages: 4, radius: 7),
                Feedback: 0.6
            )
        ),
        (
            ThickSlices,
            Best,
            false,
            new(Full(patch: 8, stride: 4, group: 64, radius: 15, penalty: 0.6).Across(pages: 4, radius: 7))
        ),
        (
            Clip,
            Balanced,
            true,
            new(
                Full(patch: 12, stride: 12, group: 48, radius: 3, penalty: 0.6).Across(pages: 4, radius: 2),
                Feedback: 0.6
            )
            {
                EstimateReach = 1,
            }
        ),
        (
            Clip,
            Balanced,
            true,
            new(Full(patch: 8, stride: 8, group: 32, radius: 3, penalty: 0.4).Across(pages: 4, radius: 2))
            {
                EstimateReach = 1,
            }
        ),
        (
            Clip,
            Balanced,
            false,
            new(Quick(stride: 8, group: 64, radius: 3, penalty: 1.2).Across(pages: 4, radius: 3)) { EstimateReach = 1 }
        ),
        (
            Clip,
            Best,
            true,
            new(
                Full(patch: 12, stride: 6, group: 64, radius: 7, penalty: 0.56).Across(pages: 6, radius: 3),
                Feedback: 0.6
            )
        ),
        (
            Clip,
            Best,
            true,
            new(
                Full(patch: 8, stride: 8, group: 48, radius: 7, penalty: 0.5).Across(pages: 6, radius: 3),
                Feedback: 0.6
            )
        ),
        (
            Clip,
            Best,
            true,
            new(Full(patch: 6, stride: 6, group: 32, radius: 7, penalty: 0.25).Across(pages: 6, radius: 3))
        ),
        (
            Clip,
            Best,
            false,
            new(
                Full(patch: 8, stride: 4, group: 96, radius: 7, penalty: 0.9).Across(pages: 6, radius: 3),
                Feedback: 0.6
            )
        ),
        (
            Clip,
            Best,
            false,
            new(Full(patch: 8, stride: 8, group: 64, radius: 7, penalty: 0.6).Across(pages: 6, radius: 3))
        ),
    ];

    public static PilotSettings PilotOf(Geometry geometry, Quality quality) =>
        (geometry, quality) switch
        {
            (Page, Fast) => Final with { Widening = 2 },
            (Page, Balanced) => Refined,
            (Page, _) => Refined with { Search = 19 },
            (Voxels, Fast) => Final with { Search = 9, Reach = 3, PatchReach = 1 },
            (Voxels, Balanced) => Refined with { Search = 5, CorrelatedWidening = 4, Reach = 3, PatchReach = 1 },
            (ThickSlices, Fast) => Final with { Search = 15, Reach = 4 },
            (ThickSlices, _) => Refined with { Reach = 4 },
            (Clip, Fast) => Final with { Search = 5, FarSearch = 3, Reach = 3, ChainsMotion = true },
            (Clip, Balanced) => Refined with { Search = 5, FarSearch = 3, Reach = 3, PatchReach = 1 },
            _ => Refined with { Search = 9, Reach = 4, PatchReach = 1 },
        };

    /// <summary>A quick clip leaves out a size that gains less than about 0.15 dB.</summary>
    public static ScaleSettings ScalesOf(Geometry geometry, Quality quality) =>
        (geometry, quality) == (Clip, Fast) ? new() { LeastGain = 0.04 } : new();

    private static QuickRidgePlan Quick(int stride, int group, int radius, double penalty) =>
        new(stride, group, radius, penalty);

    private static RidgePlan Full(int patch, int stride, int group, int radius, double penalty) =>
        new(patch, stride, group, radius, penalty);

    private static RidgePlan Half(int patch, int stride, int group, int radius, double penalty) =>
        new(patch, stride, group, radius, penalty) { IsHalved = true };
}
