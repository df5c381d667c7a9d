using NlmToolkit.Engine.Spots;

namespace NlmToolkit.Engine.Blind;

/// <summary>What was removed must look like noise. Whatever stands clearly out of it goes back into the estimate.</summary>
internal static class ResidualTest
{
    public static IEnumerable<Slice> Run(IEnumerable<Slice> slices, RunOptions run) =>
        slices.Slide(SpotTest.PageReach, (near, center) =>
        {
            var (setup, curve) = (near[center].Setup, near[center].Setup.Noise.Curve);
            float Rise(float from, float to) =>
                curve.At(setup.Whitening.ToTone(to)) / curve.At(setup.Whitening.ToTone(from));
            var pages = Array.ConvertAll(near, slice => new SpotPage(slice.Noisy, slice.Estimate)
            {
                Sigma = slice.Setup.Sigma,
                SigmaMap = slice.SigmaMap,
                Gaps = slice.Gaps,
            });
            SpotTest.Run(pages, center, new(setup.Deviation, Rise, near[center].HasImpulses), run);
        });
}
