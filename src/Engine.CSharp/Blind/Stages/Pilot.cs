using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Motion;
using NlmToolkit.Engine.PatchSearch;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// The first estimate: one pass of non-local means. Patches are compared in a lightly blurred guide, since the finest
/// octave is mostly noise. A clip's motion is found here, once for all the stages.
/// </summary>
internal static class Pilot
{
    public static IEnumerable<Slice> Run(IEnumerable<Slice> slices, Settings settings, RunOptions run) =>
        slices
            .Each(slice => Prepare(slice, settings.Geometry, run))
            .Slide(settings.Reach, (near, center) => Estimate(near, center, run))
            .Each(slice =>
            {
                if (slice.Guide != slice.Noisy)
                    slice.Workspace.Release(slice.Guide!);
                slice.Pyramid = null;
                slice.MapSigma(blurs: 0, run);
            });

    /// <summary>The pass over one image, whose guide and whose reciprocals of the noise level are given.</summary>
    public static PlanarImage Estimate(
        SearchPlan plan,
        Slab noisy,
        Slab guide,
        Slab? factors,
        Workspace workspace,
        RunOptions run
    )
    {
        var estimate = workspace.Like(noisy.Page);
        Search.Run(plan, new(noisy, guide) { Factors = factors }, estimate, run);
        return estimate;
    }

    /// <summary>Turns levels into their reciprocals, in place.</summary>
    public static PlanarImage Inverted(PlanarImage levels)
    {
        foreach (ref float level in levels.Plane(0))
            level = 1 / level;
        return levels;
    }

    /// <summary>Until the slice leaves this stage, its map holds the reciprocals of the levels.</summary>
    private static void Prepare(Slice slice, Geometry geometry, RunOptions run)
    {
        var setup = slice.Setup;
        slice.Guide = setup.GuideBlur > 0 ? slice.Blurred(slice.Noisy, setup.GuideBlur, run) : slice.Noisy;
        slice.Pyramid = geometry == Geometry.Clip ? new(slice.Noisy) : null;
        slice.MapSigma(setup.ToneBlurs, run);
        if (slice.SigmaMap is { } levels)
            Inverted(levels);
    }

    private static void Estimate(Slice[] near, int center, RunOptions run)
    {
        var own = near[center];
        own.Alignment = Alignment.Of([.. near.Select(slice => slice.Pyramid)], center, run);
        var plan = own.Setup.Pilot;
        int reach = (plan.SearchDepth + plan.Parts[0].Patch.DepthTaps.Length - 2) / 2;
        Slab Stack(Func<Slice, PlanarImage> image) =>
            own.Alignment.Within(reach, reach).Stack(dz => image(near[center + dz]));
        var factors = own.SigmaMap is null ? null : Stack(slice => slice.SigmaMap ?? own.SigmaMap);
        own.SetEstimate(
            Estimate(plan, Stack(slice => slice.Noisy), Stack(slice => slice.Guide!), factors, own.Workspace, run)
        );
    }
}
