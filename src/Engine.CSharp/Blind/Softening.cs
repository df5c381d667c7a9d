using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// A light blur for the guide. The finest octave is mostly noise, and patches match better with less of it.
/// </summary>
internal static class Softening
{
    /// <summary>Blurs along both axes with the taps (side, 1 − 2·side, side).</summary>
    public static PlanarImage Apply(PlanarImage image, double side, Workspace room, RunOptions run)
    {
        var result = room.Like(image);
        Scheduler.Bands(image.Width, image.Height, run.Silent(), (first, end) =>
            Blur(image, (float)side, result, first, end)
        );
        return result;
    }

    /// <summary>The factor by which the blur lowers the level of white noise.</summary>
    public static double NoiseGain(double side) => (2 * side * side) + Math.Pow(1 - (2 * side), 2);

    [MethodImpl(Jit.Hot)]
    private static void Blur(PlanarImage image, float side, PlanarImage result, int first, int end)
    {
        var line = new float[image.Width + 2];
        for (int row = first * image.Channels; row < end * image.Channels; row++)
        {
            var (y, channel) = Math.DivRem(row, image.Channels);
            var inner = line.AsSpan(1, image.Width);
            inner.Clear();
            for (int dy = -1; dy <= 1; dy++)
                Spans.Add(
                    inner,
                    image.Row(Borders.Mirror(y + dy, image.Height), channel),
                    dy == 0 ? 1 - (2 * side) : side
                );
            (line[0], line[^1]) = (
                inner[Borders.Mirror(-1, image.Width)],
                inner[Borders.Mirror(image.Width, image.Width)]
            );

            var target = result.Row(y, channel);
            target.Clear();
            for (int dx = 0; dx < 3; dx++)
                Spans.Add(target, line.AsSpan(dx), dx == 1 ? 1 - (2 * side) : side);
        }
    }
}
