using NlmToolkit.Engine;

namespace NlmToolkit.Imaging.Tiff;

/// <summary>A TIFF's colour map: all its reds, then its greens, then its blues.</summary>
internal sealed class Palette(long[] map)
{
    /// <summary>
    /// ImageJ's lookup tables move less than this from one entry to the next, summed over 8-bit channels.
    /// </summary>
    private const double SmoothStep = 12;

    private readonly int count = map.Length / 3;

    /// <summary>Some programs store 8-bit values where TIFF asks for 16.</summary>
    private readonly float unit = map.All(value => value <= byte.MaxValue) ? 1 : 257;

    /// <summary>
    /// Whether near indices have near colours, so that it only shows intensities. Unused black entries may end it.
    /// </summary>
    public bool IsSmooth()
    {
        int used = count;
        while (used > 1 && Enumerable.Range(0, 3).All(channel => At(used - 1, channel) == 0))
            used--;
        double path = Enumerable
            .Range(0, 3 * Math.Max(used - 1, 0))
            .Sum(i => Math.Abs(At((i / 3) + 1, i % 3) - At(i / 3, i % 3)));
        return path < SmoothStep * used;
    }

    /// <summary>The colours of the first channel's indices, followed by any other channels.</summary>
    public PlanarImage Expand(PlanarImage indices)
    {
        float[] Channel(int channel) =>
            indices
                .Channel(0)
                .Map(index =>
                    index >= 0 && index < count
                        ? At((int)index, channel)
                        : throw new InvalidDataException("it is damaged: its palette is too short.")
                )
                .Planes[0];
        return new(indices.Width, indices.Height, [Channel(0), Channel(1), Channel(2), .. indices.Planes[1..]]);
    }

    private float At(int index, int channel) => MathF.Round(map[(channel * count) + index] / unit);
}
