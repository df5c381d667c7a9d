using NlmToolkit.Engine;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Noise;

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
                return Extent.OfFinite(ValidPixels()) is { Range: > 0 } finite ? (finite.Low, finite.High) : (0, 1);
            if (!SampleType.IsUnsigned())
                return (-levels / 2, (levels / 2) - 1);
            return (0, Metadata.MaxValue is { } most && (most > 255) == (levels > 256) ? most : levels - 1);
        }
    }

    /// <summary>How it is to be turned and mirrored for display, by EXIF's codes from 1 (as stored) to 8.</summary>
    public int Orientation => Tiff.TiffMetadata.Orientation(Metadata.Exif);

    /// <summary>
    /// For a scan that gives its orientation, the side of the body towards which the columns and then the rows count
    /// up: two of R, L, A, P, S and I, as in "RA". Otherwise null.
    /// </summary>
    public string? AxisCodes =>
        (Metadata.Native as Nifti.NiftiHeader)?.Affine is { } affine ? Nifti.NiftiGrid.AxisCodes(affine) : null;

    /// <summary>Whether its numbers name regions, as an atlas's do. Such a picture has no noise.</summary>
    public bool IsLabelMap => Metadata.Native is Nifti.NiftiHeader { HoldsLabels: true };

    /// <summary>The pixels, with NaN where the file says that there is no data. Filters leave those alone.</summary>
    public PlanarImage ValidPixels()
    {
        var valid = Metadata.NoData is { } value
            ? Pixels.Map(sample => NoData.Matches(sample, (float)value, SampleType) ? float.NaN : sample)
            : Pixels;
        return Metadata.Mask is { } mask && (mask.Width, mask.Height) == (Pixels.Width, Pixels.Height)
            ? Hidden(valid, mask)
            : valid;
    }

    /// <summary>
    /// The valid pixels, with NaN also where they are fully transparent: what noise is measured on, and blind denoising
    /// sees.
    /// </summary>
    public PlanarImage VisiblePixels()
    {
        // An alpha channel of nothing but zeros is one that its program did not use.
        bool hides = Alpha is not null && Alpha.Plane(0).Contains(0) && Alpha.Plane(0).ContainsAnyExcept(0);
        return hides ? Hidden(ValidPixels(), Alpha!) : ValidPixels();
    }

    /// <summary>
    /// This picture with a filter's result. Where that is NaN the old sample stays, and no other becomes no data.
    /// </summary>
    public Picture WithResult(PlanarImage result)
    {
        if (!HidesSamples)
            return this with { Pixels = result };
        var range = Range;
        float Kept(float filtered, float original) =>
            Metadata.NoData is { } value ? NoData.Avoid(filtered, original, (float)value, SampleType, range) : filtered;
        return this with
        {
            Pixels = result.Zip(Pixels, (filtered, original) =>
                float.IsNaN(filtered) ? original : Kept(filtered, original)
            ),
        };
    }

    /// <summary>
    /// The noise of the visible pixels. For the middle page of a volume it is that of the whole volume, and for a page
    /// that a <see cref="FileJob"/> hands out, its <see cref="ImageReader.NoiseOf"/>.
    /// </summary>
    public NoiseEstimate MeasureNoise(NoiseFamily? family = null, RunOptions? run = null) =>
        Measure(new(family), run ?? RunOptions.Default);

    /// <summary>The part of its file that it stands for when noise is measured, if not its own pixels.</summary>
    internal INoiseSample? NoiseSample { get; init; }

    /// <summary>The pixels that a filter is to get: see <see cref="Filter.IgnoresTransparent"/>.</summary>
    internal PlanarImage SeenBy(Filter filter) => filter.IgnoresTransparent ? VisiblePixels() : ValidPixels();

    /// <summary>The noise, from what the caller was told and what the file says.</summary>
    internal NoiseEstimate Measure(KnownNoise told, RunOptions run) =>
        NoiseSample?.Measure(told, run)
        ?? NoiseEstimate.Measure([Page.Of(VisiblePixels(), run)], Metadata.WithHints(told), run);

    /// <summary>Whether some samples may be transparent or missing, and so are needed again beside a result.</summary>
    internal bool HidesSamples => Alpha is not null || Metadata is not { NoData: null, Mask: null };

    /// <summary>A note, if samples that were stored in this type have lost bits on becoming floats.</summary>
    internal string[] LostBits(SampleType stored)
    {
        const int WholeFloats = 1 << 24;
        bool isLost =
            stored == SampleType.Real64
            || (
                stored is SampleType.Signed32 or SampleType.Unsigned32
                && Extent.OfFinite(ValidPixels()) is { High: >= WholeFloats } or { Low: <= -WholeFloats }
            );
        return isLost
            ?
            [
                $"The {(stored == SampleType.Real64 ? "64-bit" : stored.Describe())} samples are processed with the "
                    + $"24 significant bits of a float.",
            ]
            : [];
    }

    /// <summary>This picture with its highest row first, as the formats for display store it.</summary>
    internal Picture TopDown()
    {
        if (!Metadata.IsBottomUp)
            return this;
        var flipped = Pixels.Blank();
        for (int y = 0; y < Pixels.Height; y++)
            Pixels.CopyBlock(0, y, Pixels.Width, 1, flipped, 0, Pixels.Height - 1 - y);
        return this with { Pixels = flipped, Metadata = Metadata with { IsBottomUp = false } };
    }

    /// <summary>A copy with NaN where the mask is zero.</summary>
    private static PlanarImage Hidden(PlanarImage image, PlanarImage mask)
    {
        var hidden = image.Clone();
        var shown = mask.Plane(0);
        foreach (float[] plane in hidden.Planes)
        {
            for (int i = 0; i < shown.Length; i++)
                plane[i] = shown[i] == 0 ? float.NaN : plane[i];
        }

        return hidden;
    }

    internal Metadata Metadata { get; init; } = new();

    /// <summary>Splits a file's channels, of which the one at the given index, if any, is alpha.</summary>
    internal static Picture FromChannels(PlanarImage all, int? alpha, SampleType type, Metadata metadata) =>
        new(new(all.Width, all.Height, [.. all.Planes.Where((_, channel) => channel != alpha)]), type)
        {
            Alpha = alpha is { } index ? all.Channel(index) : null,
            Metadata = metadata,
        };

    /// <summary>This picture with its alpha as one more band, in the place where the file stores it.</summary>
    internal Picture WithAlphaAsBand()
    {
        if (Alpha is null)
            return this;
        int index = (Metadata.Native as Tiff.TiffPage)?.AlphaIndex(Pixels.Channels + 1) ?? Pixels.Channels;
        return this with { Pixels = AllChannels(index), Alpha = null, Metadata = Metadata with { AlphaBand = index } };
    }

    /// <summary>The reverse of <see cref="WithAlphaAsBand"/>.</summary>
    internal Picture WithAlphaApart() =>
        Metadata.AlphaBand is { } index
            ? FromChannels(Pixels, index, SampleType, Metadata with { AlphaBand = null })
            : this;

    /// <summary>The channels with alpha among them: at the given index, or else last.</summary>
    internal PlanarImage AllChannels(int? alpha = null)
    {
        List<float[]> planes = [.. Pixels.Planes];
        if (Alpha is not null)
            planes.Insert(alpha ?? planes.Count, Alpha.Planes[0]);
        return new(Pixels.Width, Pixels.Height, [.. planes]);
    }
}
