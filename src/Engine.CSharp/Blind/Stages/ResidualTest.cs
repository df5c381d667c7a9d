using NlmToolkit.Engine.Noise;
using NlmToolkit.Engine.Spots;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// What was removed must look like noise. Whatever stands clearly out of it goes back into the estimate.
/// </summary>
internal static class ResidualTest
{
    /// <summary>What lasts for more than three frames of a clip is no longer rare, and the filter keeps it.</summary>
    public static IEnumerable<Slice> Run(IEnumerable<Slice> slices, Settings settings, RunOptions run)
    {
        int reach = settings.Geometry == Geometry.Clip ? 1 : SpotTest.PageReach;
        return slices.Slide(reach, lag: reach, (near, center) =>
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
            if (setup.Options.Reviewed is null && run.Observer is null)
                return;
            var review = Reviewed(near[center]);
            setup.Options.Reviewed?.Invoke(review);
            run.Observer?.Invoke(review);
        });
    }

    /// <summary>
    /// A strength is the user's choice to remove more or less than the noise, so it raises no doubt. Nor does a result
    /// that a trial has checked.
    /// </summary>
    private static Review Reviewed(Slice slice)
    {
        var setup = slice.Setup;
        double SigmaAt(int x, int y) => (slice.SigmaMap?[x, y] ?? setup.Sigma) * Math.Sqrt(setup.Spectra[0].Variance);
        return new(
            slice.Levels.Mean,
            setup.Options.Strength == 1 && !slice.Plan.IsFitted
                ? ResidualCheck.Doubt(slice.Noisy.Channel(0), slice.Estimate.Channel(0), SigmaAt)
                : null
        )
        {
            Noise = slice.Measured,
            Scales = slice.Plan.Shares,
        };
    }
}
