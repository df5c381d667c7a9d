using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Noise;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Blind;

/// <summary>The variance of a layer's whitened noise in each cell, against which its energies are measured.</summary>
internal static class CellNoise
{
    /// <summary>
    /// It is the mean of the variances in the cell, since speckle is far stronger on a few bright pixels than at their
    /// mean tone. Half the size shows those well enough.
    /// </summary>
    public static PlanarImage Of(WorkingLayer layer, RunOptions run)
    {
        const int Side = Octaves.Cell / 2;
        var (setup, half, bias) = (layer.Setup, layer.Half!, new Bias(layer.Levels.Noise));
        var levels = layer.Levels.Halved();
        var variances = levels.IsUniform
            ? new PlanarImage(Cells.Along(half.Noisy.Width, Side), Cells.Along(half.Noisy.Height, Side)) + 1
            : Scans.Means(half.Noisy, Side, 1, run, (_, y, sums) =>
            {
                Span<float> row = new float[sums.Length];
                setup.Whitening.ToTones(half.Noisy.Row(y), row);
                levels.Apply(row, y, half.Noisy.Height);
                Spans.AddProducts(sums, row, row);
            });
        if (!bias.IsNone)
        {
            // Near black and white, clipping has taken some of it.
            var brightness = Scans.Means(half.Noisy, Side, 1, run, (_, y, sums) => Spans.Add(sums, half.Noisy.Row(y)));
            float ShareLeft(float variance, float mean) =>
                bias.ShareLeft(setup.Whitening.ToTone(mean), (float)setup.Noise.Sigma * MathF.Sqrt(variance));
            variances = variances.Zip(brightness, (variance, mean) =>
                variance * MathF.Pow(ShareLeft(variance, mean), 2)
            );
        }

        return setup.Sigma * setup.Sigma * variances;
    }

    /// <summary>The reciprocals of those variances, in the cells of an octave.</summary>
    public static PlanarImage Precisions(PlanarImage variances, int octave)
    {
        var cells = variances.Clone();
        for (int side = Octaves.Cell; side < Octaves.CellAt(octave) << octave; side *= 2)
            cells = Halving.Of(cells);
        Spans.Invert(cells.Plane(0));
        return cells;
    }
}
