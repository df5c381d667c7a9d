using System.Runtime.InteropServices;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Noise;

/// <summary>
/// The meter's network on one bag, as tools/meter.py defines it. Every matrix of activations has a row for each feature
/// and a column for each patch.
/// </summary>
internal sealed unsafe class Network<T>(int count, Scratch scratch)
    where T : unmanaged, IVector<T>
{
    public const int Features = 96,
        Columns = 112;
    private const int Width = 64,
        Hidden = 96,
        Heads = 8,
        HeadWidth = Width / Heads,
        Exchanges = 2;
    private const int PatchOutputs = 16,
        BagOutputs = 32;

    /// <summary>
    /// The spectrometer reads so many weighted means of the periodograms, whose weights follow three other outputs.
    /// </summary>
    private const int Pools = 4,
        FirstPool = 3,
        BinFeatures = 32,
        BinWidth = 48;

    /// <summary>The first heads hear the whole bag, the next those of like tone, and the last those nearby.</summary>
    private const int FirstToneHead = 4,
        FirstPlaceHead = 6;

    /// <summary>The bound on the logarithm of a patch's weight in the pooling.</summary>
    private const float MostLogWeight = 6;

    /// <summary>Each layer's weights, input by input, and then its biases.</summary>
    private static readonly float[] Weights = LoadWeights();

    private int used;

    /// <summary>Takes the features, and the weights with which patches are pooled by tone and by place.</summary>
    /// <param name="features">The features.</param>
    /// <param name="byTone">A square of Columns.</param>
    /// <param name="byPlace">Likewise.</param>
    /// <param name="amplitudes">See <see cref="Periodograms"/>.</param>
    /// <param name="bag">The outputs for the whole bag.</param>
    /// <param name="bins">The outputs for each bin.</param>
    /// <returns>The outputs for each patch.</returns>
    public float* Run(
        float* features,
        float* byTone,
        float* byPlace,
        float* amplitudes,
        out float[] bag,
        out float[] bins
    )
    {
        float* state = Perceptron(features, Features, Hidden, Width);
        for (int exchange = 0; exchange < Exchanges; exchange++)
            Exchange(state, byTone, byPlace);
        float* patches = Layer(state, Width, PatchOutputs);

        const int Few = 16;
        float* mean = scratch.TakeZeros<float>(Width * Few);
        for (int row = 0; row < Width; row++)
            mean[row * Few] = Sum(Row(state, row)) / count;
        float* outputs = Perceptron(mean, Width, Width, BagOutputs, Few);
        bag = new float[BagOutputs];
        for (int row = 0; row < BagOutputs; row++)
            bag[row] = outputs[row * Few];

        const int Bins = Periodograms.Bins;
        float* context = Layer(mean, Width, BinWidth, Few),
            hidden = Layer(BinInputs(patches, amplitudes), BinFeatures, BinWidth, Bins);
        for (int i = 0; i < BinWidth * Bins; i++)
            hidden[i] = float.MaxNative(hidden[i] + context[i / Bins * Few], 0);
        bins = new Span<float>(Perceptron(hidden, BinWidth, BinFeatures, PatchOutputs, Bins), Bins).ToArray();
        return patches;
    }

    private static float Attention(float emphasis) => MathF.Exp(MostLogWeight * MathF.Tanh(emphasis / MostLogWeight));

    /// <summary>
    /// For each bin, the logarithms of the pooled amplitudes over the noise: its own, its neighbours' mean and its
    /// ring's; and then its place.
    /// </summary>
    private float* BinInputs(float* patches, float* amplitudes)
    {
        const int Bins = Periodograms.Bins,
            Maps = 2 * Pools;
        const float Faint = Periodograms.Faint;
        float* inputs = scratch.TakeZeros<float>(BinFeatures * Bins);
        Span<float> Map(int map) => new(inputs + (map * Bins), Bins);
        var squares = new float[Bins];
        for (int pool = 0; pool < Pools; pool++)
        {
            float total = 0;
            for (int patch = 0; patch < count; patch++)
            {
                float weight = Attention(Row(patches, FirstPool + pool)[patch]),
                    scale = MathF.Exp(-Math.Clamp(patches[patch], -3, 6));
                Span<float> own = new(amplitudes + (patch * Bins), Bins);
                own.CopyTo(squares);
                Spans.Multiply(squares, own);
                Spans.Add(Map(pool), squares, weight * scale * scale);
                Spans.Add(Map(Pools + pool), own, weight * scale);
                total += weight;
            }

            for (int bin = 0; bin < Bins; bin++)
            {
                Map(pool)[bin] = MathF.Log((Map(pool)[bin] / total) + (Faint * Faint)) / 2;
                Map(Pools + pool)[bin] = MathF.Log((Map(Pools + pool)[bin] / total) + Faint);
            }
        }

        for (int map = 0; map < Maps; map++)
            Periodograms.Surroundings(Map(map), Map(Maps + map), Map((2 * Maps) + map));
        for (int bin = 0; bin < Bins; bin++)
        {
            var (radius, (across, down)) = (Periodograms.Radii[bin], Hartley.Cycles(bin));
            ReadOnlySpan<float> place =
            [
                radius / 8,
                MathF.Log(radius + 0.5f),
                bin == 0 ? 1 : 0,
                Math.Min(down, Math.Abs(across)) / 8f,
            ];
            for (int i = 0; i < place.Length; i++)
                Map((3 * Maps) + i)[bin] = place[i];
        }

        return inputs;
    }

    private static float[] LoadWeights()
    {
        using var stream = typeof(Patch).Assembly.GetManifestResourceStream("meter.bin")!;
        var weights = new float[stream.Length / sizeof(float)];
        stream.ReadExactly(MemoryMarshal.AsBytes(weights.AsSpan()));
        return weights;
    }

    private static float Sum(ReadOnlySpan<float> values)
    {
        float sum = 0;
        foreach (float value in values)
            sum += value;
        return sum;
    }

    private Span<float> Row(float* matrix, int row) => new(matrix + (row * Columns), count);

    /// <summary>Applies the next layer.</summary>
    private float* Layer(float* input, int inputs, int outputs, int columns = Columns)
    {
        float* output = scratch.Take<float>(outputs * columns);
        var layer = Weights.AsSpan(used, (inputs + 1) * outputs);
        used += layer.Length;
        for (int row = 0; row < outputs; row++)
            new Span<float>(output + (row * columns), columns).Fill(layer[(inputs * outputs) + row]);
        fixed (float* weights = layer)
            Matrices<T>.MultiplyTransposed<Yes>(weights, input, output, inputs, outputs, columns);
        return output;
    }

    private float* Perceptron(float* input, int inputs, int hidden, int outputs, int columns = Columns)
    {
        float* middle = Layer(input, inputs, hidden, columns);
        for (int i = 0; i < hidden * columns; i += T.Lanes)
            T.Store(middle + i, T.Max(T.Load(middle + i), default));
        return Layer(middle, hidden, outputs, columns);
    }

    /// <summary>
    /// Each patch updates its state from a weighted mean of the others' features.
    /// </summary>
    private void Exchange(float* state, float* byTone, float* byPlace)
    {
        float* said = Layer(state, Width, Width + (2 * Heads));
        float* both = scratch.TakeZeros<float>(2 * Width * Columns);
        new Span<float>(state, Width * Columns).CopyTo(new(both, Width * Columns));
        float* everyone = scratch.Take<float>(Columns * Columns);
        new Span<float>(everyone, Columns * Columns).Fill(1);
        for (int head = 0; head < Heads; head++)
        {
            float* hearing = head switch
            {
                < FirstToneHead => everyone,
                < FirstPlaceHead => byTone,
                _ => byPlace,
            };
            Hear(
                said + (head * HeadWidth * Columns),
                Row(said, Width + head),
                hearing,
                both + ((Width + (head * HeadWidth)) * Columns)
            );
        }

        Spans.Add(new(state, Width * Columns), new(Perceptron(both, 2 * Width, Hidden, Width), Width * Columns));
    }

    private void Hear(float* words, ReadOnlySpan<float> emphasis, float* hearing, float* means)
    {
        // A patch's row holds its words times its loudness, and then the loudness alone.
        const int Spoken = 2 * HeadWidth;
        float* spoken = scratch.TakeZeros<float>(count * Spoken),
            heard = scratch.Take<float>(Spoken * Columns);
        for (int patch = 0; patch < count; patch++)
        {
            float loudness = Attention(emphasis[patch]);
            for (int word = 0; word < HeadWidth; word++)
                spoken[(patch * Spoken) + word] = loudness * words[(word * Columns) + patch];
            spoken[(patch * Spoken) + HeadWidth] = loudness;
        }

        Matrices<T>.MultiplyTransposed<No>(spoken, hearing, heard, count, Spoken, Columns);
        for (int word = 0; word < HeadWidth; word++)
        {
            for (int patch = 0; patch < count; patch++)
                means[(word * Columns) + patch] =
                    heard[(word * Columns) + patch] / heard[(HeadWidth * Columns) + patch];
        }
    }
}
