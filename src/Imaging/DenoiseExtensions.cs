using System.Numerics;
using NlmToolkit.Engine;
using SixLabors.ImageSharp;
using SixLabors.ImageSharp.PixelFormats;
using SixLabors.ImageSharp.Processing;
using SixLabors.ImageSharp.Processing.Processors;

namespace NlmToolkit.Imaging;

/// <summary>Denoising as an ImageSharp operation.</summary>
public static class DenoiseExtensions
{
    /// <summary>
    /// Denoises each frame, blind unless a filter is given. Alpha is untouched. A filter's units are 0 to 65535 for
    /// 16-bit channels, the samples' own for float pixels, and 0 to 255 for all others.
    /// </summary>
    public static IImageProcessingContext Denoise(
        this IImageProcessingContext context,
        Filter? filter = null,
        RunOptions? run = null
    ) => context.ApplyProcessor(new Operation(filter ?? new AutoFilter(), run));

    private sealed record Operation(Filter Filter, RunOptions? Run) : IImageProcessor
    {
        public IImageProcessor<TPixel> CreatePixelSpecificProcessor<TPixel>(
            Configuration configuration,
            Image<TPixel> source,
            Rectangle sourceRectangle
        )
            where TPixel : unmanaged, IPixel<TPixel> =>
            new Worker<TPixel>(this, configuration, source, sourceRectangle);
    }

    private sealed class Worker<TPixel>(
        Operation operation,
        Configuration configuration,
        Image<TPixel> source,
        Rectangle area
    ) : ImageProcessor<TPixel>(configuration, source, area)
        where TPixel : unmanaged, IPixel<TPixel>
    {
        protected override void OnFrameApply(ImageFrame<TPixel> frame)
        {
            bool isFloat = default(TPixel) is RgbaVector or HalfVector4 or HalfVector2 or HalfSingle;
            float peak = default(TPixel) switch
            {
                _ when isFloat => 1,
                L16 or La32 or Rgb48 or Rgba64 or Rg32 => 65535,
                _ => 255,
            };
            var conversion = isFloat ? PixelConversionModifiers.None : PixelConversionModifiers.Scale;
            var image = PlanarImage.Uninitialized(
                frame.Width,
                frame.Height,
                default(TPixel) is L8 or L16 or La16 or La32 or HalfSingle ? 1 : 3
            );
            var row = new Vector4[frame.Width];
            var alpha = PlanarImage.Uninitialized(frame.Width, frame.Height, 1);

            for (int y = 0; y < frame.Height; y++)
            {
                PixelOperations<TPixel>.Instance.ToVector4(
                    Configuration,
                    frame.PixelBuffer.DangerousGetRowSpan(y),
                    row,
                    conversion
                );
                for (int x = 0; x < row.Length; x++)
                    alpha[x, y] = row[x].W;
                for (int channel = 0; channel < image.Channels; channel++)
                {
                    var samples = image.Row(y, channel);
                    for (int x = 0; x < row.Length; x++)
                        samples[x] = peak == 1 ? row[x][channel] : MathF.Round(row[x][channel] * peak);
                }
            }

            var picture = new Picture(image) { Alpha = alpha };
            int threads = Configuration.MaxDegreeOfParallelism is > 0 and var most ? most : Environment.ProcessorCount;
            image = picture
                .WithResult(
                    operation.Filter.Apply(
                        picture.SeenBy(operation.Filter),
                        operation.Run ?? new() { Threads = threads }
                    )
                )
                .Pixels;
            for (int y = 0; y < frame.Height; y++)
            {
                var pixels = frame.PixelBuffer.DangerousGetRowSpan(y);
                PixelOperations<TPixel>.Instance.ToVector4(Configuration, pixels, row, conversion);
                Span<float> red = image.Row(y),
                    green = image.Row(y, 1 % image.Channels),
                    blue = image.Row(y, 2 % image.Channels);
                for (int x = 0; x < row.Length; x++)
                    row[x] = new(new Vector3(red[x], green[x], blue[x]) / peak, row[x].W);
                PixelOperations<TPixel>.Instance.FromVector4Destructive(Configuration, row, pixels, conversion);
                if (!isFloat)
                    continue;

                // The bulk conversion clips floats to between 0 and 1.
                for (int x = 0; x < row.Length && pixels[x] is RgbaVector kept; x++)
                    pixels[x] = (TPixel)(object)new RgbaVector(red[x], green[x], blue[x], kept.A);
            }
        }
    }
}
