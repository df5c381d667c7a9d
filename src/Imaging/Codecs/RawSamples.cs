using NlmToolkit.Engine;

namespace NlmToolkit.Imaging.Codecs;

/// <summary>How NIfTI, FITS and NumPy store numbers: one after another, in a type, a byte order and a scale.</summary>
/// <param name="Stored">The type. 64-bit integers count as <see cref="SampleType.Real64"/>.</param>
/// <param name="IsBigEndian">The byte order.</param>
internal sealed record RawSamples(SampleType Stored, bool IsBigEndian)
{
    /// <summary>For 64-bit integers, whether they have a sign.</summary>
    public bool? IsSigned64 { get; init; }

    /// <summary>Whether the top bit is inverted. So FITS stores unsigned integers, and signed bytes.</summary>
    public bool IsFlipped { get; init; }

    public (double Slope, double Intercept) Scaling { get; init; } = (1, 0);

    /// <summary>The integer that marks a sample as missing, before it is scaled.</summary>
    public double? Blank { get; init; }

    /// <summary>Scaled samples are no whole numbers, however they are stored.</summary>
    public SampleType Type => IsScaled ? SampleType.Real32 : Stored;

    public int Size => Stored.Size();

    private bool IsScaled => Scaling != (1, 0);

    /// <summary>Reads pixels whose channels are interleaved. The bytes are used up.</summary>
    public PlanarImage Decode(byte[] bytes, int width, int height, int channels = 1)
    {
        var image = PlanarImage.Uninitialized(width, height, channels);
        Flip(bytes);
        Samples.Reorder(bytes, Size, IsBigEndian);
        Move(bytes, image, toPlanes: true);
        var (slope, intercept) = Scaling;
        return IsScaled
            ? image.Map(sample => sample == (float?)Blank ? float.NaN : (float)((sample * slope) + intercept))
            : image;
    }

    /// <summary>A page of decoded channels, with what is known of its missing samples and its precision.</summary>
    public Picture PictureOf(PlanarImage channels, int? alpha, Metadata metadata)
    {
        var picture = Picture.FromChannels(channels, alpha, Type, metadata with { NoData = IsScaled ? null : Blank });
        return picture with
        {
            Metadata = picture.Metadata with
            {
                Notes = [.. metadata.Notes, .. picture.LostBits(IsScaled && Size == 4 ? Type : Stored)],
            },
        };
    }

    public byte[] Encode(PlanarImage image)
    {
        var bytes = new byte[(long)image.Area * image.Channels * Size];
        Move(bytes, IsScaled ? image.Map(Unscaled) : image, toPlanes: false);
        if (Blank is { } blank && IsSigned64 is null)
            NoData.MakeExact(bytes, Stored, blank);
        Samples.Reorder(bytes, Size, IsBigEndian);
        Flip(bytes);
        return bytes;
    }

    private float Unscaled(float sample)
    {
        float stored = (float)((sample - Scaling.Intercept) / Scaling.Slope);
        if (Blank is not { } blank)
            return stored;
        double half = Math.Pow(256, Size) / 2,
            middle = Stored.IsUnsigned() ? half : 0;
        return float.IsNaN(sample)
            ? (float)blank
            : NoData.Avoid(
                stored,
                (float)(blank == middle ? stored : middle),
                (float)blank,
                Stored,
                (middle - half, middle + half - 1)
            );
    }

    private void Flip(byte[] bytes)
    {
        for (int top = IsBigEndian ? 0 : Size - 1; IsFlipped && top < bytes.Length; top += Size)
            bytes[top] ^= 0x80;
    }

    private void Move(byte[] bytes, PlanarImage image, bool toPlanes)
    {
        if (IsSigned64 == true)
            Samples.Move<long>(bytes, image, 0, toPlanes);
        else if (IsSigned64 == false)
            Samples.Move<ulong>(bytes, image, 0, toPlanes);
        else if (toPlanes)
            Samples.Split(bytes, Stored, image, 0);
        else
            Samples.Join(image, 0, Stored, bytes);
    }
}
