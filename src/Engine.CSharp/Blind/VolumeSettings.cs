using NlmToolkit.Engine.Ridge;

namespace NlmToolkit.Engine.Blind;

/// <summary>How blind denoising uses the pages around each page.</summary>
/// <param name="Reach">How many pages on either side are searched.</param>
/// <param name="PatchReach">How many pages on either side a patch spans.</param>
/// <param name="Search">The side of the pilot's window on its own page.</param>
/// <param name="FarSearch">The same on the others.</param>
/// <param name="Steps">The ridge steps for white noise.</param>
internal sealed record VolumeSettings(int Reach, int PatchReach, int Search, int FarSearch, Refinement[] Steps)
{
    /// <summary>
    /// Each number is the best that a search found, on the training data that docs/mri.md and docs/video.md name.
    /// </summary>
    public static VolumeSettings For(Quality quality, Volume volume)
    {
        var settings = (volume.IsVideo, IsThick: volume.Slices(1) == 0) switch
        {
            (true, _) => ForVideo(quality),
            (_, IsThick: true) => ForThickSlices(quality),
            _ => ForVoxels(quality),
        };
        return volume.IsVideo ? settings : settings with { Reach = volume.Slices(settings.Reach) };
    }

    /// <summary>The step for so many pages, with a window that can fill a group even in a corner.</summary>
    public RidgePlan Fitted(RidgePlan plan, int pages) =>
        plan with
        {
            PageReach = Reach,
            Radius = Math.Max(plan.Radius, (int)Math.Sqrt(plan.Group / (double)Math.Min(pages, Reach + 1))),
        };

    /// <summary>
    /// A page's step for noise that is not white, in a volume. Only the estimates on the page itself are kept, so there
    /// must be more groups, and their patches lie near in the other pages.
    /// </summary>
    public static Refinement Deepened(Refinement step) =>
        step with
        {
            Plan = step.Plan with { Step = step.Plan.Patch / 2, Group = 64, Radius = step.Plan.Radius / 2 },
        };

    private static VolumeSettings ForVoxels(Quality quality) =>
        quality switch
        {
            Quality.Fast => new(Reach: 3, PatchReach: 1, Search: 9, FarSearch: 5, []),
            Quality.Balanced => new(
                Reach: 4,
                PatchReach: 1,
                Search: 9,
                FarSearch: 5,
                [new(new(Patch: 4, Step: 4, Group: 64, Radius: 7, Penalty: 1.2) { PatchReach = 1 })]
            ),
            _ => new(
                Reach: 4,
                PatchReach: 1,
                Search: 9,
                FarSearch: 5,
                [
                    new(new(Patch: 6, Step: 3, Group: 96, Radius: 7, Penalty: 1) { PatchReach = 1 }, Returned: 0.8),
                    new(new(Patch: 4, Step: 2, Group: 64, Radius: 5, Penalty: 0.8) { PatchReach = 1 }),
                ]
            ),
        };

    /// <summary>Patches stay flat, and are sought as widely as in a single page.</summary>
    private static VolumeSettings ForThickSlices(Quality quality) =>
        new(
            Reach: 4,
            PatchReach: 0,
            Search: 15,
            FarSearch: 5,
            quality switch
            {
                Quality.Fast => [],
                Quality.Balanced => [new(Settings.Balanced with { Step = 4 })],
                _ => TwoFlatSteps(radius: 15),
            }
        );

    private static VolumeSettings ForVideo(Quality quality) =>
        quality switch
        {
            Quality.Fast => new(Reach: 3, PatchReach: 0, Search: 7, FarSearch: 3, []),
            Quality.Balanced => new(Reach: 4, PatchReach: 1, Search: 9, FarSearch: 5, TwoFlatSteps(radius: 7)),
            _ => new(
                Reach: 6,
                PatchReach: 1,
                Search: 9,
                FarSearch: 5,
                [
                    new(new(Patch: 12, Step: 4, Group: 64, Radius: 7, Penalty: 0.45), Returned: 0.6),
                    new(new(Patch: 8, Step: 4, Group: 48, Radius: 7, Penalty: 0.5), Returned: 0.6),
                    new(new(Patch: 6, Step: 3, Group: 32, Radius: 7, Penalty: 0.25)),
                ]
            ),
        };

    private static Refinement[] TwoFlatSteps(int radius) =>
        [
            new(new(Patch: 12, Step: 6, Group: 48, radius, Penalty: 0.5), Returned: 0.6),
            new(new(Patch: 8, Step: 4, Group: 32, radius, Penalty: 0.4)),
        ];
}
