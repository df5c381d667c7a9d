using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// A light blur for the guide. The finest octave is mostly noise, and patches match better with less of it.
/// </summary>
internal static class Softening
{
    /// <summary>Blurs along both axes with the taps (side, 1 − 2·side, side).</summary>
    public static PlanarImage Apply(PlanarImage image, double side, Workspace workspace, RunOptions run)
    {
        var result = workspace.Like(image);
        float[] taps = [(float)side, (float)(1 - (2 * side)), (float)side];
        Scheduler.Bands(image.Width, image.Height, run.Silent(), (first, end) =>
            Blur.Rows(image, taps, result, first, end)
        );
        return result;
    }

    /// <summary>The factor by which the blur lowers the level of white noise.</summary>
    public static double NoiseGain(double side) => (2 * side * side) + Math.Pow(1 - (2 * side), 2);
}
