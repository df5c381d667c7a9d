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
    private readonly RunOptions run;
    private readonly List<long> starts = [];
    private readonly Dictionary<int, (byte[] Line, byte[] Samples)> held = [];
    private readonly Stack<byte[]> spare = [];

    /// <summary>For each part, the last frame that was asked for.</summary>
    private readonly int[] reached;
    private int frames;
    private bool ended;

    private Y4mReader(Stream stream, bool isPipe, Y4mHeader header, RunOptions run)
    {
        (this.stream, this.isPipe, this.header, this.run) = (stream, isPipe, header, run);
        reached = new int[header.Parts.Count];
        while (!ended && (!isPipe || frames == 0))
            Advance();
        if (frames == 0 && header.Movie is null)
            throw new InvalidDataException(
                Shortfall is null ? "it has no frames." : "it is cut short or damaged within its first frame."
            );
    }

    /// <summary>Of a pipe, the pages so far.</summary>
    public int Count => frames * reached.Length;

    public Shapes.PageRun VolumeAxis => new(reached.Length, isPipe ? int.MaxValue / reached.Length : frames);

    public Volume Traits => new([]) { IsVideo = true };

    public string? Shortfall { get; private set; }

    public static Y4mReader OfFile(Stream file, ImageFileOptions options, RunOptions run) =>
        new(file, isPipe: false, ReadHeader([], file, options), run);

    /// <summary>The head has been read from the pipe already.</summary>
    public static Y4mReader OfPipe(byte[] head, Stream pipe, ImageFileOptions options, RunOptions run) =>
        new(pipe, isPipe: true, ReadHeader(head, pipe, options), run);

    /// <summary>A movie's decoder sends the samples alone, without any line.</summary>
    public static Y4mReader OfDecoder(Stream pipe, Y4mHeader header, RunOptions run) =>
        new(pipe, isPipe: true, header, run);

    /// <summary>Whether a pipe's page is still held, or in the next frame.</summary>
    public bool IsNear(int page) =>
        page >= 0 && (held.ContainsKey(page / reached.Length) || page / reached.Length == frames);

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
            Drop(held.Keys.FirstOrDefault());
            stream.Position = starts[frame];
            held[frame] = (ReadLine(stream), Room());
            stream.ReadExactly(held[frame].Samples);
        }

        if (!Has(page) || !held.TryGetValue(frame, out var stored))
            throw new InvalidDataException("a pipe can be read only once, in order. Save it to a file first.");
        reached[part] = frame;
        if (isPipe)
            Drop(reached.Min() - 1);
        return new(header.Decode(stored.Samples, header.Parts[part], run), header.Type)
        {
            Metadata = new() { Native = new FrameSource(header, stored.Line), MaxValue = (1 << header.Bits) - 1 },
        };
    }

    public void Dispose()
    {
        if (!isPipe)
            stream.Dispose();
    }

    private static Y4mHeader ReadHeader(byte[] head, Stream stream, ImageFileOptions options) =>
        (byte[])[.. head, .. ReadLine(stream)] is [.., (byte)'\n'] line
            ? new(line, options)
            : throw new InvalidDataException(
                "it does not start with a whole YUV4MPEG2 header. Use ffmpeg -f yuv4mpegpipe."
            );

    private void Advance()
    {
        if (!isPipe)
            starts.Add(stream.Position);
        byte[] line = header.Movie is null ? ReadLine(stream) : [.. "FRAME\n"u8];
        ended = !(line.AsSpan().StartsWith("FRAME"u8) && line[^1] == '\n' && TakeSamples(line));
        if (!ended)
            frames++;
        else if (line.Length > 0 && header.Movie is null)
            Shortfall = $"it is cut short or damaged after {frames} whole frames";
    }

    private bool TakeSamples(byte[] line)
    {
        if (!isPipe)
            return stream.Seek(header.FrameBytes, SeekOrigin.Current) <= stream.Length;

        byte[] samples = Room();
        held[frames] = (line, samples);
        return stream.ReadAtLeast(samples, samples.Length, throwOnEndOfStream: false) == samples.Length;
    }

    /// <summary>
    /// For a frame's samples. Memory that is never touched costs nothing, so a header alone cannot take any.
    /// </summary>
    private byte[] Room() =>
        spare.TryPop(out byte[]? room) ? room : GC.AllocateUninitializedArray<byte>(header.FrameBytes);

    private void Drop(int frame)
    {
        if (held.Remove(frame, out var dropped))
            spare.Push(dropped.Samples);
    }

    private static byte[] ReadLine(Stream stream)
    {
        var line = new List<byte>();
        while (line.Count < LongestLine && line is not [.., (byte)'\n'] && stream.ReadByte() is >= 0 and var next)
            line.Add((byte)next);
        return [.. line];
    }
}
