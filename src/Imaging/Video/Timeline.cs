namespace NlmToolkit.Imaging.Video;

/// <summary>
/// When a movie's frames are shown, in seconds. It is read from their packets, without decoding them.
/// </summary>
internal sealed class Timeline
{
    private readonly List<double> times = [];

    public Timeline(Movie movie, CancellationToken cancellation)
    {
        string[] entries = ["-show_entries", "packet=pts_time,dts_time,duration_time,flags", "-of", "csv=p=0"];
        using var probe = new Ffmpeg(
            "ffprobe",
            ["-select_streams", movie.Video.Text("index"), .. entries, .. movie.Source],
            cancellation
        );
        while (probe.Output.ReadLine() is { } line)
        {
            // An edit list hides the packets that have a D. AVI gives some packets only their time of decoding.
            if (line.Split(',') is not [var shown, var decoded, var duration, var flags, ..] || flags.Contains('D'))
                continue;
            times.Add(Probed.Ratio(shown == "N/A" ? decoded : shown));
            End = Math.Max(End, times[^1] + Probed.Ratio(duration));
        }

        probe.Wait();
        Errors = probe.Errors;
        times.Sort();
        if (movie.Container.HasBoxes && movie.Video.Number("duration") is > 0 and var length)
            End = movie.Video.Number("start_time") + length;
    }

    /// <summary>
    /// A packet is nearly always one frame. In damaged or field-coded video there may be fewer frames.
    /// </summary>
    public int Packets => times.Count;

    public double First => times.FirstOrDefault();

    public double Last => times.LastOrDefault();

    /// <summary>When the last frame is taken off the screen.</summary>
    public double End { get; }

    /// <summary>What ffprobe complained of.</summary>
    public string Errors { get; }

    /// <summary>Whether every frame lies on a tick of this rate, to within a quarter of one.</summary>
    public bool Fits(double rate) =>
        times.TrueForAll(time => Math.Abs(Math.IEEERemainder((time - First) * rate, 1)) < 0.25);
}
