namespace NlmToolkit.Imaging.Video;

/// <summary>
/// The frame of a trial run: a gentle ramp of one hue, which any codec keeps closely. If it comes back otherwise, the
/// way of writing has changed the range, the colours or the number of levels.
/// </summary>
internal sealed class TestCard
{
    /// <summary>The mean error that a lossy codec may make, in levels of 8 bits.</summary>
    private const double Tolerance = 1.5;

    /// <summary>
    /// The ramp goes up from a dark grey and down again, in levels of 8 bits, by half a level a pixel.
    /// </summary>
    private const int Darkest = 32,
        Rise = 160;

    private readonly Movie source;
    private readonly int bits;

    public TestCard(Y4mHeader header)
    {
        (source, Bytes) = (header.Movie!, new byte[header.FrameBytes]);
        bits = source.Planes.Bits;
        var (width, height) = source.Size;
        int area = width * height,
            samples = Bytes.Length / SampleBytes;
        for (int i = 0; i < samples; i++)
        {
            int ramp = Darkest + Rise - Math.Abs((((i % width) + (i % area / width)) / 2 % (2 * Rise)) - Rise);
            int level = (source.IsRgb, i < area) switch
            {
                (true, _) => ramp + (16 * (i / area)),
                (_, true) => ramp,
                _ => i < (area + samples) / 2 ? 122 : 134,
            };
            BitConverter.GetBytes(level << (bits - 8)).AsSpan(0, SampleBytes).CopyTo(Bytes.AsSpan(i * SampleBytes));
        }
    }

    /// <summary>Its planes, in the source's planar format.</summary>
    public byte[] Bytes { get; }

    private int SampleBytes => bits > 8 ? 2 : 1;

    /// <summary>Whether a movie's first frame is shown as this would be under the source's labels.</summary>
    public bool IsShownBy(Movie result, CancellationToken cancellation)
    {
        string range = source.Range == "pc" || source.IsRgb ? "pc" : "tv";
        using var decoder = new Ffmpeg(
            "ffmpeg",
            [
                "-nostdin",
                "-noautorotate",
                .. result.Source,
                .. $"-map 0:{result.Video.Text("index")} -frames:v 1 -vf scale=out_range={range}".Split(' '),
                .. $"-pix_fmt {source.PlanarFormat} -f rawvideo pipe:1".Split(' '),
            ],
            cancellation
        );
        using var frame = new MemoryStream();
        decoder.Output.BaseStream.CopyTo(frame);
        decoder.Wait();
        if (frame.Length != Bytes.Length)
            return false;

        byte[] shown = frame.GetBuffer();
        int Level(byte[] bytes, int at) => bits > 8 ? BitConverter.ToUInt16(bytes, at) : bytes[at];
        double error = 0;
        for (int at = 0; at < Bytes.Length; at += SampleBytes)
            error += Math.Abs(Level(shown, at) - Level(Bytes, at));
        return error * SampleBytes / Bytes.Length / (1 << (bits - 8)) <= Tolerance;
    }
}
