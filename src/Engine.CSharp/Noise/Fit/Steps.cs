namespace NlmToolkit.Engine.Noise;

/// <summary>
/// A depth map, or a night frame that was brightened, has few levels. Most neighbours are equal, and the meter reads
/// next to nothing. But the others differ by one step, to and fro, and that step sets a floor under the noise.
/// </summary>
/// <param name="tones">The middles of some ranges of tone.</param>
/// <param name="steps">The step in each.</param>
/// <param name="evidence">From 0 to 1, how clearly there are steps.</param>
internal sealed class Steps(double[] tones, double[] steps, double evidence)
{
    /// <summary>The step is found for so many ranges of tone, each from at least so many jumps.</summary>
    private const int Ranges = 6,
        LeastJumps = 100;

    /// <summary>
    /// A jump is of one step if it lies within this factor of it. Half a step and less is a codec's ripple.
    /// </summary>
    private const double Slack = 1.42;

    /// <summary>A jump is followed for so many pixels.</summary>
    private const int Reach = 12;

    /// <summary>The error that steps leave: its σ over the step, and the relative σ in its octaves.</summary>
    private const double LevelPerStep = 0.5;
    private static readonly double[] Octaves = [1, 2, 3.5, 4.5];

    /// <summary>Null if an image shows none.</summary>
    public static Steps? In(PlanarImage image, SampleRange samples)
    {
        Jump[] jumps = [.. JumpsIn(image).OrderBy(jump => jump.Tone)];
        if (jumps.Length < LeastJumps)
            return null;
        var ranges = jumps.Chunk(Math.Max((jumps.Length / Ranges) + 1, LeastJumps)).ToArray();
        double[] sizes = Array.ConvertAll(ranges, range => StepOf(range, samples.IsWhole));
        return Clearness(ranges.Zip(sizes), samples.ZeroShare) is { } found
            ? new(Array.ConvertAll(ranges, range => (double)range[range.Length / 2].Tone), sizes, found)
            : null;
    }

    /// <summary>A reading, raised to the floor as far as there are steps.</summary>
    public NoiseModel Floored(NoiseModel read)
    {
        double Floor(double tone) => LevelPerStep * Knots.Interpolate(tones, steps, tone);
        double floor = Floor(read.Range.Middle),
            belief = evidence * Knots.Ramp(read.Sigma / floor, 1, 0.7);
        if (!(belief > 0))
            return read;
        double sigma = double.Lerp(read.Sigma, floor, belief);
        var spectrum = Spectrum.OfOctaves(Octaves);
        return read with
        {
            Sigma = sigma,
            Curve = read.Range.Tabulate(tone =>
                double.Lerp(read.Sigma * read.Curve.At((float)tone), Floor(tone), belief) / sigma
            ),
            Field = new(Array.ConvertAll(read.Field.Nodes, node => Math.Pow(node, 1 - belief))),
            Spectra = Array.ConvertAll(read.Spectra, own =>
                own.Towards(spectrum.Times(1 / Math.Sqrt(spectrum.Variance)), belief)
            ),
            Error = double.Lerp(Math.Min(read.Error, 1), 0.1, belief),
        };
    }

    /// <summary>
    /// From 0 to 1, or null if the jumps are not even like steps. Those of a label map are of all sizes, those of a
    /// drawing are between a few tones, and those of a grey wedge never go back.
    /// </summary>
    private static double? Clearness(IEnumerable<(Jump[] Jumps, double Step)> ranges, double zeroShare)
    {
        var (single, larger, level) = (new List<(Jump Jump, double Step)>(), 0, 0.0);
        foreach (var (jumps, step) in ranges)
        {
            single.AddRange(jumps.Where(jump => IsNear(jump.Size, step)).Select(jump => (jump, step)));
            larger += jumps.Count(jump => jump.Size > step / Slack / 2);
        }

        // A level counts once a hundredth of the jumps are at it.
        foreach (var (_, count) in single.CountBy(each => Math.Round(each.Jump.Tone / each.Step)))
            level += Math.Min(100.0 * count / single.Count, 1);
        double ShareBackWithin(int pixels) => (double)single.Count(each => each.Jump.Return <= pixels) / single.Count;
        double likeness =
            Knots.Ramp((double)single.Count / larger, 0.5, 0.65) * Knots.Ramp(ShareBackWithin(Reach), 0.05, 0.15);

        // Regions are wider than a few pixels, so where most jumps are undone at once, fewer levels will do. Sparse
        // photons flicker too, but on zero.
        double flicker = Knots.Ramp(ShareBackWithin(3), 0.35, 0.5) * Knots.Ramp(zeroShare, 0.6, 0.4);

        return likeness > 0 && level > 1.5 ? likeness * Knots.Ramp(level + (3 * flicker), 3, 5) : null;
    }

    private static bool IsNear(double size, double step) => size > step / Slack && size < step * Slack;

    /// <summary>
    /// The size that stands out most from the jumps of half that size. The rounding of whole numbers is no step.
    /// </summary>
    private static double StepOf(Jump[] jumps, bool isWhole)
    {
        const int Candidates = 32;
        float[] sizes = [.. jumps.Select(jump => jump.Size).Order()];
        int Below(double size) =>
            ~Array.BinarySearch(sizes, MathF.BitIncrement((float)size)) is >= 0 and var place ? place : 0;
        int Near(double step) => Below(step * Slack) - Below(step / Slack);
        return Enumerable
            .Range(0, Candidates)
            .Select(i => (double)sizes[((2 * i) + 1) * sizes.Length / (2 * Candidates)])
            .Where(step => !isWhole || step > 2 * Slack)
            .DefaultIfEmpty()
            .MaxBy(step => Near(step) - Near(step / 2));
    }

    /// <summary>Those along some rows; or none, if most neighbours differ.</summary>
    private static List<Jump> JumpsIn(PlanarImage image)
    {
        const int Samples = 1 << 15;
        var (jumps, equal) = (new List<Jump>(), 0);
        for (int y = 0; y < image.Height; y += (image.Area / Samples) + 1)
        {
            ReadOnlySpan<float> row = image.Row(y, image.Channels / 2);
            for (int x = 1; x < row.Length; x++)
            {
                float size = Math.Abs(row[x] - row[x - 1]);
                equal += size == 0 ? 1 : 0;
                if (size > 0 && float.IsFinite(size))
                    jumps.Add(
                        new(
                            (row[x] + row[x - 1]) / 2,
                            size,
                            (uint)row[x..Math.Min(x + Reach, row.Length)].IndexOf(row[x - 1])
                        )
                    );
            }
        }

        return 2 * equal > jumps.Count ? jumps : [];
    }

    /// <summary>
    /// Two neighbours that differ, and after how many pixels the first one's value comes again, if soon.
    /// </summary>
    private readonly record struct Jump(float Tone, float Size, uint Return);
}
