using System.Numerics;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Noise;

/// <summary>The noise level at each pixel of a page, over the model's Sigma.</summary>
/// <param name="Noise">The noise.</param>
/// <param name="Given">A further factor at each pixel.</param>
internal sealed record LevelMap(NoiseModel Noise, PlanarImage? Given)
{
    public bool IsUniform => Noise.IsUniform && Given is null;

    /// <summary>The page's own level at the middle tone, in the image's units.</summary>
    public double Mean =>
        Noise.Sigma
        * Math.Exp(Noise.Field.Nodes.Average(Math.Log))
        * (Given is null ? 1 : Images.SigmaMaps.Mean(Given));

    /// <summary>The levels in a part of the page.</summary>
    public LevelMap Within(Tile part, PlanarImage whole) =>
        new(Noise.Within(part, whole), Given is null ? null : part.Of(Given));

    /// <summary>The levels at half the size, over the noise's there.</summary>
    public LevelMap Halved() => this with { Given = Given is null ? null : Images.Halving.Of(Given) };

    /// <summary>Turns the tones of a row into its levels.</summary>
    public void Apply(Span<float> tones, int y, int height)
    {
        if (Noise.Curve.IsConstant)
            tones.Fill(Noise.Curve.At(0));
        else
            Noise.Curve.Apply(tones);
        Noise.Field.Multiply(tones, (y + 0.5) / height);
        if (Given is not null)
            Spans.Multiply(tones, Given.Row(y));
    }

    /// <summary>Undoes the family's shift of the mean, in place.</summary>
    public void RemoveBias(PlanarImage image, RunOptions run)
    {
        var bias = new Bias(Noise);
        Scheduler.Bands(image.Width, bias.IsNone ? 0 : image.Height, run.Silent(), (first, end) =>
        {
            int length = Vectors.RoundUp(image.Width, Vector<float>.Count);
            float[] means = new float[length],
                sigmas = new float[length],
                spare = new float[length];
            for (int row = first * image.Channels; row < end * image.Channels; row++)
            {
                var (y, channel) = Math.DivRem(row, image.Channels);
                var samples = image.Row(y, channel);
                samples.CopyTo(means);
                samples.CopyTo(sigmas);
                Apply(sigmas.AsSpan(0, image.Width), y, image.Height);
                Spans.Scale(sigmas, (float)(Noise.Sigma * Noise.ChannelShares[channel] * bias.Caution));
                bias.Remove(means, sigmas, spare);
                means.AsSpan(0, image.Width).CopyTo(samples);
            }
        });
    }
}
