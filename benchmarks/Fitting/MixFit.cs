using System.Numerics;
using System.Runtime.InteropServices;
using MathNet.Numerics.Distributions;
using NlmToolkit.Engine;
using NlmToolkit.Engine.Blind;

namespace NlmToolkit.Benchmarks;

/// <summary>
/// Fits each network of the <see cref="MixRule"/> by Adam, for the best mean PSNR.
/// </summary>
internal sealed class MixFit(Random random)
{
    private const int Batch = 16,
        Epochs = 50;

    /// <summary>A situation in which the mix is worse than the full size alone counts so many times.</summary>
    private const double HarmWeight = 3;
    private const double FirstRate = 0.006,
        Decay = 0.02;

    private readonly float[][] parameters = ByOctave(() => (float)Normal.Sample(random, 0, 0.08));

    /// <summary>Fits it on so many situations, and writes it to a file.</summary>
    public static void Run(string data, int count, string path)
    {
        var situations = new Situations(data);
        var (training, held) = HeldOut.Split(count, round: 16, seed => MixExample.Of(situations.Draw(seed), seed));
        using var file = File.Create(path);
        for (int member = 0; member < MixRule.Members; member++)
        {
            var fit = new MixFit(new(member));
            fit.Descend(training);
            fit.Report(held);
            file.Write(MemoryMarshal.AsBytes(fit.parameters.SelectMany(own => own).ToArray().AsSpan()));
        }
    }

    private void Report(MixExample[] held)
    {
        foreach (var kind in held.GroupBy(example => example.Kind).OrderBy(kind => kind.Key))
        {
            double[] gains =
            [
                .. kind.Select(example => 10 * Math.Log10(FullSizeError(example) / Error(example, null))),
            ];
            Console.WriteLine(
                $"{kind.Key}: {gains.Average():F2} dB over the full size alone, and at worst {gains.Min():F2}"
            );
        }
    }

    private static float[][] ByOctave(Func<float> draw) =>
        [
            .. Enumerable
                .Range(0, Octaves.Count)
                .Select(octave => Enumerable.Range(0, MixRule.ParametersAt(octave)).Select(_ => draw()).ToArray()),
        ];

    private static double FullSizeError(MixExample example) =>
        example.Floor + example.Parts.Sum(part => part.Products.Planes[MixRule.SourcesAt(part.Octave) + 2].Sum());

    private void Descend(MixExample[] examples)
    {
        var (means, squares) = (ByOctave(() => 0), ByOctave(() => 0));
        int steps = Epochs * examples.Length / Batch;
        for (int step = 1; step <= steps; step++)
        {
            var batch = random.GetItems(examples, Batch);
            var (slopes, shares) = (new float[Batch][][], new double[Batch]);
            Parallel.For(0, Batch, i =>
            {
                double error = Error(batch[i], slopes[i] = ByOctave(() => 0));
                shares[i] = (error > FullSizeError(batch[i]) ? HarmWeight : 1) / error;
            });
            double rate = FirstRate * (1 + double.CosPi((double)step / steps)) / 2;
            foreach (var (octave, own) in parameters.Index())
            {
                var sum = new float[own.Length];
                for (int example = 0; example < Batch; example++)
                    Engine.Simd.Spans.Add(sum, slopes[example][octave], (float)shares[example]);
                Adam.Step(own, sum, means[octave], squares[octave], step, rate, Decay);
            }
        }
    }

    /// <summary>The squared error of the rule's mix. Its slope in each parameter is added, if that is wanted.</summary>
    private double Error(MixExample example, float[][]? slopes) =>
        example.Floor + example.Parts.Sum(part => Error(part, parameters[part.Octave], slopes?[part.Octave]));

    /// <summary>The rule as <see cref="MixRule.Weights"/> has it, forwards and then backwards.</summary>
    private static double Error(MixPart part, float[] own, float[]? slopes)
    {
        var (energies, context) = part.Evidence;
        int inputs = energies.Channels,
            row = inputs + MixRule.Contexts + 1,
            choices = MixRule.SourcesAt(part.Octave) + 1,
            hiddenUnits = MixRule.Hidden,
            outputs = hiddenUnits * row;
        Span<Vector<float>> seen = stackalloc Vector<float>[row],
            hidden = stackalloc Vector<float>[hiddenUnits + 1],
            weights = stackalloc Vector<float>[choices],
            pulls = stackalloc Vector<float>[choices],
            sums = stackalloc Vector<float>[own.Length];
        for (int i = inputs; i < row; i++)
            seen[i] = new(i - inputs < context.Length ? context[i - inputs] : 1);
        hidden[^1] = Vector<float>.One;
        double error = 0;
        for (int cell = 0; cell < energies.Area; cell += Vector<float>.Count)
        {
            for (int i = 0; i < inputs; i++)
                seen[i] = MixRule.Input(Read(energies.Planes[i], cell));
            for (int unit = 0; unit < hiddenUnits; unit++)
                hidden[unit] = Vector.MaxNative(Dot(own.AsSpan(unit * row), seen), default);
            Vector<float> total = default,
                cellError = default;
            for (int i = 0; i < choices; i++)
                total += weights[i] = MixRule.Odds(
                    Dot(own.AsSpan(outputs + (i * hidden.Length)), hidden),
                    i == 0 ? default : Read(energies.Planes[i % (choices - 1)], cell)
                );
            foreach (ref var weight in weights)
                weight /= total;
            for (int i = 0; i < choices; i++)
            {
                pulls[i] = default;
                for (int j = 0; j < choices; j++)
                    pulls[i] += weights[j] * Read(part.Products.Planes[(i * choices) + j], cell);
                cellError += weights[i] * pulls[i];
            }

            error += Vector.Sum(cellError);
            for (int i = 0; i < choices; i++)
                AddProducts(
                    sums[(outputs + (i * hidden.Length))..],
                    hidden,
                    pulls[i] = 2 * weights[i] * (pulls[i] - cellError)
                );
            for (int unit = 0; unit < hiddenUnits; unit++)
            {
                Vector<float> pull = default;
                for (int i = 0; i < choices; i++)
                    pull += pulls[i] * own[outputs + (i * hidden.Length) + unit];
                AddProducts(
                    sums[(unit * row)..],
                    seen,
                    Vector.ConditionalSelect(Vector.GreaterThan(hidden[unit], default), pull, default)
                );
            }
        }

        for (int i = 0; i < slopes?.Length; i++)
            slopes[i] += Vector.Sum(sums[i]);
        return error;
    }

    /// <summary>The cells from one on, and zeros beyond the last.</summary>
    private static Vector<float> Read(float[] plane, int cell)
    {
        if (cell + Vector<float>.Count <= plane.Length)
            return new(plane, cell);
        Span<float> last = stackalloc float[Vector<float>.Count];
        plane.AsSpan(cell).CopyTo(last);
        return new(last);
    }

    private static Vector<float> Dot(ReadOnlySpan<float> factors, ReadOnlySpan<Vector<float>> terms)
    {
        Vector<float> sum = default;
        for (int i = 0; i < terms.Length; i++)
            sum += terms[i] * factors[i];
        return sum;
    }

    private static void AddProducts(Span<Vector<float>> sums, ReadOnlySpan<Vector<float>> terms, Vector<float> factor)
    {
        for (int i = 0; i < terms.Length; i++)
            sums[i] += terms[i] * factor;
    }
}
