using NlmToolkit.Engine;
using NlmToolkit.Engine.Images;

namespace NlmToolkit.Imaging;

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
    public (double Low, double High) Range
    {
        get
        {
            double levels = Math.Pow(256, SampleType.Size());
            if (SampleType.IsReal())
                return Extent.OfFinite(Pixels) is { Range: > 0 } finite ? (finite.Low, finite.High) : (0, 1);
            if (!SampleType.IsUnsigned())
                return (-levels / 2, (levels / 2) - 1);
            return (0, Metadata.MaxValue is { } most && (most > 255) == (levels > 256) ? most : levels - 1);
        }
    }

    /// <summary>
    /// The pixels, with NaN where they are fully transparent: what noise is measured on, and blind denoising sees.
    /// </summary>
    public PlanarImage VisiblePixels()
    {
        // An alpha channel of nothing but zeros is one that its program did not use.
        if (Alpha is null || !Alpha.Plane(0).Contains(0) || !Alpha.Plane(0).ContainsAnyExcept(0))
            return Pixels;
        var visible = Pixels.Clone();
        var opacity = Alpha.Plane(0);
        foreach (float[] plane in visible.Planes)
        {
            for (int i = 0; i < opacity.Length; i++)
                plane[i] = opacity[i] == 0 ? float.NaN : plane[i];
        }

        return visible;
    }

    /// <summary>What a filter gets of this picture. Only the blind one is kept from the hidden pixels.</summary>
    internal PlanarImage SeenBy(Filter filter) => filter is AutoFilter ? VisiblePixels() : Pixels;

    /// <summary>Puts the samples that a filter did not see back into its result.</summary>
    internal PlanarImage Completed(PlanarImage result) =>
        Alpha is null
            ? result
            : result.Zip(Pixels, (filtered, original) => float.IsNaN(filtered) ? original : filtered);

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
