using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Tables;

/// <summary>
/// Any cost of two values, as a table in two dimensions. It is flat on triangles, so a kink at a = b stays sharp.
/// </summary>
internal sealed class PairTable
{
    private const int MostNodes = 1024;
    private readonly float[] costs;
    private readonly int last,
        stride;

    public PairTable(PairCost cost)
    {
        Nodes = cost.Nodes(MostNodes);
        last = Nodes.Values.Length - 1;
        stride = last + 2;
        costs = new float[stride * stride];
        for (int a = 0; a <= last; a++)
        {
            for (int b = 0; b < a; b++)
                costs[(a * stride) + b] = costs[(b * stride) + a] = (float)
                    Math.Min(cost.At(Nodes.Values[a], Nodes.Values[b]), 1e30);
        }

        Largest = costs.Max();
        if (
            cost.Probes(Nodes)
                .Exists(probe =>
                    PairCost.Miss(probe.Cost, At((float)probe.First, (float)probe.Second) - probe.Cost) > 1
                )
        )
            throw new ArgumentException(
                $"{cost.Measure} is too irregular to tabulate over this image's range. "
                    + $"Round the samples to {MostNodes} levels or fewer."
            );
    }

    public ValueNodes Nodes { get; }

    public float Largest { get; }

    /// <summary>The cost between two places. No place, not even NaN, can index outside the table.</summary>
    [MethodImpl(Jit.Inline)]
    public float At(float first, float second)
    {
        int row = Math.Clamp(float.ConvertToIntegerNative<int>(first), 0, last),
            column = Math.Clamp(float.ConvertToIntegerNative<int>(second), 0, last);
        float down = first - row,
            across = second - column;
        int corner = (row * stride) + column;
        float start = costs[corner],
            turn = costs[corner + (down > across ? stride : 1)],
            end = costs[corner + stride + 1];
        return start
            + (float.MaxNative(down, across) * (turn - start))
            + (float.MinNative(down, across) * (end - turn));
    }
}
