using System.Runtime.InteropServices;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Arithmetic;

/// <summary>A network with one hidden layer of rectifiers.</summary>
internal sealed class Perceptron(int inputs, int hidden, int outputs)
{
    /// <summary>The rows of the hidden layer, and then those of the outputs. Each has its bias last.</summary>
    public float[][] Rows { get; } =
    [.. Enumerable.Range(0, hidden + outputs).Select(row => new float[(row < hidden ? inputs : hidden) + 1])];

    public static double Logistic(double logit) => 1 / (1 + Math.Exp(-logit));

    /// <summary>Reads its rows from a resource of this assembly.</summary>
    public static Perceptron Load(string name, int inputs, int hidden, int outputs)
    {
        var network = new Perceptron(inputs, hidden, outputs);
        using var stream = typeof(Perceptron).Assembly.GetManifestResourceStream(name)!;
        foreach (float[] row in network.Rows)
            stream.ReadExactly(MemoryMarshal.AsBytes(row.AsSpan()));
        return network;
    }

    public float[] Hidden(float[] features) => Array.ConvertAll(Rows[..hidden], row => Math.Max(Sum(row, features), 0));

    public float[] Outputs(float[] units) => Array.ConvertAll(Rows[hidden..], row => Sum(row, units));

    public float[] Run(float[] features) => Outputs(Hidden(features));

    private static float Sum(float[] row, float[] terms) => row[^1] + (float)Spans.Dot(terms, row);
}
