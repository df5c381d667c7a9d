using System.Numerics;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Noise;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Blind;

/// <summary>The noise level at each pixel of a part of an image, over the model's Sigma.</summary>
/// <param name="noise">The noise.</param>
/// <param name="given">A map of the whole image, which stands in place of the model's field.</param>
/// <param name="area">The part.</param>
/// <param name="whole">The image.</param>
internal sealed class LevelMap(NoiseModel noise, PlanarImage? given, Tile area, PlanarImage whole)
{
    /// <summary>The taps (¼, ½, ¼), applied again and again, make a Gaussian.</summary>
    private const double Binomial = 0.25;

    private readonly int width = whole.Width,
        height = whole.Height;

    public bool IsUniform => noise.IsUniform && given is null;

    /// <summary>The levels, with the tones from a whitened image after so many blurs. Null if all are 1.</summary>
    public PlanarImage? Of(PlanarImage whitened, Whitening whitening, int blurs, Workspace workspace, RunOptions run)
    {
        if (IsUniform)
            return null;
        var levels = workspace.Take(area.Width, area.Height, 1);
        whitened.Channel(0).CopyInto(levels);
        levels = Blurred(levels, noise.Curve.IsConstant ? 0 : blurs, workspace, run);
        Scheduler.Bands(area.Width, area.Height, run.Silent(), (first, end) =>
        {
            for (int y = first; y < end; y++)
            {
                whitening.ToTones(levels.Row(y));
                noise.Curve.Apply(levels.Row(y));
                MultiplyByField(levels.Row(y), y);
            }
        });
        return levels;
    }

    /// <summary>Undoes the family's shift of the mean, in place, in a result of the whole image.</summary>
    public void RemoveBias(PlanarImage result, RunOptions run)
    {
        var bias = new Bias(noise);
        Scheduler.Bands(area.Width, bias.IsNone ? 0 : area.Height, run.Silent(), (first, end) =>
        {
            int length = Vectors.RoundUp(area.Width, Vector<float>.Count);
            float[] means = new float[length],
                sigmas = new float[length],
                spare = new float[length];
            for (int row = first * result.Channels; row < end * result.Channels; row++)
            {
                var (y, channel) = Math.DivRem(row, result.Channels);
                var samples = result.Row(area.Y + y, channel).Slice(area.X, area.Width);
                samples.CopyTo(means);
                if (noise.Curve.IsConstant)
                {
                    Array.Fill(sigmas, 1);
                }
                else
                {
                    means.CopyTo(sigmas, 0);
                    noise.Curve.Apply(sigmas);
                }

                MultiplyByField(sigmas.AsSpan(0, area.Width), y);
                Spans.Scale(sigmas, (float)(noise.Sigma * noise.ChannelShares[channel]));
                bias.Remove(means, sigmas, spare);
                means.AsSpan(0, area.Width).CopyTo(samples);
            }
        });
    }

    private static PlanarImage Blurred(PlanarImage image, int blurs, Workspace workspace, RunOptions run)
    {
        for (int blur = 0; blur < blurs; blur++)
        {
            var softer = Softening.Apply(image, Binomial, workspace, run);
            workspace.Release(image);
            image = softer;
        }

        return image;
    }

    private void MultiplyByField(Span<float> levels, int y)
    {
        noise.Field.Multiply(levels, (area.X + 0.5) / width, 1.0 / width, (area.Y + y + 0.5) / height);
        if (given is not null)
            Spans.Multiply(levels, given.Row(area.Y + y)[area.X..]);
    }
}
