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
        (Levels, channels) = (levels, levels.Length);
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

    public double[] Levels { get; }

    /// <summary>The same turn with the brightness's level on every axis, so that whitened noise stays white.</summary>
    public Whitening Uniform => field ??= new(origin, Array.ConvertAll(Levels, _ => Levels[0]));

    /// <summary>The mean of the channels, for a value of the first axis.</summary>
    public float ToTone(float brightness) => (brightness * backward[0, 0]) + origin;

    /// <summary>The same for many values.</summary>
    public void ToTones(ReadOnlySpan<float> brightness, Span<float> tones)
    {
        Spans.Scale(tones, brightness, backward[0, 0], 0, float.MaxValue);
        Spans.Scale(tones, 1, origin);
    }

    /// <summary>Fills the result, which may be the image.</summary>
    public void Forward(PlanarImage image, PlanarImage result, RunOptions run) => ForEachRow(image, run, (y, line) =>
        {
            for (int channel = 0; channel < channels; channel++)
                Spans.Scale(line.Plane(channel), image.Row(y, channel), 1, -origin, farthest);
            for (int axis = 0; axis < channels; axis++)
                Mix(forward, axis, line, 0, result.Row(y, axis));
        });

    /// <inheritdoc cref="Forward"/>
    public void Backward(PlanarImage image, PlanarImage result, RunOptions run) => ForEachRow(image, run, (y, line) =>
        {
            for (int channel = 0; channel < channels; channel++)
                Mix(backward, channel, image, y, line.Plane(channel));
            for (int channel = 0; channel < channels; channel++)
                Spans.Scale(result.Row(y, channel), line.Plane(channel), 1, origin, float.MaxValue);
        });

    /// <summary>Applies a row of the matrix to a row of the source.</summary>
    private static void Mix(float[,] matrix, int row, PlanarImage source, int y, Span<float> target)
    {
        Span<float> From(int channel) => source.Row(y, channel);
        if (source.Channels == 1)
            Spans.Scale(target, From(0), matrix[0, 0], 0, float.MaxValue);
        else
            Spans.Combine(target, From(0), From(1), From(2), new(matrix[row, 0], matrix[row, 1], matrix[row, 2]));
        for (int channel = 3; channel < source.Channels; channel++)
            Spans.Add(target, From(channel), matrix[row, channel]);
    }

    /// <summary>Calls work with each row's number and a spare row.</summary>
    private void ForEachRow(PlanarImage image, RunOptions run, Action<int, PlanarImage> work) =>
        Scheduler.Bands(image.Width, image.Height, run.Silent(), (first, end) =>
        {
            var line = PlanarImage.Uninitialized(image.Width, 1, channels);
            for (int row = first; row < end; row++)
                work(row, line);
        });
}
