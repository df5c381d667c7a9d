using System.Globalization;
using System.Text.RegularExpressions;

namespace NlmToolkit.Imaging.Video;

/// <summary>What a decoder says of a frame.</summary>
/// <param name="Time">When it is shown, in microseconds, if it has a time.</param>
/// <param name="Size">Its width and height, before it is scaled to those of the first frame.</param>
internal readonly record struct FrameFacts(long? Time, (int Width, int Height) Size);

/// <summary>
/// An ffmpeg that decodes a movie. The frames' samples come on its output, and their times and sizes in its log, so the
/// two cannot fall out of step.
/// </summary>
internal sealed partial class FrameDecoder : IDisposable
{
    /// <summary>
    /// A frame is logged before it is sent, so only a fault makes anyone wait this long for its line.
    /// </summary>
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    private readonly List<FrameFacts> frames = [];

    private FrameDecoder(Movie movie, string filters, string[] output, CancellationToken cancellation) =>
        Process = new(
            "ffmpeg",
            [
                .. "-nostdin -nostats -noautorotate -copyts -reinit_filter 0".Split(' '),
                .. movie.Source,
                .. $"-map 0:{movie.Video.Text("index")} -vf settb=AVTB,showinfo=checksum=0,{filters}".Split(' '),
                .. "-fps_mode passthrough -enc_time_base 1/1".Split(' '),
                .. output,
            ],
            cancellation,
            Note
        );

    public Ffmpeg Process { get; }

    /// <summary>Every frame from the movie's first on, once the process has been waited for.</summary>
    public IReadOnlyList<FrameFacts> Frames => frames;

    /// <summary>Sends the frames from this one on. Their times are made even, since raw video refuses others.</summary>
    public static FrameDecoder From(Movie movie, int first, CancellationToken cancellation) =>
        new(
            movie,
            // ffmpeg would take a palette to planes by way of YUV, which rounds.
            $"trim=start_frame={first},setpts=N/TB,{(movie.HasFewColors ? "format=rgb24," : "")}"
                + $"scale=w={movie.Size.Width}:h={movie.Size.Height}:{movie.SameRange}",
            ["-pix_fmt", movie.PlanarFormat, "-f", "rawvideo", "pipe:1"],
            cancellation
        );

    /// <summary>
    /// The size that the first frame is decoded at. A container's crop makes it less than ffprobe says.
    /// </summary>
    public static (int Width, int Height) FirstSize(Movie movie, CancellationToken cancellation)
    {
        using var decoder = new FrameDecoder(movie, "setpts=N/TB", ["-frames:v", "1", "-f", "null", "-"], cancellation);
        decoder.Process.Wait();
        return decoder.frames is [var first, ..]
            ? first.Size
            : throw new InvalidDataException($"it has no frame that can be decoded. {decoder.Process.Errors}".Trim());
    }

    /// <summary>The time of a frame whose samples have come.</summary>
    public long? TimeOf(int frame)
    {
        lock (frames)
        {
            while (frame >= frames.Count)
            {
                if (!Monitor.Wait(frames, Patience))
                    throw new InvalidDataException($"ffmpeg did not say when frame {frame + 1} is shown.");
            }

            return frames[frame].Time;
        }
    }

    public void Dispose() => Process.Dispose();

    [GeneratedRegex(
        @"n: *(?<n>\d+) pts: *(?<time>-?\d{1,18}|NOPTS) pts_time:.* s:(?<width>\d{1,9})x(?<height>\d{1,9}) "
    )]
    private static partial Regex FrameLine();

    private void Note(string line)
    {
        var found = FrameLine().Match(line);
        long Number(string name) => long.Parse(found.Groups[name].Value, CultureInfo.InvariantCulture);
        lock (frames)
        {
            if (found.Groups["n"].Value != frames.Count.ToString(CultureInfo.InvariantCulture))
                return;
            long? time = found.Groups["time"].Value == "NOPTS" ? null : Number("time");
            frames.Add(new(time, ((int)Number("width"), (int)Number("height"))));
            Monitor.PulseAll(frames);
        }
    }
}
