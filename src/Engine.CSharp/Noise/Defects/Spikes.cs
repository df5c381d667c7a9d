using System.Numerics;
using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Noise;

/// <summary>A sample that stands above or below its neighbours.</summary>
/// <param name="Channel">Its channel.</param>
/// <param name="X">Its column.</param>
/// <param name="Y">Its row.</param>
/// <param name="Median">The median of its eight neighbours.</param>
/// <param name="Score">
/// Its distance from that, over all that noise, texture or a star's glow there could explain.
/// </param>
/// <param name="IsExtreme">Whether it is at an end of the range, or beyond.</param>
/// <param name="IsClear">Whether nothing but a hot or dead pixel looks so.</param>
internal readonly record struct Spike(
    int Channel,
    int X,
    int Y,
    float Median,
    double Score,
    bool IsExtreme,
    bool IsClear
);

/// <summary>
/// The scores from which a spike is a hot or dead pixel, and the share of the samples that reach them.
/// </summary>
internal sealed record SpikeRule(double LeastScore, double LeastExtremeScore, double Share)
{
    /// <summary>For each clear spike, so many more may hide in texture. Harm is thus bounded by the evidence.</summary>
    private const int HiddenForEachClear = 3;

    /// <summary>
    /// Noise hardly ever reaches the first score. It reaches the second, but then hardly ever on an end.
    /// </summary>
    private const double Significant = 4.2,
        SignificantAtEnd = 1.5;

    /// <summary>From this share on, one spike in sixty touches another, as a renderer's fireflies do.</summary>
    private const double Crowded = 0.002;

    /// <summary>Whether a spike may have up to two others beside it.</summary>
    public bool MayTouch { get; private init; }

    /// <summary>Whether most spikes are clear ones. Those of a heavy tail are the end of many fainter ones.</summary>
    public bool StandsApart { get; private init; }

    /// <summary>Null if no spike is clear.</summary>
    public static SpikeRule? For(IReadOnlyList<Page> pages, NoiseModel noise, RunOptions run)
    {
        var apart = For(pages, noise, mayTouch: false, run);
        return apart?.Share >= Crowded ? For(pages, noise, mayTouch: true, run) : apart;
    }

    private static SpikeRule? For(IReadOnlyList<Page> pages, NoiseModel noise, bool mayTouch, RunOptions run)
    {
        Spike[] spikes = [.. pages.SelectMany(page => Spikes.Find(page.Finite, noise, mayTouch, run))];
        double Least(bool extreme, double floor)
        {
            var kind = spikes
                .Where(spike => spike.IsExtreme == extreme && spike.Score >= floor)
                .OrderByDescending(spike => spike.Score)
                .ToList();
            int clear = kind.Count(spike => spike.IsClear),
                allowed = clear + (HiddenForEachClear * (clear - 1));
            return clear > 0 ? kind[Math.Min(allowed, kind.Count) - 1].Score : double.PositiveInfinity;
        }

        double least = Least(extreme: false, Significant);
        var rule = new SpikeRule(least, Math.Min(least, Least(extreme: true, SignificantAtEnd)), 0);
        double share =
            spikes.Count(rule.Marks) / ((double)pages.Count * pages[0].Finite.Area * pages[0].Finite.Channels);
        return share > 0
            ? rule with
            {
                Share = share,
                MayTouch = mayTouch,
                StandsApart =
                    2 * spikes.Count(spike => spike.IsClear) > spikes.Count(spike => spike.Score >= Significant),
            }
            : null;
    }

    /// <summary>The spikes of an image that it marks.</summary>
    public Spike[] In(PlanarImage image, NoiseModel noise, RunOptions run) =>
        [.. Spikes.Find(image, noise, MayTouch, run).Where(Marks)];

    public bool Marks(Spike spike) =>
        spike.IsClear || spike.Score >= (spike.IsExtreme ? LeastExtremeScore : LeastScore);
}

/// <summary>
/// Finds single samples that optics cannot have made. Light that went through a lens, even a star's or a glint's,
/// lifts the four nearest pixels too; and a dot of print has other ink near it.
/// </summary>
internal static class Spikes
{
    private const int Reach = 4,
        Side = (2 * Reach) + 1,
        Center = Side * Side / 2;

    /// <summary>
    /// The sharpest star lifts its nearest pixels by this share of its height: a Gaussian of half a pixel.
    /// </summary>
    private const double LeastGlow = 0.135;

    /// <summary>
    /// Under noise alone, the second largest of eight samples is about so many σ above the second smallest.
    /// </summary>
    private const double NoiseRange = 2;

    /// <summary>How much a sample may differ for each unit of its neighbours' spread, and of their glow.</summary>
    private const double PerRange = 0.4,
        PerGlow = 1.5;

    /// <summary>A clear spike has at least this score, and this share of the span for its height.</summary>
    private const double ClearScore = 7,
        ClearHeight = 0.1;

    public static IEnumerable<Spike> Find(PlanarImage image, NoiseModel noise, bool mayTouch, RunOptions run)
    {
        var found = new List<Spike>?[image.Height];
        double quietest = noise.Sigma * noise.Field.Nodes.Min() * Math.Min(noise.Curve.At((float)noise.Range.Low), 1);
        float least = (float)Math.Max(2 * quietest, ClearHeight / 4 * noise.Range.Span);
        Scheduler.Bands(image.Width, image.Height, run.Silent(), (first, end) =>
        {
            var spikes = found[first] = [];
            var columns = new List<int>();
            int stride = image.Width + Vector<float>.Count + 2;
            var lines = new float[3 * stride];
            for (int row = first * image.Channels; row < end * image.Channels; row++)
            {
                var (y, channel) = Math.DivRem(row, image.Channels);
                for (int dy = 0; dy < 3; dy++)
                    Borders.Read(image, channel, -1, y + dy - 1, lines.AsSpan(dy * stride, stride));
                StandOut(lines, image.Width, least, mayTouch, columns);
                foreach (int x in columns)
                    spikes.Add(Judge(image, channel, x, y, noise, mayTouch));
            }
        });
        return found.SelectMany(band => band ?? []);
    }

    /// <summary>Gives each spike its neighbours' median.</summary>
    public static void Flatten(PlanarImage image, Spike[] spikes) =>
        Array.ForEach(spikes, spike => image[spike.X, spike.Y, spike.Channel] = spike.Median);

    /// <summary>The eight samples around a pixel, in order of size.</summary>
    public static float[] Neighbors(PlanarImage image, int channel, int x, int y)
    {
        float[] near = new float[9];
        for (int row = 0; row < 3; row++)
            Borders.Read(image, channel, x - 1, y + row - 1, near.AsSpan(3 * row, 3));
        return [.. near.Where((_, i) => i != near.Length / 2).Order()];
    }

    /// <summary>
    /// The columns of the middle of three lines that lie well beyond all their neighbours but one, or two.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    private static void StandOut(float[] lines, int width, float least, bool mayTouch, List<int> columns)
    {
        int stride = lines.Length / 3;
        ReadOnlySpan<int> neighbors = [0, 1, 2, stride, stride + 2, 2 * stride, (2 * stride) + 1, (2 * stride) + 2];
        columns.Clear();
        for (int x = 0; x < width; x += Vector<float>.Count)
        {
            Vector<float> top = new(float.MinValue),
                high = top,
                third = top,
                bottom = new(float.MaxValue),
                low = bottom;
            foreach (int offset in neighbors)
            {
                var other = new Vector<float>(lines, x + offset);
                third = Vector.MaxNative(third, Vector.MinNative(high, other));
                high = Vector.MaxNative(high, Vector.MinNative(top, other));
                top = Vector.MaxNative(top, other);
                low = Vector.MinNative(low, Vector.MaxNative(bottom, other));
                bottom = Vector.MinNative(bottom, other);
            }

            high = mayTouch ? third : high;
            var value = new Vector<float>(lines, x + stride + 1);
            var beyond = Vector.MaxNative(value - high, low - value);
            var stands = Vector.GreaterThan(beyond, new Vector<float>(least) + ((high - low) * 0.5f));
            for (int lane = 0; stands != Vector<int>.Zero && lane < Math.Min(Vector<float>.Count, width - x); lane++)
            {
                if (stands[lane] != 0)
                    columns.Add(x + lane);
            }
        }
    }

    private static Spike Judge(PlanarImage image, int channel, int x, int y, NoiseModel noise, bool mayTouch)
    {
        Span<float> near = stackalloc float[Side * Side];
        for (int row = 0; row < Side; row++)
            Borders.Read(image, channel, x - Reach, y + row - Reach, near.Slice(row * Side, Side));
        Span<float> ring = stackalloc float[8];
        double value = near[Center],
            outer = Ring(near, 2, ring),
            median = Ring(near, 1, ring);
        double height = Math.Abs(value - median),
            sign = Math.Sign(value - median);

        // Light lifts all four sides, and another spike only its own.
        Span<float> sides = [near[Center - 1], near[Center + 1], near[Center - Side], near[Center + Side]];
        sides.Sort();
        double lift = mayTouch ? sides[sign > 0 ? 1 : 2] : ((double)sides[0] + sides[1] + sides[2] + sides[3]) / 4,
            glow = sign * (lift - outer);

        // A bright sample has its own photon noise, so one photon in the dark is no spike.
        double tone = Math.Max(noise.Curve.At((float)median), noise.Curve.At((float)((median + value) / 2)));
        double sigma = noise.Sigma * tone * noise.Field.At((x + 0.5) / image.Width, (y + 0.5) / image.Height);
        double texture =
                (mayTouch ? PerRange / 3 : PerRange)
                * Math.Max((double)ring[mayTouch ? 5 : 6] - ring[1] - (NoiseRange * sigma), 0),
            star = PerGlow * Math.Max(glow - (sigma / 2), 0);
        double score =
            height / Math.Sqrt((sigma * sigma) + (texture * texture) + (star * star) + Math.Pow(1e-3 * height, 2));

        // The glow is a mean of four noisy samples, and must be surely less than a star's.
        bool isClear =
            score > ClearScore && height > ClearHeight * noise.Range.Span && glow + (1.5 * sigma) < LeastGlow * height;
        for (int i = 0; isClear && i < near.Length; i++)
        {
            // Beyond the border lies the spike's own mirror image.
            bool isInside =
                (uint)(x + (i % Side) - Reach) < image.Width && (uint)(y + (i / Side) - Reach) < image.Height;
            isClear = i == Center || !isInside || sign * (near[i] - median) < height / 2;
        }

        return new(channel, x, y, (float)median, score, value >= noise.Range.High || value <= noise.Range.Low, isClear);
    }

    /// <summary>Sorts the eight samples that are a step from the centre, and gives their median.</summary>
    private static double Ring(ReadOnlySpan<float> near, int step, Span<float> ring)
    {
        ReadOnlySpan<int> ways = [-Side - 1, -Side, -Side + 1, -1, 1, Side - 1, Side, Side + 1];
        for (int i = 0; i < ways.Length; i++)
            ring[i] = near[Center + (step * ways[i])];
        ring.Sort();
        return ((double)ring[3] + ring[4]) / 2;
    }
}
