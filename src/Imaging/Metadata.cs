using NlmToolkit.Engine;
using NlmToolkit.Engine.Noise;

namespace NlmToolkit.Imaging;

/// <summary>What a file says about its pixels. Blocks are kept as bytes, so that nothing in them can be lost.</summary>
internal sealed record Metadata
{
    public byte[]? Icc { get; init; }

    /// <summary>From the TIFF header on.</summary>
    public byte[]? Exif { get; init; }

    public byte[]? Xmp { get; init; }

    /// <summary>Pixels to the inch.</summary>
    public (double X, double Y)? Resolution { get; init; }

    /// <summary>The value that marks a sample as missing.</summary>
    public double? NoData { get; init; }

    /// <summary>One channel that is zero where the pixel is missing.</summary>
    public PlanarImage? Mask { get; init; }

    /// <summary>The greatest value, where that is less than the sample type's: a PGM's maxval, say.</summary>
    public int? MaxValue { get; init; }

    /// <summary>Whether the file says that it is a Bayer mosaic.</summary>
    public bool IsMosaic { get; init; }

    /// <summary>The channel that the file marks as alpha, while that is taken as one of the bands.</summary>
    public int? AlphaBand { get; init; }

    /// <summary>Whether the first row is the lowest.</summary>
    public bool IsBottomUp { get; init; }

    /// <summary>What only the source's own format can hold: PNG chunks, JPEG segments or TIFF tags.</summary>
    public object? Native { get; init; }

    /// <summary>What could not be read in full, in words for the user.</summary>
    public IReadOnlyList<string> Notes { get; init; } = [];

    /// <summary>What a caller knows of the noise, with what the file says of it.</summary>
    public KnownNoise WithHints(KnownNoise told) =>
        told with
        {
            IsMosaic = IsMosaic,
            IsScan = Native is Nifti.NiftiHeader,
        };
}
