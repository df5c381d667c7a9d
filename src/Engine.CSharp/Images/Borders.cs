using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Images;

/// <summary>Images continue as their mirror image, without repeating the edge (dcb|abcd), as often as needed.</summary>
internal static class Borders
{
    [MethodImpl(Jit.Inline)]
    public static int Mirror(int index, int length)
    {
        int period = 2 * (length - 1);
        index = Math.Abs(index);
        if (index > period)
            index = period == 0 ? 0 : index % period;
        return index < length ? index : period - index;
    }

    /// <summary>The image with so many pixels of its mirror image on every side.</summary>
    public static PlanarImage Padded(PlanarImage image, int margin)
    {
        var padded = PlanarImage.Uninitialized(image.Width + (2 * margin), image.Height + (2 * margin), image.Channels);
        for (int row = 0; row < padded.Height * padded.Channels; row++)
        {
            var (channel, y) = Math.DivRem(row, padded.Height);
            Read(image, channel, -margin, y - margin, padded.Row(y, channel));
        }

        return padded;
    }

    /// <summary>
    /// The transpose of <see cref="Padded"/>: each pixel of the margin is added to the one that it mirrors.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    public static PlanarImage Folded(PlanarImage padded, int margin)
    {
        var image = new PlanarImage(padded.Width - (2 * margin), padded.Height - (2 * margin), padded.Channels);
        for (int row = 0; row < padded.Height * padded.Channels; row++)
        {
            var (channel, y) = Math.DivRem(row, padded.Height);
            Span<float> from = padded.Row(y, channel),
                to = image.Row(Mirror(y - margin, image.Height), channel);
            Spans.Add(to, from[margin..]);
            for (int x = 1; x <= margin; x++)
            {
                to[Mirror(-x, to.Length)] += from[margin - x];
                to[Mirror(to.Length - 1 + x, to.Length)] += from[margin + to.Length - 1 + x];
            }
        }

        return image;
    }

    /// <summary>Reads a stretch of a row that may start and end outside the image.</summary>
    [MethodImpl(Jit.Inline)]
    public static void Read(PlanarImage image, int channel, int x, int y, Span<float> target)
    {
        if (image.Packed is { } packed)
            packed.Read(channel, x, y, target);
        else
            Warp.None.Read(image, channel, x, y, target);
    }
}
