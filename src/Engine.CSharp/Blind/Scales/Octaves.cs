using NlmToolkit.Engine.Arithmetic;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Noise;

namespace NlmToolkit.Engine.Blind;

/// <summary>An image's Laplacian pyramid. Octave 0 is the finest of a layer at its full size.</summary>
/// <param name="first">The first octave that the image holds.</param>
/// <param name="known">The image, and as many of its smaller sizes as have been made.</param>
/// <param name="workspace">Lends the others.</param>
/// <param name="run">How the work is run.</param>
internal sealed class Octaves(int first, IEnumerable<PlanarImage> known, Workspace workspace, RunOptions run)
    : IDisposable
{
    /// <summary>So many are mixed. What is coarser is the light of 64×64 pixels, in which no noise is seen.</summary>
    public const int Count = 6;

    /// <summary>The side of a cell at the full size. It shrinks with the image, down to two pixels.</summary>
    public const int Cell = 16;

    private readonly List<PlanarImage> sizes = [.. known],
        borrowed = [];

    public int First => first;

    public static int CellAt(int octave) => Math.Max(Cell >> octave, 2);

    public static Octaves OfNoisy(WorkingLayer layer, RunOptions run) =>
        new(0, layer.Sizes.Select(size => size.Noisy), layer.Workspace, run);

    /// <summary>The image from an octave down, at the least size that holds it.</summary>
    public PlanarImage From(int octave)
    {
        while (sizes.Count <= octave - first)
        {
            borrowed.Add(Resampling.Shrunk(sizes[^1], workspace, run));
            sizes.Add(borrowed[^1]);
        }

        return sizes[octave - first];
    }

    /// <summary>One octave alone. The caller gives it back to the workspace.</summary>
    public PlanarImage Band(int octave)
    {
        var band = workspace.Like(From(octave));
        Resampling.AddEnlarged(From(octave + 1), From(octave), band, -1, run);
        return band;
    }

    public void Dispose() => borrowed.ForEach(workspace.Release);

    /// <summary>The variance of some noise in each octave, and in one more.</summary>
    public static double[] Variances(Spectrum spectrum)
    {
        var variances = new double[Count + 1];
        for (int octave = 0; octave < variances.Length; octave++, spectrum = spectrum.Halved())
            variances[octave] = spectrum.VarianceAfter(
                (across, down) => Math.Sqrt(1 - (Resampling.PowerGain(across) * Resampling.PowerGain(down)))
            );
        return variances;
    }
}
