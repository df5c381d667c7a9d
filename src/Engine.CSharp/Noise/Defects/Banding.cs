using System.Numerics;
using MathNet.Numerics.IntegralTransforms;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Noise;

/// <summary>
/// Noise that shifts whole lines, as a sensor's readout does: the σ of the rows' offsets, and of the columns'.
/// </summary>
internal sealed record Banding(double Rows, double Columns)
{
    public static Banding None { get; } = new(0, 0);

    public static Banding Of(PlanarImage image) =>
        new(new Lines(image, 0, true).Level(), new Lines(image, 0, false).Level());

    /// <summary>The likeliest offsets of an image's lines, or null if there is no banding.</summary>
    public LineOffsets? In(PlanarImage image)
    {
        float[][] Offsets(bool ofRows, double level) =>
            [
                .. Enumerable
                    .Range(0, image.Channels)
                    .Select(channel => new Lines(image, channel, ofRows).Offsets(level)),
            ];
        return this == None ? null : new(Offsets(true, Rows), Offsets(false, Columns));
    }

    /// <summary>
    /// The rows or the columns of one channel, each in segments. Banding is the same in every segment, differs from
    /// line to line at random, and is on most lines. Stripes in the picture fail one of the three.
    /// </summary>
    private sealed class Lines(PlanarImage image, int channel, bool areRows)
    {
        private const int Segments = 8,
            MostSamples = 32;

        /// <summary>Banding is sought on at least and at most so many lines, which are at least so long.</summary>
        private const int LeastLines = 48,
            MostLines = 320;

        /// <summary>The segments' covariance must be so many times its own error, in every pair.</summary>
        private const double LeastScore = 2.5;

        /// <summary>
        /// Lines that differ by more than so many times the pixels' noise are picture, as in a bar code.
        /// </summary>
        private const double MostLevel = 3;

        /// <summary>
        /// A step between lines of so many σ is an edge, and a frequency of so many times the power is a pattern.
        /// </summary>
        private const double EdgeScore = 3.5,
            PatternPower = 9;

        /// <summary>
        /// The picture's part in a step, over what the segments' scatter says. They share some of it.
        /// </summary>
        private const double PictureShare = 4;

        private readonly int count = areRows ? image.Height : image.Width,
            length = areRows ? image.Width : image.Height;

        /// <summary>The σ of the offsets, or 0 unless they are clear.</summary>
        public double Level()
        {
            if (Math.Min(count, length) < LeastLines)
                return 0;
            int first = Math.Max(count - MostLines, 0) / 2;
            double[][] steps = Steps(first, Math.Min(count, MostLines), isTrimmed: false);

            // Second differences leave out most of the picture, and have six times the variance of the offsets.
            double[] Bends(int segment) => [.. steps.Zip(steps.Skip(1), (a, b) => b[segment] - a[segment])];
            var shared = new List<double>();
            for (int segment = 0; segment < Segments / 2; segment++)
            {
                double[] near = Bends(segment),
                    far = Bends(segment + (Segments / 2));
                double sum = Variance(near.Zip(far, (a, b) => a + b)),
                    difference = Variance(near.Zip(far, (a, b) => a - b));
                if (
                    !(
                        sum - difference
                        > LeastScore * 2.5 * Math.Sqrt(((sum * sum) + (difference * difference)) / near.Length)
                    )
                )
                    return 0;
                shared.Add((sum - difference) / (4 * 6));
            }

            // A regular pattern is on few frequencies, so it leaves their median low. That of a periodogram is ln 2.
            double[] powers = Powers(Transformed([.. steps.Select(Middle)]));
            double level = Math.Sqrt(
                Math.Min(shared.Average(), powers[(powers.Length / 8)..(powers.Length / 2)].UpperMedian() / Math.Log(2))
            );
            return
                level > 0.6 * Math.Sqrt(shared.Average())
                && level < MostLevel * PixelNoise(first)
                && WhereCalm(first, steps.Length) > level * level / 2
                ? level
                : 0;
        }

        /// <summary>
        /// The offsets' variance in the calmest quarter of the places along the lines. Text in columns, or a fence, is
        /// absent between its rows, and banding is not.
        /// </summary>
        private double WhereCalm(int first, int lines)
        {
            double[] Bends(int place) =>
                [
                    .. Enumerable
                        .Range(first, lines - 1)
                        .Select(line => At(line, place) - (2.0 * At(line + 1, place)) + At(line + 2, place)),
                ];
            int places = Math.Min(length, Segments * MostSamples);
            double[][] calm =
            [
                .. Enumerable
                    .Range(0, places)
                    .Select(i => Bends(i * length / places))
                    .OrderBy(bends => bends.Sum(Math.Abs))
                    .Take(places / 4),
            ];
            double Half(int parity, int line) => calm.Where((_, i) => i % 2 == parity).Average(bends => bends[line]);
            return Enumerable.Range(0, lines - 1).Average(line => Half(0, line) * Half(1, line)) / 6;
        }

        /// <summary>
        /// The offsets of least Σ offset²/σ² + Σ (step − difference of offsets)²/(the step's variance).
        /// </summary>
        public float[] Offsets(double level)
        {
            if (level == 0 || count < 2 || length < Segments)
                return new float[count];
            double[][] segments = Steps(0, count, isTrimmed: true);
            double[] steps = WithoutPatterns([.. segments.Select(Middle)], level);
            double Weight(int i)
            {
                double middle = Middle(segments[i]),
                    scatter = segments[i].Average(step => (step - middle) * (step - middle));
                bool isEdge = Math.Abs(steps[i]) > EdgeScore * Math.Sqrt(2) * level;
                return isEdge ? 0 : level * level / ((PictureShare * scatter / Segments) + (1e-3 * level * level));
            }

            // The equations are tridiagonal: eliminate forwards, then substitute backwards.
            double[] weights = [.. Enumerable.Range(0, count - 1).Select(Weight), 0],
                pivots = new double[count],
                offsets = new double[count];
            for (int i = 0; i < count; i++)
            {
                double before = i > 0 ? weights[i - 1] : 0,
                    factor = i > 0 ? before / pivots[i - 1] : 0;
                pivots[i] = 1 + before + weights[i] - (factor * before);
                offsets[i] =
                    (i > 0 ? (before * steps[i - 1]) + (factor * offsets[i - 1]) : 0)
                    - (i < count - 1 ? weights[i] * steps[i] : 0);
            }

            for (int i = count - 1; i >= 0; i--)
                offsets[i] = (offsets[i] + (i < count - 1 ? weights[i] * offsets[i + 1] : 0)) / pivots[i];
            return Array.ConvertAll(offsets, offset => (float)offset);
        }

        private static double Variance(IEnumerable<double> values) =>
            Math.Pow(Ranks.DeviationPerMedian * values.Select(Math.Abs).UpperMedian(), 2);

        /// <summary>The mean of the middle half.</summary>
        private static double Middle(double[] values) =>
            values.Order().Skip(values.Length / 4).SkipLast(values.Length / 4).Average();

        private static Complex[] Transformed(double[] steps)
        {
            var spectrum = Array.ConvertAll(steps, step => (Complex)step);
            Fourier.Forward(spectrum);
            return spectrum;
        }

        /// <summary>The periodogram of the offsets that would make these steps.</summary>
        private static double[] Powers(Complex[] steps) =>
            [
                .. steps.Select(
                    (step, k) => Math.Pow(step.Magnitude / (2 * double.SinPi(Math.Max(k, 1.0) / steps.Length)), 2)
                ),
            ];

        private static double[] WithoutPatterns(double[] steps, double level)
        {
            var spectrum = Transformed(steps);
            double[] powers = Powers(spectrum);
            for (int k = 0; k < spectrum.Length; k++)
                spectrum[k] = powers[k] > PatternPower * level * level ? 0 : spectrum[k];
            Fourier.Inverse(spectrum);
            return Array.ConvertAll(spectrum, step => step.Real);
        }

        private float At(int line, int place) =>
            image.Planes[channel][areRows ? (line * image.Width) + place : (place * image.Width) + line];

        /// <summary>
        /// The level of white noise whose neighbours along the lines would differ as much as these do.
        /// </summary>
        private double PixelNoise(int first) =>
            Math.Sqrt(
                Variance(
                    Enumerable
                        .Range(0, LeastLines * LeastLines)
                        .Select(i =>
                            (Line: first + (i / LeastLines), Place: i % LeastLines * (length - 3) / LeastLines)
                        )
                        .Select(each => (double)At(each.Line, each.Place + 2) - At(each.Line, each.Place))
                ) / 2
            );

        /// <summary>For each line but the last, each segment's mean difference from the next line.</summary>
        private double[][] Steps(int first, int lines, bool isTrimmed)
        {
            int span = length / Segments;
            var gaps = new double[Math.Min(span, isTrimmed ? 4 * MostSamples : MostSamples)];
            var steps = new double[lines - 1][];
            for (int i = 0; i < steps.Length * Segments; i++)
            {
                var (line, segment) = Math.DivRem(i, Segments);
                for (int j = 0; j < gaps.Length; j++)
                {
                    int place = (segment * span) + (j * span / gaps.Length);
                    gaps[j] = (double)At(first + line + 1, place) - At(first + line, place);
                }

                (steps[line] ??= new double[Segments])[segment] = isTrimmed ? Middle(gaps) : gaps.Average();
            }

            return steps;
        }
    }
}

/// <summary>What banding added to each row and to each column, by channel.</summary>
internal sealed record LineOffsets(float[][] Rows, float[][] Columns)
{
    /// <summary>Takes them from a part of the image, whose corner is at (left, top).</summary>
    public PlanarImage Subtract(PlanarImage part, int left = 0, int top = 0)
    {
        for (int row = 0; row < part.Height * part.Channels; row++)
        {
            var (channel, y) = Math.DivRem(row, part.Height);
            Spans.Add(part.Row(y, channel), Columns[channel].AsSpan(left), -1);
            Spans.Scale(part.Row(y, channel), 1, -Rows[channel][top + y]);
        }

        return part;
    }
}
