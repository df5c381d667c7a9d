using NlmToolkit.Engine;

namespace NlmToolkit.Imaging;

/// <summary>How a file stores one sample.</summary>
public enum SampleType
{
    /// <summary>0 to 255.</summary>
    Unsigned8,

    /// <summary>0 to 65535.</summary>
    Unsigned16,

    /// <summary>Unsigned, in 32 bits.</summary>
    Unsigned32,

    /// <summary>Signed, in 8 bits.</summary>
    Signed8,

    /// <summary>Signed, in 16 bits.</summary>
    Signed16,

    /// <summary>Signed, in 32 bits.</summary>
    Signed32,

    /// <summary>Half precision.</summary>
    Real16,

    /// <summary>Single precision.</summary>
    Real32,

    /// <summary>Double precision. It is processed in single precision.</summary>
    Real64,
}

/// <summary>One page of an image file: its pixels in the file's own units, and all that goes with them.</summary>
/// <param name="Pixels">The channels other than alpha.</param>
/// <param name="SampleType">How the samples are stored.</param>
public sealed record Picture(PlanarImage Pixels, SampleType SampleType = SampleType.Unsigned8)
{
    /// <summary>The alpha channel, if there is one. No filter touches it.</summary>
    public PlanarImage? Alpha { get; init; }

    /// <summary>Full scale, as PSNR needs it: the format's, or for floats the width of the samples' range.</summary>
    public double Peak => Range is var (low, high) ? high - low : 0;

    /// <summary>The least and the greatest value: the format's, or for floats the finite samples'.</summary>
    internal (double Low, double High) Range
    {
        get
        {
            double levels = Math.Pow(256, SampleType.Size());
            return SampleType.IsReal() ? Samples.FiniteRange(Pixels)
                : SampleType.IsUnsigned() ? (0, Metadata.MaxValue is { } most && (most > 255) == (levels > 256) ? most : levels - 1)
                : (-levels / 2, (levels / 2) - 1);
        }
    }

    internal Metadata Metadata { get; init; } = new();

    /// <summary>Splits a file's channels, of which the one at the given index, if any, is alpha.</summary>
    internal static Picture FromChannels(PlanarImage all, int? alpha, SampleType type, Metadata metadata) =>
        new(new(all.Width, all.Height, [.. all.Planes.Where((_, channel) => channel != alpha)]), type)
        {
            Alpha = alpha is { } index ? all.Channel(index) : null,
            Metadata = metadata,
        };

    /// <summary>The channels with alpha among them: at the given index, or else last.</summary>
    internal PlanarImage AllChannels(int? alpha = null)
    {
        List<float[]> planes = [.. Pixels.Planes];
        if (Alpha is not null)
            planes.Insert(alpha ?? planes.Count, Alpha.Planes[0]);
        return new(Pixels.Width, Pixels.Height, [.. planes]);
    }
}
