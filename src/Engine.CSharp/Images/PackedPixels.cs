namespace NlmToolkit.Engine.Images;

/// <summary>
/// A file's own 8-bit samples, pixel after pixel. The search reads and writes them tile by tile, and so needs no fresh
/// memory for floats, which would be four times as much.
/// </summary>
/// <param name="Bytes">The samples.</param>
/// <param name="Width">Pixels in a row.</param>
/// <param name="Channels">Samples in a pixel.</param>
/// <param name="Unpack">Gives them as floats, for any other use.</param>
internal sealed record PackedPixels(Memory<byte> Bytes, int Width, int Channels, Func<PlanarImage> Unpack)
{
    public int Height => Bytes.Length / (Width * Channels);

    /// <inheritdoc cref="Borders.Read"/>
    public void Read(int channel, int x, int y, Span<float> target)
    {
        var row = Pixels(0, Borders.Mirror(y, Height), Width);
        int first = Math.Clamp(-x, 0, target.Length),
            end = Math.Clamp(Width - x, first, target.Length);
        if (first < end)
            Interleaving.Pick<byte>(
                row[((x + first) * Channels)..((x + end) * Channels)],
                channel,
                Channels,
                target[first..end]
            );
        for (int i = 0; i < first; i++)
            target[i] = row[(Borders.Mirror(x + i, Width) * Channels) + channel];
        for (int i = end; i < target.Length; i++)
            target[i] = row[(Borders.Mirror(x + i, Width) * Channels) + channel];
    }

    /// <summary>Replaces a rectangle by an image, rounded to nearest and clipped.</summary>
    public void Write(PlanarImage block, int x, int y)
    {
        for (int row = 0; row < block.Height; row++)
            Interleaving.Join(block, row * block.Width, Pixels(x, y + row, block.Width));
    }

    private Span<byte> Pixels(int x, int y, int count) =>
        Bytes.Span.Slice(((y * Width) + x) * Channels, count * Channels);
}
