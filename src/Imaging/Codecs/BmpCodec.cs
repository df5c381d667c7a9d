using System.Buffers.Binary;
using NlmToolkit.Engine;
using SixLabors.ImageSharp.Formats.Bmp;

namespace NlmToolkit.Imaging.Codecs;

/// <summary>BMP. It is written with 24 bits a pixel, with 32 if there is alpha, and with 8 if it is grey.</summary>
internal sealed class BmpCodec()
    : SinglePageCodec("BMP", new(SampleType.Unsigned8, Alpha: true, 1 << 20, Profiles: false, Resolution: true), ".bmp")
{
    private const int Header = 14,
        ResolutionAt = 38;

    public override bool Recognizes(ReadOnlySpan<byte> head) => head.StartsWith("BM"u8);

    protected override Picture Decode(byte[] file, ImageFileOptions options, RunOptions run)
    {
        int Long(int at) => BinaryPrimitives.ReadInt32LittleEndian(file.Part(at, 4));
        int Short(int at) => BinaryPrimitives.ReadUInt16LittleEndian(file.Part(at, 2));
        int size = Long(Header);
        bool old = size == 12;
        long width = old ? Short(18) : Long(18),
            height = old ? Short(20) : Math.Abs((long)Long(22));
        int bits = Short(old ? 24 : 28);
        options.CheckSize(width, height, 1);
        bool packed = size >= 40 && Long(30) is 1 or 2;
        file.Part(Long(10), packed ? Long(34) : ((width * bits) + 31) / 32 * 4 * height);

        var metadata = new Metadata
        {
            Resolution =
                size >= 40 && Long(ResolutionAt) > 0
                    ? (Long(ResolutionAt) * 0.0254, Long(ResolutionAt + 4) * 0.0254)
                    : null,
            Icc =
                size >= 124 && file.Part(70, 4).SequenceEqual("DEBM"u8)
                    ? file.Part(Header + (long)Long(126), Long(130)).ToArray()
                    : null,
        };
        bool hasAlpha = bits == 32 || (bits == 16 && size >= 56 && Long(66) != 0);
        var picture = Raster.Decode(file, new BmpDecoder(), hasAlpha ? 4 : 3, metadata, run);

        // Without a mask for it, the fourth byte is padding, unless a program has put something there.
        bool declaresAlpha = size >= 56 && Long(30) != 0 && Long(66) != 0;
        if (!declaresAlpha && picture.Alpha?.Plane(0).ContainsAnyExcept(byte.MaxValue) == false)
            picture = picture with { Alpha = null };
        return bits <= 8 && picture.Pixels.IsGreyInColor()
            ? picture with
            {
                Pixels = picture.Pixels.Channel(0),
            }
            : picture;
    }

    protected override void Encode(Picture picture, Stream file, ImageFileOptions options, RunOptions run)
    {
        var bits = picture switch
        {
            { Alpha: not null } => BmpBitsPerPixel.Pixel32,
            { Pixels.Channels: 1 } => BmpBitsPerPixel.Pixel8,
            _ => BmpBitsPerPixel.Pixel24,
        };
        byte[] bytes = Raster.Encode(
            picture,
            new BmpEncoder { BitsPerPixel = bits, SupportTransparency = picture.Alpha is not null },
            run
        );
        var (x, y) = picture.Metadata.Resolution ?? (0, 0);
        BinaryPrimitives.WriteInt32LittleEndian(bytes.AsSpan(ResolutionAt), (int)Math.Round(x / 0.0254));
        BinaryPrimitives.WriteInt32LittleEndian(bytes.AsSpan(ResolutionAt + 4), (int)Math.Round(y / 0.0254));
        file.Write(bytes);
    }
}
