namespace NlmToolkit.Imaging.Video;

/// <summary>
/// An ffmpeg that writes a movie from raw frames. It is believed only as far as the file bears it out.
/// </summary>
internal sealed class MovieEncoder(EncoderCommand command, string path, CancellationToken cancellation) : IDisposable
{
    private readonly Ffmpeg process = new("ffmpeg", command.Arguments(path), cancellation);
    private readonly double interval = 1 / Probed.Ratio(command.Source.FrameRate);

    /// <summary>The times of the first and the latest frame, in microseconds.</summary>
    private (long First, long Last)? times;
    private int frames;

    /// <summary>A frame without a later time of its own follows the last one at the usual rate.</summary>
    public void Add(byte[] frame, long? time)
    {
        byte[] start = times is null ? TimedFrames.Start(command.Source) : [];
        long own = Math.Max(time ?? 0, 0),
            next = own <= times?.Last ? times.Value.Last + (long)(1e6 * interval) : own;
        (times, frames) = ((times?.First ?? next, next), frames + 1);
        Send(input =>
        {
            input.Write([.. start, .. TimedFrames.Before(frame.Length, next)]);
            input.Write(frame);
        });
    }

    /// <summary>Waits for the file, and reads it back.</summary>
    public Movie Finish()
    {
        Send(input => input.Close());
        process.Wait();
        return process.HasFailedToWrite
            ? throw new InvalidDataException($"ffmpeg could not write all of it: {process.Errors.TrimEnd('.')}.")
            : new(path, command.Target, cancellation);
    }

    /// <summary>How the written movie's frames differ from those that were sent, in words; or null.</summary>
    public string? Mismatch(Movie result)
    {
        // In seconds. A container rounds times, and AVI knows only those of decoding, which lag a few frames.
        const double Slack = 0.1;
        var written = result.Timeline;
        double sent = ((times?.Last - times?.First) ?? 0) / 1e6,
            length = written.Last - written.First;
        if (written.Packets != frames)
            return $"it has {written.Packets} frames, where the source has {frames}";
        if (Math.Abs(length - sent) > Math.Max(Slack, 2 * interval) && command.Target != Container.Avi)
            return FormattableString.Invariant($"its frames span {length:F2} s, and the source's {sent:F2} s");
        var size = ((int)result.Video.Number("width"), (int)result.Video.Number("height"));
        return size == command.Source.Size ? null : $"its frames have another size, {size.Item1}×{size.Item2}";
    }

    public void Dispose() => process.Dispose();

    /// <summary>A closed pipe means that the encoder has ended, and it knows why.</summary>
    private void Send(Action<Stream> send)
    {
        try
        {
            send(process.Input);
        }
        catch (IOException)
        {
            process.Wait();
            throw new InvalidDataException(
                $"ffmpeg ended before the last frame. Check the encoder's arguments. {process.Errors}".Trim()
            );
        }
    }
}
