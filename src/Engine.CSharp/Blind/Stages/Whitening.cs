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
    private readonly float origin,
        farthest;
    private readonly float[,] forward,
        backward;

    /// <param name="origin">The tone that becomes zero.</param>
    /// <param name="levels">What counts as 1 on each axis: one for grey, three for colour, four for a mosaic.</param>
    public Whitening(double origin, double[] levels)
    {
        channels = levels.Length;
        this.origin = (float)origin;
        farthest = (float)Math.Min(Farthest * levels.Min(), float.MaxValue);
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

    /// <summary>Fills the result, which may be the image.</summary>
    public PlanarImage Forward(PlanarImage image, PlanarImage result, RunOptions run)
    {
        ForEachRow(image.Width, image.Height, run, (row, line) =>
        {
            for (int channel = 0; channel < channels; channel++)
                Spans.Scale(line.Plane(channel), image.Row(row, channel), 1, -origin, farthest);
            for (int axis = 0; axis < channels; axis++)
                Mix(forward, axis, line, 0, 0, result.Row(row, axis));
        });
        return result;
    }

    /// <summary>Writes a part of the image to the result, with its corner at (x, y).</summary>
    public PlanarImage Backward(PlanarImage image, Tile part, PlanarImage result, int x, int y, RunOptions run)
    {
        ForEachRow(part.Width, part.Height, run, (row, line) =>
        {
            for (int channel = 0; channel < channels; channel++)
                Mix(backward, channel, image, part.X, part.Y + row, line.Plane(channel));
            for (int channel = 0; channel < channels; channel++)
                Spans.Scale(
                    result.Row(y + row, channel).Slice(x, part.Width),
                    line.Plane(channel),
                    1,
                    origin,
                    float.MaxValue
                );
        });
        return result;
    }

    public PlanarImage Forward(PlanarImage image, RunOptions run) => Forward(image, image.Blank(), run);

    public PlanarImage Backward(PlanarImage image, RunOptions run) =>
        Backward(image, new(0, 0, image.Width, image.Height), image.Blank(), 0, 0, run);

    /// <summary>Applies a row of the matrix to the source's pixels from (x, y) on.</summary>
    private static void Mix(float[,] matrix, int row, PlanarImage source, int x, int y, Span<float> target)
    {
        Span<float> From(int channel) => source.Row(y, channel)[x..];
        if (source.Channels == 1)
            Spans.Scale(target, From(0), matrix[0, 0], 0, float.MaxValue);
        else
            Spans.Combine(target, From(0), From(1), From(2), new(matrix[row, 0], matrix[row, 1], matrix[row, 2]));
        for (int channel = 3; channel < source.Channels; channel++)
            Spans.Add(target, From(channel), matrix[row, channel]);
    }

    /// <summary>Calls work with each row's number and a spare row.</summary>
    private void ForEachRow(int width, int height, RunOptions run, Action<int, PlanarImage> work) =>
        Scheduler.Bands(width, height, run.Silent(), (first, end) =>
        {
            var line = PlanarImage.Uninitialized(width, 1, channels);
            for (int row = first; row < end; row++)
                work(row, line);
        });
}
