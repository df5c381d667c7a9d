using System.Text;
using NlmToolkit.Engine;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;

namespace NlmToolkit.Imaging.Codecs;

/// <summary>PGM and PPM, as text or binary, with any maxval. Samples of two bytes have the high one first.</summary>
internal sealed class NetpbmCodec()
    : SinglePageCodec(
        "PGM/PPM",
        new(SampleType.Unsigned16, Alpha: false, int.MaxValue, Profiles: false, Resolution: false),
        ".pgm",
        ".ppm",
        ".pnm"
    )
{
    public override bool Recognizes(ReadOnlySpan<byte> head) =>
        head[0] == 'P' && "2356"u8.Contains(head[1]) && " \t\r\n#"u8.Contains(head[2]);

    protected override Picture Decode(byte[] file, ImageFileOptions options, RunOptions run)
    {
        int at = 2,
            channels = file[1] is (byte)'3' or (byte)'6' ? 3 : 1;
        int width = Number(file, ref at),
            height = Number(file, ref at),
            most = Number(file, ref at);
        options.CheckSize(width, height, channels);
        if (most is < 1 or > 65535)
            throw new InvalidDataException($"its maxval must be from 1 to 65535, but it is {most}.");

        var type = most > 255 ? SampleType.Unsigned16 : SampleType.Unsigned8;
        bool isText = file[1] < '5';
        long rowBytes = (long)width * channels * (isText ? 2 : type.Size()),
            end = at + (isText ? 0 : 1) + (rowBytes * height);
        if (end > file.Length)
            throw Damage.CutShort();
        if (!isText && end + 12 <= file.Length && Recognizes(file.Part(end, 12)))
            throw new InvalidDataException(
                "it holds several images, which is not supported. Save them as a TIFF stack."
            );

        PlanarImage Binary(Memory<byte> samples) =>
            type == SampleType.Unsigned8
                ? new(
                    new PackedPixels(samples, width, channels, () =>
                        Unpacked(samples, type, width, channels, new() { Threads = run.Threads })
                    )
                )
                : Unpacked(samples, type, width, channels, run);
        var image = isText ? FromText(file, at, width, height, channels) : Binary(file.AsMemory((at + 1)..(int)end));
        return new(image, type) { Metadata = new() { MaxValue = most } };
    }

    protected override void Encode(Picture picture, Stream file, ImageFileOptions options, RunOptions run)
    {
        var image = picture.Pixels;
        var size = picture.SampleType.Size();
        int full = size == 1 ? 255 : 65535,
            most = (int)picture.Peak;
        if (most < full)
            image = image.Map(sample => Math.Min(sample, most));
        file.Write(
            Encoding.ASCII.GetBytes($"P{(image.Channels == 1 ? 5 : 6)}\n{image.Width} {image.Height}\n{most}\n")
        );

        if (image.Packed is { } packed && size == 1)
        {
            file.Write(packed.Bytes.Span);
            return;
        }

        // A few megabytes at a time, converted on all threads.
        int rowBytes = image.Width * image.Channels * size,
            rows = Math.Clamp((1 << 21) / rowBytes, 1, image.Height);
        byte[] buffer = GC.AllocateUninitializedArray<byte>(rows * rowBytes);
        for (int top = 0; top < image.Height; top += rows)
        {
            int count = Math.Min(rows, image.Height - top);
            Scheduler.Bands(image.Width, count, run.Silent(), (first, end) =>
            {
                var bytes = buffer.AsSpan((first * rowBytes)..(end * rowBytes));
                Samples.Join(image, (top + first) * image.Width, picture.SampleType, bytes);
                Samples.Reorder(bytes, size, bigEndian: true);
            });
            file.Write(buffer, 0, count * rowBytes);
        }
    }

    protected override string? Excess(Picture picture, string extension) =>
        extension == ".pgm" && picture.Pixels.Channels > 1 ? "colour under the name .pgm" : null;

    private static PlanarImage FromText(byte[] file, int at, int width, int height, int channels)
    {
        var image = PlanarImage.Uninitialized(width, height, channels);
        for (long i = 0; i < (long)image.Area * channels; i++)
            image.Planes[i % channels][i / channels] = Number(file, ref at);
        return image;
    }

    private static PlanarImage Unpacked(Memory<byte> samples, SampleType type, int width, int channels, RunOptions run)
    {
        int rowBytes = width * channels * type.Size();
        var image = PlanarImage.Uninitialized(width, samples.Length / rowBytes, channels);
        Scheduler.Bands(width, image.Height, run.Silent(), (first, last) =>
        {
            var bytes = samples.Span[(first * rowBytes)..(last * rowBytes)];
            Samples.Reorder(bytes, type.Size(), bigEndian: true);
            Samples.Split(bytes, type, image, first * width);
        });
        return image;
    }

    private static int Number(byte[] file, ref int at)
    {
        for (bool inComment = false; at < file.Length && (inComment || file[at] <= ' ' || file[at] == '#'); at++)
            inComment = (inComment || file[at] == '#') && file[at] is not ((byte)'\n' or (byte)'\r');
        if (at == file.Length)
            throw Damage.CutShort();

        long value = 0;
        int start = at;
        for (; at < file.Length && char.IsAsciiDigit((char)file[at]) && value <= int.MaxValue; at++)
            value = (10 * value) + file[at] - '0';
        return at > start && value <= int.MaxValue
            ? (int)value
            : throw new InvalidDataException($"it is damaged: byte {start} should start a number.");
    }
}
