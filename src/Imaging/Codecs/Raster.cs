using System.Runtime.InteropServices;
using NlmToolkit.Engine;
using NlmToolkit.Engine.Scheduling;
using SixLabors.ImageSharp;
using SixLabors.ImageSharp.Advanced;
using SixLabors.ImageSharp.Formats;
using SixLabors.ImageSharp.Memory;
using SixLabors.ImageSharp.PixelFormats;

namespace NlmToolkit.Imaging.Codecs;

/// <summary>
/// 8-bit pixels through ImageSharp. Only the decoder that is named ever sees a file, and none of its metadata is used.
/// </summary>
internal static class Raster
{
    /// <summary>One channel is grey and three are colour; a fourth is alpha.</summary>
    public static Picture Decode(byte[] file, IImageDecoder decoder, int channels, Metadata metadata, RunOptions run)
    {
        Func<byte[], IImageDecoder, int, RunOptions, PlanarImage> decode = channels switch
        {
            1 => Decode<L8>,
            3 => Decode<Rgb24>,
            _ => Decode<Rgba32>,
        };
        return Picture.FromChannels(
            decode(file, decoder, channels, run),
            channels == 4 ? 3 : null,
            SampleType.Unsigned8,
            metadata
        );
    }

    /// <summary>Encodes an 8-bit picture without metadata.</summary>
    public static byte[] Encode(Picture picture, IImageEncoder encoder, RunOptions run)
    {
        using var bytes = new MemoryStream();
        Encode(picture, encoder, bytes, run);
        return bytes.ToArray();
    }

    public static void Encode(Picture picture, IImageEncoder encoder, Stream target, RunOptions run)
    {
        Action<PlanarImage, IImageEncoder, Stream, RunOptions> encode = picture.AllChannels().Channels switch
        {
            1 => Encode<L8>,
            2 => Encode<La16>,
            3 => Encode<Rgb24>,
            _ => Encode<Rgba32>,
        };
        encode(picture.AllChannels(), encoder, target, run);
    }

    /// <summary>
    /// Buffers go back to the system at once: a pool would keep a second copy of a large image alive.
    /// </summary>
    private static Configuration Plain { get; } =
        new() { MemoryAllocator = MemoryAllocator.Create(new() { MaximumPoolSizeMegabytes = 16 }) };

    private static PlanarImage Decode<TPixel>(byte[] file, IImageDecoder decoder, int channels, RunOptions run)
        where TPixel : unmanaged, IPixel<TPixel>
    {
        using var image = decoder.Decode<TPixel>(Plain, new MemoryStream(file), run.Cancellation);
        var planes = PlanarImage.Uninitialized(image.Width, image.Height, channels);
        ForEachRow(planes, run, y =>
            Samples.Split(
                MemoryMarshal.AsBytes(image.DangerousGetPixelRowMemory(y).Span),
                SampleType.Unsigned8,
                planes,
                y * planes.Width
            )
        );
        return planes;
    }

    private static void Encode<TPixel>(PlanarImage planes, IImageEncoder encoder, Stream target, RunOptions run)
        where TPixel : unmanaged, IPixel<TPixel>
    {
        using var image = new Image<TPixel>(Plain, planes.Width, planes.Height);
        ForEachRow(planes, run, y =>
            Samples.Join(
                planes,
                y * planes.Width,
                SampleType.Unsigned8,
                MemoryMarshal.AsBytes(image.DangerousGetPixelRowMemory(y).Span)
            )
        );
        encoder.Encode(image, target);
    }

    private static void ForEachRow(PlanarImage image, RunOptions run, Action<int> work) =>
        Scheduler.Bands(image.Width, image.Height, run.Silent(), (first, end) =>
        {
            for (int y = first; y < end; y++)
                work(y);
        });
}
