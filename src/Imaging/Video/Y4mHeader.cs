using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using NlmToolkit.Engine;
using NlmToolkit.Engine.Scheduling;

namespace NlmToolkit.Imaging.Video;

/// <summary>
/// A plane of a frame, or one field of it: where its first row starts, and how far apart its rows lie.
/// </summary>
internal readonly record struct FramePart(int Start, int Stride, int Width, int Height);

/// <summary>What a page brings from a clip: the clip's header, and its frame's own line.</summary>
internal sealed record FrameSource(Y4mHeader Header, byte[] Line)
{
    /// <summary>When a movie shows the frame, in microseconds.</summary>
    public long? Time { get; init; }
}

/// <summary>
/// The first line of a YUV4MPEG2 stream, kept as it came, and the layout of a frame that follows from it.
/// </summary>
internal sealed class Y4mHeader
{
    public Y4mHeader(byte[] line, ImageFileOptions options)
    {
        Line = line;
        string[] tags = Encoding.Latin1.GetString(line).TrimEnd('\n').Split(' ');
        string? Tag(char letter) => tags.Skip(1).LastOrDefault(tag => tag.StartsWith(letter))?[1..];
        int Side(char letter) =>
            int.TryParse(Tag(letter), NumberStyles.None, CultureInfo.InvariantCulture, out int side) ? side : 0;
        var (width, height) = (Side('W'), Side('H'));
        var layout = Regex.Match(Tag('C') ?? "420", @"^(mono|420|422|444|411)(?:jpeg|mpeg2|paldv|p?(9|1[0-6]))?\z");
        if (!layout.Success)
            throw new InvalidDataException(
                $"the colour layout {Tag('C')} is not supported. Use mono, 4:2:0, 4:2:2 or 4:4:4 (ffmpeg -pix_fmt)."
            );
        Bits = layout.Groups[2].Success ? int.Parse(layout.Groups[2].Value, CultureInfo.InvariantCulture) : 8;
        options.CheckSize(width, height, 1);
        if (3.0 * width * height * Type.Size() > Array.MaxLength)
            throw new InvalidDataException("a frame of over 2 GB is not supported.");
        var (across, down) = layout.Groups[1].Value switch
        {
            "420" => (2, 2),
            "422" => (2, 1),
            "411" => (4, 1),
            _ => (1, 1),
        };
        bool interlaced = Tag('I') is "t" or "b" or "m";
        AddPlane(width, height, interlaced);
        for (int plane = 0; plane < (layout.Groups[1].Value == "mono" ? 0 : 2); plane++)
            AddPlane(((width - 1) / across) + 1, ((height - 1) / down) + 1, interlaced);
    }

    public static ReadOnlySpan<byte> Magic => "YUV4MPEG2 "u8;

    public byte[] Line { get; }

    /// <summary>The movie that the frames are decoded from, if any.</summary>
    public Movie? Movie { get; init; }

    public int Bits { get; }

    public SampleType Type => Bits > 8 ? SampleType.Unsigned16 : SampleType.Unsigned8;

    public List<FramePart> Parts { get; } = [];

    public int FrameBytes { get; private set; }

    /// <summary>Deep samples are stored low byte first.</summary>
    public PlanarImage Decode(byte[] frame, FramePart part, RunOptions run)
    {
        var image = Engine.Images.Workspace.Rent(part.Width, part.Height);
        Scheduler.Bands(part.Width, part.Height, run.Silent(), (first, end) =>
        {
            var row = new byte[part.Width * Type.Size()];
            for (int y = first; y < end; y++)
            {
                frame.AsSpan(part.Start + (y * part.Stride), row.Length).CopyTo(row);
                Samples.Reorder(row, Type.Size(), bigEndian: false);
                Samples.Split(row, Type, image, y * part.Width);
            }
        });
        return image;
    }

    public void Encode(PlanarImage image, FramePart part, byte[] frame, RunOptions run)
    {
        float most = (1 << Bits) - 1;
        image = Bits is 8 or 16 ? image : image.Map(sample => Math.Min(sample, most));
        Scheduler.Bands(part.Width, part.Height, run.Silent(), (first, end) =>
        {
            for (int y = first; y < end; y++)
            {
                var row = frame.AsSpan(part.Start + (y * part.Stride), part.Width * Type.Size());
                Samples.Join(image, y * part.Width, Type, row);
                Samples.Reorder(row, Type.Size(), bigEndian: false);
            }
        });
    }

    private void AddPlane(int width, int height, bool interlaced)
    {
        int rowBytes = width * Type.Size(),
            fields = interlaced && height > 1 ? 2 : 1;
        for (int field = 0; field < fields; field++)
            Parts.Add(
                new(FrameBytes + (field * rowBytes), fields * rowBytes, width, (height + fields - 1 - field) / fields)
            );
        FrameBytes += rowBytes * height;
    }
}
