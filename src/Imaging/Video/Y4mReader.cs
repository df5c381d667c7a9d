using NlmToolkit.Engine;
using NlmToolkit.Imaging.Codecs;

namespace NlmToolkit.Imaging.Video;

/// <summary>
/// A clip as pages: each frame's planes or fields in turn. A file can be read in any order. A pipe is read once, and a
/// frame is held only until each of its parts has been passed.
/// </summary>
internal sealed class Y4mReader : IPageReader
{
    private const int LongestLine = 1024;

    private readonly Stream stream;
    private readonly bool isPipe;
    private readonly Y4mHeader header;
    private readonly List<long> starts = [];
    private readonly Dictionary<int, (byte[] Line, byte[] Samples)> held = [];

    /// <summary>For each part, the last frame that was asked for.</summary>
    private readonly int[] reached;
    private int frames;
    private bool ended;

    public Y4mReader(Stream stream, bool isPipe, ImageFileOptions options)
    {
        this.stream = stream;
        this.isPipe = isPipe;
        byte[] line = ReadLine();
        if (!line.AsSpan().StartsWith(Y4mHeader.Magic) || line[^1] != '\n')
            throw new InvalidDataException(
                line.Length == 0
                    ? "it is empty."
                    : "it does not start with a whole YUV4MPEG2 header. Use ffmpeg -f yuv4mpegpipe."
            );
        header = new(line, options);
        reached = new int[header.Parts.Count];
        while (!ended && (!isPipe || frames == 0))
            Advance();
        if (frames == 0)
            throw new InvalidDataException(
                Shortfall is null ? "it has no frames." : "it is cut short or damaged within its first frame."
            );
    }

    /// <summary>Of a pipe, the pages so far.</summary>
    public int Count => frames * reached.Length;

    public (int Stride, int Length) VolumeAxis => (reached.Length, isPipe ? int.MaxValue / reached.Length : frames);

    public Volume Nature => new([]) { IsVideo = true };

    public string? Shortfall { get; private set; }

    public bool Has(int page)
    {
        while (!ended && page >= Count)
            Advance();
        return page < Count;
    }

    public Picture Read(int page)
    {
        var (frame, part) = Math.DivRem(page, reached.Length);
        if (!isPipe && !held.ContainsKey(frame))
        {
            held.Clear();
            stream.Position = starts[frame];
            held[frame] = (ReadLine(), new byte[header.FrameBytes]);
            stream.ReadExactly(held[frame].Samples);
        }

        if (!Has(page) || !held.TryGetValue(frame, out var stored))
            throw new InvalidDataException("a pipe can be read only once, in order. Save it to a file first.");
        reached[part] = frame;
        if (isPipe)
            held.Remove(reached.Min() - 1);
        return new(header.Decode(stored.Samples, header.Parts[part]), header.Type)
        {
            Metadata = new() { Native = new FrameSource(header, stored.Line), MaxValue = (1 << header.Bits) - 1 },
        };
    }

    public void Dispose()
    {
        if (!isPipe)
            stream.Dispose();
    }

    private void Advance()
    {
        if (!isPipe)
            starts.Add(stream.Position);
        byte[] line = ReadLine();
        ended = !(line.AsSpan().StartsWith("FRAME"u8) && line[^1] == '\n' && TakeSamples(line));
        if (!ended)
            frames++;
        else if (line.Length > 0)
            Shortfall = $"it is cut short or damaged after {frames} whole frames, which were written.";
    }

    private bool TakeSamples(byte[] line)
    {
        if (!isPipe)
            return stream.Seek(header.FrameBytes, SeekOrigin.Current) <= stream.Length;

        // Memory that is never touched costs nothing, so a header alone cannot take any.
        byte[] samples = GC.AllocateUninitializedArray<byte>(header.FrameBytes);
        held[frames] = (line, samples);
        return stream.ReadAtLeast(samples, samples.Length, throwOnEndOfStream: false) == samples.Length;
    }

    private byte[] ReadLine()
    {
        var line = new List<byte>();
        while (line.Count < LongestLine && line is not [.., (byte)'\n'] && stream.ReadByte() is >= 0 and var next)
            line.Add((byte)next);
        return [.. line];
    }
}
