using System.Runtime.CompilerServices;
using NlmToolkit.Engine;
using NlmToolkit.Engine.Scheduling;
using StbImageSharp;

namespace NlmToolkit.Imaging.Codecs;

/// <summary>
/// Decodes JPEG's channels with StbImageSharp, and upsamples them as libjpeg does. That decoder's own upsampling takes
/// the wrong neighbour at the right edge of 4:2:2, and runs on one thread.
/// </summary>
internal static unsafe class JpegPlanes
{
    public static PlanarImage Decode(byte[] file, RunOptions run)
    {
        var jpeg = new StbImage.stbi__jpeg { s = new(new MemoryStream(file)) };
        StbImage.stbi__setup_jpeg(jpeg);
        try
        {
            if (StbImage.stbi__decode_jpeg_image(jpeg) == 0)
                throw new InvalidDataException($"it is damaged ({StbImage.stbi__g_failure_reason}).");
            var image = PlanarImage.Uninitialized((int)jpeg.s.img_x, (int)jpeg.s.img_y, jpeg.s.img_n);
            Scheduler.Bands(image.Width, image.Height, run.Silent(), (first, end) => Fill(jpeg, image, first, end));
            return image;
        }
        finally
        {
            StbImage.stbi__cleanup_jpeg(jpeg);
        }
    }

    private static void Fill(StbImage.stbi__jpeg jpeg, PlanarImage image, int first, int end)
    {
        int width = image.Width;
        bool isYCbCr = image.Channels == 3 && jpeg.rgb != 3 && (jpeg.app14_color_transform != 0 || jpeg.jfif != 0);

        // The conversion writes a fourth byte after each pixel.
        fixed (
            byte* rows = new byte[3 * width],
                colors = new byte[(3 * width) + 1]
        )
        {
            for (int y = first; y < end; y++)
            {
                for (int channel = 0; channel < image.Channels; channel++)
                {
                    Upsample(jpeg, channel, y, rows + (channel * width), width);
                    if (!isYCbCr)
                        Samples.Split(
                            new(rows + (channel * width), width),
                            SampleType.Unsigned8,
                            image.Channel(channel),
                            y * width
                        );
                }

                if (!isYCbCr)
                    continue;
                StbImage.stbi__YCbCr_to_RGB_row(colors, rows, rows + width, rows + (2 * width), width, 3);
                Samples.Split(new(colors, 3 * width), SampleType.Unsigned8, image, y * width);
            }
        }
    }

    /// <summary>A factor of two is interpolated, 3 to 1 with the next sample. Any other repeats the samples.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Upsample(StbImage.stbi__jpeg jpeg, int channel, int y, byte* target, int width)
    {
        var plane = jpeg.img_comp[channel];
        int across = jpeg.img_h_max / plane.h,
            down = jpeg.img_v_max / plane.v;
        bool isSmooth = down <= 2 && (across == 1 || (across == 2 && plane.x > 2));
        int other = isSmooth && down == 2 ? Math.Clamp((y / 2) + (2 * (y & 1)) - 1, 0, plane.y - 1) : y / down;
        byte* near = plane.data + ((long)(y / down) * plane.w2),
            far = plane.data + ((long)other * plane.w2);
        if (across * down == 1)
        {
            Buffer.MemoryCopy(near, target, width, width);
        }
        else if (isSmooth && across == 2)
        {
            for (int x = 0; x < width; x++)
            {
                int own = x >> 1,
                    next = Math.Clamp(own + (2 * (x & 1)) - 1, 0, plane.x - 1);
                target[x] = (byte)(((9 * near[own]) + (3 * (far[own] + near[next])) + far[next] + 8) >> 4);
            }
        }
        else
        {
            for (int x = 0; x < width; x++)
                target[x] = (byte)(((3 * near[x / across]) + far[x / across] + 2) >> 2);
        }
    }
}
