using NlmToolkit.Engine.Ridge;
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

    /// <summary>The same factor on colour, whose level counts its wide grain already.</summary>
    public double CorrelatedColorWidth { get; init; } = 0.72;

    /// <summary>How much less the guide is blurred at a correlation of 1.</summary>
    public double CorrelatedSharpening { get; init; } = 0.1;

    /// <summary>The kernel's offset, as a share of the distance between two patches of pure noise.</summary>
    public double Offset { get; init; } = 0.92;

    /// <summary>The factor on that offset under a camera's noise, at a correlation of 1.</summary>
    public double CameraOffset { get; init; } = 0.8;

    /// <summary>The share by which the kernel narrows for each level of strong noise.</summary>
    public double Narrowing { get; init; } = 0.003;

    /// <summary>
    /// The factor on its width under photon noise or speckle, whose level is itself read from noisy tones.
    /// </summary>
    public double PhotonWidth { get; init; } = 1.15;

    /// <summary>How much wider the window is under strong noise. On colour it is wider by twice that.</summary>
    public int Widening { get; init; }

    /// <summary>How much wider it is under correlated noise, whose grain spans several pixels.</summary>
    public int CorrelatedWidening { get; init; }

    /// <summary>How many pages on either side are searched, and in a window of what side.</summary>
    public int Reach { get; init; }

    public int FarSearch { get; init; } = 5;

    /// <summary>How many pages on either side a patch spans.</summary>
    public int PatchReach { get; init; }
}

/// <summary>A ridge step.</summary>
/// <param name="Plan">Its sizes.</param>
/// <param name="Feedback">The share of what it removed that the next step gets back as its noise.</param>
/// <param name="PageStride">The distance between the pages that have reference patches.</param>
/// <param name="PenaltySlope">The penalty goes with this power of the level: a pilot keeps more of faint noise.</param>
internal sealed record Step(RidgePlan Plan, double Feedback = 1, int PageStride = 1, double PenaltySlope = 0)
{
    /// <summary>
    /// How many pages on either side get estimates. Pages further back are finished, so their new estimates guide the
    /// search, and they need no sums.
    /// </summary>
    public int EstimateReach
    {
        get => Math.Min(field, Reach);
        init;
    } = int.MaxValue;

    /// <summary>How many pages on either side it reads.</summary>
    public int Reach => Plan.PageReach + Plan.PatchReach;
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

    /// <summary>The ridge steps, in their order.</summary>
    private static readonly (Geometry Geometry, Quality Quality, bool IsWhite, Step Step)[] Steps =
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
                .. from row in Steps
                where (row.Geometry, row.Quality, row.IsWhite) == (geometry, quality, isWhite)
                select row.Step with
                {
                    Plan = row.Step.Plan with { PageReach = Near(row.Step.Plan.PageReach) },
                },
            ];
        var pilot = PilotOf(geometry, quality);
        return new(pilot with { Reach = Near(pilot.Reach) }, StepsFor(isWhite: true), StepsFor(isWhite: false))
        {
            Geometry = geometry,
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

    private static PilotSettings PilotOf(Geometry geometry, Quality quality) =>
        (geometry, quality) switch
        {
            (Page, Fast) => Final with { Widening = 2 },
            (Page, Balanced) => Refined,
            (Page, _) => Refined with { Search = 19 },
            (Voxels, Fast) => Final with { Search = 9, Reach = 3, PatchReach = 1 },
            (Voxels, Balanced) => Refined with { Search = 5, CorrelatedWidening = 4, Reach = 3, PatchReach = 1 },
            (ThickSlices, Fast) => Final with { Search = 15, Reach = 4 },
            (ThickSlices, _) => Refined with { Reach = 4 },
            (Clip, Fast) => Final with { Search = 5, FarSearch = 3, Reach = 3 },
            (Clip, Balanced) => Refined with { Search = 5, FarSearch = 3, Reach = 3, PatchReach = 1 },
            _ => Refined with { Search = 9, Reach = 4, PatchReach = 1 },
        };

    private static QuickRidgePlan Quick(int stride, int group, int radius, double penalty) =>
        new(stride, group, radius, penalty);

    private static RidgePlan Full(int patch, int stride, int group, int radius, double penalty) =>
        new(patch, stride, group, radius, penalty);

    private static RidgePlan Half(int patch, int stride, int group, int radius, double penalty) =>
        new(patch, stride, group, radius, penalty) { IsHalved = true };
}
