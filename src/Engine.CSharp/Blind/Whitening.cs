using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Noise;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// Takes an image to opponent colours, each axis over its own noise level, and a result back. It is linear, so a mean
/// of noisy samples stays a mean: no light is gained or lost on the way, however few the photons. Where the level
/// varies, the filters get a <see cref="LevelMap"/> instead of a bent scale of tones.
/// </summary>
internal sealed class Whitening
{
    /// <summary>Samples are held within this many σ, so that their squares stay within a float's range.</summary>
    private const float Farthest = 1e15f;

    private readonly int channels;
    private readonly float origin;
    private readonly float[,] forward,
        backward;

    /// <param name="origin">The tone that becomes zero.</param>
    /// <param name="levels">What counts as 1 on each axis.</param>
    public Whitening(double origin, double[] levels)
    {
        channels = levels.Length;
        this.origin = (float)origin;
        forward = new float[channels, channels];
        backward = new float[channels, channels];
        for (int channel = 0; channel < channels; channel++)
        {
            for (int axis = 0; axis < channels; axis++)
            {
                forward[axis, channel] = (float)(Opponent.Share(axis, channel, channels) / levels[axis]);
                backward[channel, axis] = (float)(Opponent.Share(axis, channel, channels) * levels[axis]);
            }
        }
    }

    /// <summary>Turns values of the first axis into the mean of the channels, in place.</summary>
    public void ToTones(Span<float> brightness)
    {
        Spans.Scale(brightness, backward[0, 0]);
        Spans.Scale(brightness, 1, origin);
    }

    /// <summary>Fills the result from the part of the image whose corner is at (x, y).</summary>
    public PlanarImage Forward(PlanarImage image, int x, int y, PlanarImage result, RunOptions run)
    {
        ForEachRow(result.Width, result.Height, run, (row, line, _) =>
        {
            image.CopyBlock(x, y + row, line.Width, 1, line, 0, 0);
            Shift(line, -origin);
            Mix(forward, line, result, row, Farthest);
        });
        return result;
    }

    /// <summary>Writes a part of the image to the result, with its corner at (x, y).</summary>
    public PlanarImage Backward(PlanarImage image, Tile part, PlanarImage result, int x, int y, RunOptions run)
    {
        ForEachRow(part.Width, part.Height, run, (row, line, mixed) =>
        {
            image.CopyBlock(part.X, part.Y + row, part.Width, 1, line, 0, 0);
            Mix(backward, line, mixed, 0, float.MaxValue);
            Shift(mixed, origin);
            mixed.CopyBlock(0, 0, part.Width, 1, result, x, y + row);
        });
        return result;
    }

    public PlanarImage Forward(PlanarImage image, RunOptions run) => Forward(image, 0, 0, image.Blank(), run);

    public PlanarImage Backward(PlanarImage image, RunOptions run) =>
        Backward(image, new(0, 0, image.Width, image.Height), image.Blank(), 0, 0, run);

    private static void Shift(PlanarImage line, float shift)
    {
        for (int channel = 0; channel < line.Channels; channel++)
            Spans.Scale(line.Plane(channel), 1, shift);
    }

    [MethodImpl(Jit.Hot)]
    private static void Mix(float[,] matrix, PlanarImage source, PlanarImage target, int to, float limit)
    {
        for (int i = 0; i < target.Channels; i++)
        {
            var row = target.Row(to, i);
            source.Plane(0).CopyTo(row);
            Spans.Scale(row, matrix[i, 0], limit: limit);
            for (int j = 1; j < source.Channels; j++)
            {
                Spans.Add(row, source.Plane(j), matrix[i, j]);
                Spans.Scale(row, 1, limit: limit);
            }
        }
    }

    /// <summary>Calls work with each row's number and two spare rows.</summary>
    private void ForEachRow(int width, int height, RunOptions run, Action<int, PlanarImage, PlanarImage> work) =>
        Scheduler.Bands(width, height, run.Silent(), (first, end) =>
        {
            PlanarImage line = PlanarImage.Uninitialized(width, 1, channels),
                other = line.Blank();
            for (int row = first; row < end; row++)
                work(row, line, other);
        });
}
