using System.Runtime.InteropServices;
using MathNet.Numerics.Distributions;
using NlmToolkit.Engine.Arithmetic;
using NlmToolkit.Engine.Noise;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Benchmarks;

/// <summary>
/// Fits the network of <see cref="SpectrumFit"/> by Adam.
/// </summary>
internal sealed class ReadingFit
{
    private const int Batch = 64,
        Epochs = 120;
    private const double FirstRate = 0.003,
        Decay = 0.15;

    /// <summary>An error in the logarithm of a power costs its square up to this, and then its size.</summary>
    private const double Bend = 0.1;

    /// <summary>Powers under this share of the noise's variance are not told apart.</summary>
    private const double Faintest = 0.03;

    /// <summary>What each ring's error counts for, and then that of white noise's level.</summary>
    private static readonly double[] Weights = [0.2, 0.4, 0.7, 0.8, 1, 1, 0.7, 0.5, 6];

    /// <summary>
    /// Reading too little costs more by the first figure, over the picture's share of the ring's noise plus the second.
    /// </summary>
    private const double Under = 0.8,
        LeastPicture = 0.15;

    private readonly Perceptron network = Blank();

    /// <summary>Fits it on so many situations, and writes it to a file.</summary>
    public static void Run(string data, int count, string path)
    {
        var situations = new Situations(data);
        var (training, held) = HeldOut.Split(count, round: 32, seed =>
            ReadingExample.Of(situations.DrawForReading(seed))
        );
        var fit = new ReadingFit();
        fit.Descend(training);
        foreach (var kind in held.GroupBy(example => example.Kind).OrderBy(kind => kind.Key))
        {
            var errors = kind.Select(fit.Errors).ToArray();
            Console.WriteLine(
                $"{kind.Key}: the power is off by {errors.Average(each => each.Meter):P1} in the meter, "
                    + $"and {errors.Average(each => each.Fit):P1} after the fit"
            );
        }

        File.WriteAllBytes(path, MemoryMarshal.AsBytes(fit.network.Rows.SelectMany(row => row).ToArray().AsSpan()));
    }

    private static Perceptron Blank() => new(SpectrumEvidence.Count, SpectrumFit.Hidden, SpectrumFit.Outputs);

    private static double Floored(double logPower, ReadingExample example) =>
        Math.Log(Math.Exp(logPower) + (Faintest * Math.Exp(example.Powers[SpectrumFit.WhiteLevel].True)));

    private static double LogPower(ReadingExample example, float[] outputs, int ring) =>
        double.Lerp(example.Powers[ring].Meter, example.Powers[ring].Data, Perceptron.Logistic(outputs[ring]))
        + outputs[SpectrumFit.FirstOffset + ring];

    /// <summary>The slope of the loss in each output.</summary>
    private static float[] Slopes(ReadingExample example, float[] outputs)
    {
        var slopes = new float[outputs.Length];
        foreach (var (ring, (meter, data, all)) in example.Powers.Index())
        {
            // Where the picture prevails, more noise than the meter read is mostly a codec's loss, which nothing mends.
            double truth =
                ring == SpectrumFit.WhiteLevel
                    ? all
                    : double.Lerp(all, Math.Min(all, meter), Knots.Ramp(data - all, 0.5, 1.4));

            // White noise is read from its own output, and other noise from the rings.
            double weight =
                Weights[ring]
                * (
                    ring == SpectrumFit.WhiteLevel == example.IsWhite ? 1
                    : ring == SpectrumFit.WhiteLevel ? 0.02
                    : 0.3
                );
            double power = LogPower(example, outputs, ring),
                trust = Perceptron.Logistic(outputs[ring]),
                error = Floored(power, example) - Floored(truth, example),
                pull = weight * Math.Clamp(error / Bend, -1, 1) * Math.Exp(power - Floored(power, example));

            // Where a ring holds little but noise, what is left of that costs more than a loss of the picture.
            pull *=
                error < 0 && ring != SpectrumFit.WhiteLevel
                    ? 1 + (Under / (Math.Max(Math.Exp(data - truth) - 1, 0) + LeastPicture))
                    : 1;
            slopes[SpectrumFit.FirstOffset + ring] = (float)pull;
            slopes[ring] = (float)(pull * (data - meter) * trust * (1 - trust));
        }

        void Decide(int output, bool isTrue, double stake) =>
            slopes[output] = (float)(stake * (Perceptron.Logistic(outputs[output]) - (isTrue ? 1 : 0)));

        // Where the two laws do as well, the meter's stands.
        const double LawMargin = 0.003;
        Decide(SpectrumFit.IsWhite, example.IsWhite, 2);
        Decide(
            SpectrumFit.OwnLaw,
            example.LawGain > LawMargin,
            Math.Min(60 * Math.Abs(example.LawGain - LawMargin), 3)
        );
        Decide(SpectrumFit.Tails, example.Kurtosis.True > Math.Max(example.Kurtosis.Data / 2, 0.15), 1);
        return slopes;
    }

    /// <summary>The mean error in the logarithm of the rings' powers.</summary>
    private (double Meter, double Fit) Errors(ReadingExample example)
    {
        float[] outputs = network.Run(example.Features);
        double Error(Func<int, double> power) =>
            Enumerable
                .Range(2, Rings.Count - 2)
                .Average(ring =>
                    Math.Abs(
                        Floored(power(ring), example)
                            - Floored(example.Powers[example.IsWhite ? SpectrumFit.WhiteLevel : ring].True, example)
                    )
                );
        return (
            Error(ring => example.Powers[ring].Meter),
            Error(ring => LogPower(example, outputs, outputs[SpectrumFit.IsWhite] > 0 ? SpectrumFit.WhiteLevel : ring))
        );
    }

    private void Descend(ReadingExample[] examples)
    {
        var (means, squares, random) = (Blank().Rows, Blank().Rows, new Random(1));
        foreach (var (number, row) in network.Rows.Index())
            Normal
                .Samples(random, 0, number < SpectrumFit.Hidden ? 0.1 : 0.01)
                .Take(row.Length)
                .Select(value => (float)value)
                .ToArray()
                .CopyTo(row, 0);
        int steps = Epochs * examples.Length / Batch;
        for (int step = 1; step <= steps; step++)
        {
            float[][] slopes = Blank().Rows;
            foreach (var example in random.GetItems(examples, Batch))
                AddSlopes(example, slopes);
            double rate = FirstRate * (1 + double.CosPi((double)step / steps)) / 2;
            foreach (var (number, row) in network.Rows.Index())
                Adam.Step(row, slopes[number], means[number], squares[number], step, rate, Decay);
        }
    }

    private void AddSlopes(ReadingExample example, float[][] slopes)
    {
        float[] units = network.Hidden(example.Features),
            pulls = new float[units.Length];
        void Add(int row, float[] terms, float pull)
        {
            Spans.Add(slopes[row].AsSpan(..^1), terms, pull);
            slopes[row][^1] += pull;
        }

        foreach (var (output, pull) in Slopes(example, network.Outputs(units)).Index())
        {
            Add(units.Length + output, units, pull);
            Spans.Add(pulls, network.Rows[units.Length + output], pull);
        }

        for (int unit = 0; unit < units.Length; unit++)
            Add(unit, example.Features, units[unit] > 0 ? pulls[unit] : 0);
    }
}
