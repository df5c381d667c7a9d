using NlmToolkit.Engine;
using NlmToolkit.Imaging.Codecs;

namespace NlmToolkit.Imaging.Video;

/// <summary>
/// A movie's planes as pages. Frames come in order; to go back or far ahead, the decoder starts again.
/// </summary>
internal sealed class MovieReader(FileStream file, Y4mHeader header, ImageFileOptions options, RunOptions run)
    : IPageReader
{
    private readonly Movie movie = header.Movie!;
    private readonly int parts = header.Parts.Count,
        packets = Math.Max(header.Movie!.Timeline.Packets, 1);
    private FrameDecoder? decoder;
    private Y4mReader? frames;
    private int firstPage;
    private int? total;

    /// <summary>An estimate, until the end has been seen.</summary>
    public int Count => total ?? Math.Max(packets * parts, firstPage + (frames?.Count ?? 0));

    public Shapes.PageRun VolumeAxis => new(parts, int.MaxValue / parts);

    public Volume Traits => new([]) { IsVideo = true };

    public string? Shortfall { get; private set; }

    public string? Loss { get; private set; }

    public bool Has(int page)
    {
        if (total is null && !Frames(page).Has(page - firstPage))
            Finish(decoder!);
        return page < (total ?? int.MaxValue);
    }

    public Picture Read(int page)
    {
        var plane = Has(page) ? Frames(page).Read(page - firstPage) : throw Damage.CutShort();
        var source = (FrameSource)plane.Metadata.Native! with { Time = decoder!.TimeOf(page / parts) };
        return plane with { Metadata = plane.Metadata with { Native = source } };
    }

    public void Dispose()
    {
        decoder?.Dispose();
        decoder = null;
        file.Dispose();
    }

    private Y4mReader Frames(int page)
    {
        if (frames?.IsNear(page - firstPage) == true)
            return frames;
        decoder?.Dispose();
        (decoder, frames, firstPage) = (null, null, page / parts * parts);
        decoder = FrameDecoder.From(movie, page / parts, run.Cancellation);
        return frames = Y4mReader.OfDecoder(decoder.Process.Output.BaseStream, header, run);
    }

    /// <summary>Takes stock once a decoder has sent its last frame.</summary>
    private void Finish(FrameDecoder ended)
    {
        ended.Process.Wait();
        var (count, errors) = (ended.Frames.Count, ended.Process.Errors);
        if (firstPage + frames!.Count < count * parts)
            throw new InvalidDataException($"ffmpeg decoded {count} frames, and sent fewer. {errors}".Trim());
        total = count * parts;
        if (errors.Contains("partial file") || errors.Contains("ended prematurely"))
            Shortfall = $"it is cut short after {count} frames";
        else if (errors != "")
            Lose($"it may be damaged (ffmpeg says: {errors})");
        if (ended.Frames.Select(frame => frame.Size).FirstOrDefault(size => size != movie.Size) is (> 0, _) other)
            Lose($"its size changes to {other.Width}×{other.Height}, and all frames are scaled to that of the first");
    }

    private void Lose(string cause)
    {
        Loss = cause;
        options.Warn?.Invoke($"{file.Name}: {cause}.");
    }
}
