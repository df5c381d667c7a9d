using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using NlmToolkit.Engine;

namespace NlmToolkit.Imaging.Codecs;

/// <summary>
/// A PNG's pixel data, row by row straight into planes. ImageSharp 2.1 is not used for it, since it never returns from
/// some valid interlaced files.
/// </summary>
internal sealed class PngReader
{
    private static readonly (int X, int Y, int StepX, int StepY)[] Adam7 =
    [
        (0, 0, 8, 8),
        (4, 0, 8, 8),
        (0, 4, 4, 8),
        (2, 0, 4, 4),
        (0, 2, 2, 4),
        (1, 0, 2, 2),
        (0, 1, 1, 2),
    ];
    private readonly int depth,
        kind,
        stored;
    private readonly bool interlaced;

    public PngReader(ReadOnlySpan<byte> header)
    {
        Width = BinaryPrimitives.ReadUInt32BigEndian(header);
        Height = BinaryPrimitives.ReadUInt32BigEndian(header[4..]);
        depth = header[8];
        kind = header[9];
        interlaced = header[12] == 1;
        stored = (kind, depth, header[12]) switch
        {
            (_, _, > 1) => 0,
            (0, 1 or 2 or 4 or 8 or 16, _) or (3, 1 or 2 or 4 or 8, _) => 1,
            (2, 8 or 16, _) => 3,
            (4, 8 or 16, _) => 2,
            (6, 8 or 16, _) => 4,
            _ => 0,
        };
        if (stored == 0)
            throw new InvalidDataException("it is damaged: its header gives no valid kind of PNG.");
    }

    public long Width { get; }

    public long Height { get; }

    private SampleType Type => depth == 16 ? SampleType.Unsigned16 : SampleType.Unsigned8;

    public Picture Read(
        MemoryStream packed,
        byte[]? palette,
        byte[]? transparent,
        Metadata metadata,
        CancellationToken cancellation
    )
    {
        // Deflate cannot shrink data more than 1032 times.
        if (Width * Height * stored * depth / 8 > 1032 * packed.Length)
            throw Damage.CutShort();
        var image = PlanarImage.Uninitialized((int)Width, (int)Height, stored);
        using var rows = Unpacker.Zlib(packed);
        foreach (var pass in interlaced ? Adam7 : [(0, 0, 1, 1)])
            ReadPass(rows, pass, image, cancellation);
        rows.Finish(mostLeft: long.MaxValue);

        var picture = Picture.FromChannels(image, stored % 2 == 0 ? stored - 1 : null, Type, metadata);
        if (kind == 3)
            return Unmapped(picture, palette ?? [], transparent);
        if (transparent?.Length == 2 * stored && picture.Alpha is null)
            picture = picture with { Alpha = Opacity(image, transparent) };
        float gain = 255f / ((1 << depth) - 1);
        return depth < 8 ? picture with { Pixels = image.Map(sample => sample * gain) } : picture;
    }

    private static Picture Unmapped(Picture indices, byte[] palette, byte[]? transparent)
    {
        float[] Channel(int channel) =>
            indices.Pixels.Map(index => palette.ElementAtOrDefault((3 * (int)index) + channel)).Planes[0];
        return palette.Length < 3
            ? throw new InvalidDataException("it is damaged: it has no palette.")
            : indices with
            {
                Pixels = new(indices.Pixels.Width, indices.Pixels.Height, [Channel(0), Channel(1), Channel(2)]),
                Alpha = transparent is null
                    ? null
                    : indices.Pixels.Map(index => index < transparent.Length ? transparent[(int)index] : 255),
            };
    }

    /// <summary>Both rows start with one pixel of zeros.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Unfilter(int filter, Span<byte> row, ReadOnlySpan<byte> above, int pixel)
    {
        if (filter is < 0 or > 4)
            throw new InvalidDataException("it is damaged: a row has no valid filter.");
        for (int i = pixel; filter is > 0 and < 4 && i < row.Length; i++)
        {
            row[i] += filter switch
            {
                1 => row[i - pixel],
                2 => above[i],
                _ => (byte)((row[i - pixel] + above[i]) >> 1),
            };
        }
        for (int i = pixel; filter == 4 && i < row.Length; i++)
        {
            // Paeth's choice, by masks: branches on noisy data would be mispredicted.
            int left = row[i - pixel],
                up = above[i],
                corner = above[i - pixel];
            int toLeft = Size(up - corner),
                toUp = Size(left - corner),
                toCorner = Size(left + up - (2 * corner));
            int takeUp = (toUp - toLeft) >> 31,
                nearer = left ^ ((left ^ up) & takeUp),
                least = toLeft ^ ((toLeft ^ toUp) & takeUp);
            row[i] += (byte)(nearer ^ ((nearer ^ corner) & ((toCorner - least) >> 31)));
        }

        static int Size(int value) => (value ^ (value >> 31)) - (value >> 31);
    }

    private PlanarImage Opacity(PlanarImage image, byte[] transparent)
    {
        var opacity = new PlanarImage(image.Width, image.Height);
        for (int channel = 0; channel < stored; channel++)
        {
            float key = BinaryPrimitives.ReadUInt16BigEndian(transparent.AsSpan(2 * channel)),
                full = depth == 16 ? 65535 : 255;
            opacity = opacity.Zip(image.Channel(channel), (seen, sample) => sample == key ? seen : full);
        }

        return opacity;
    }

    private void ReadPass(
        Stream rows,
        (int X, int Y, int StepX, int StepY) pass,
        PlanarImage image,
        CancellationToken cancellation
    )
    {
        int width = (image.Width - pass.X + pass.StepX - 1) / pass.StepX,
            pixel = Math.Max(1, stored * depth / 8);
        if (width == 0)
            return;
        int length = checked((int)((((long)width * stored * depth) + 7) / 8));
        byte[] above = new byte[pixel + length],
            row = new byte[pixel + length],
            samples = new byte[width * pixel];
        var line = PlanarImage.Uninitialized(width, 1, stored);
        for (int y = pass.Y; y < image.Height; y += pass.StepY, (above, row) = (row, above))
        {
            cancellation.ThrowIfCancellationRequested();
            rows.ReadExactly(row.AsSpan(pixel - 1));
            int filter = row[pixel - 1];
            row[pixel - 1] = 0;
            Unfilter(filter, row, above, pixel);

            row.AsSpan(pixel).CopyTo(samples);
            for (int x = 0; depth < 8 && x < width; x++)
                samples[x] = (byte)(
                    (row[1 + (int)((long)x * depth / 8)] >> (8 - depth - (x % (8 / depth) * depth)))
                    & ((1 << depth) - 1)
                );
            Samples.Reorder(samples, Type.Size(), bigEndian: true);
            Samples.Split(samples, Type, interlaced ? line : image, interlaced ? 0 : y * width);
            for (int i = 0; interlaced && i < width * stored; i++)
                image[pass.X + (i / stored * pass.StepX), y, i % stored] = line[i / stored, 0, i % stored];
        }
    }
}
