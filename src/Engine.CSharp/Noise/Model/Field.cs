using System.Numerics;
using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Noise;

/// <summary>A smooth factor on the noise level over the image, drawn straight between the nodes of a grid.</summary>
/// <param name="Nodes">The factors, row after row, from corner to corner.</param>
internal sealed record Field(double[] Nodes)
{
    public const int Side = 7;

    public static Field Uniform { get; } = Of((_, _) => 1);

    public bool IsUniform { get; } = Array.TrueForAll(Nodes, node => node == 1);

    /// <summary>The part of the whole image that places refer to, as shares of its sides.</summary>
    public (double Left, double Top, double Width, double Height) Window { get; init; } = (0, 0, 1, 1);

    /// <summary>From a function of the shares of the width and the height.</summary>
    public static Field Of(Func<double, double, double> factor) =>
        new([
            .. Enumerable
                .Range(0, Side * Side)
                .Select(node => factor(node % Side / (Side - 1.0), node / Side / (Side - 1.0))),
        ]);

    /// <summary>The four nodes around a place, each with its share.</summary>
    public static (int Node, double Share)[] Around(double x, double y)
    {
        var (column, across) = Locate(x);
        var (row, down) = Locate(y);
        int corner = (row * Side) + column;
        return
        [
            (corner, (1 - across) * (1 - down)),
            (corner + 1, across * (1 - down)),
            (corner + Side, (1 - across) * down),
            (corner + Side + 1, across * down),
        ];
    }

    public double At(double x, double y) =>
        IsUniform
            ? 1
            : Around(Window.Left + (x * Window.Width), Window.Top + (y * Window.Height))
                .Sum(each => each.Share * Nodes[each.Node]);

    /// <summary>Multiplies a whole row, which lies at a share of the height.</summary>
    [MethodImpl(Jit.Hot)]
    public void Multiply(Span<float> levels, double y)
    {
        if (IsUniform)
            return;
        double step = Window.Width / levels.Length,
            x = Window.Left + (step / 2);
        var (row, down) = Locate(Window.Top + (y * Window.Height));
        Span<double> line = stackalloc double[Side];
        for (int column = 0; column < Side; column++)
            line[column] = double.Lerp(Nodes[(row * Side) + column], Nodes[((row + 1) * Side) + column], down);
        // Between two nodes the factor is a straight line.
        for (int column = 0, first = 0, end; first < levels.Length; column++, first = end)
        {
            end =
                column == Side - 2
                    ? levels.Length
                    : (int)Math.Clamp(Math.Ceiling((((column + 1.0) / (Side - 1)) - x) / step), first, levels.Length);
            double slope = line[column + 1] - line[column];
            MultiplyByRamp(
                levels[first..end],
                (float)(line[column] + (slope * (((x + (first * step)) * (Side - 1)) - column))),
                (float)(slope * step * (Side - 1))
            );
        }
    }

    [MethodImpl(Jit.Inline)]
    private static void MultiplyByRamp(Span<float> levels, float start, float slope)
    {
        int i = 0;
        for (; i + Vector<float>.Count <= levels.Length; i += Vector<float>.Count)
            (
                new Vector<float>(levels[i..])
                * (new Vector<float>(start) + (slope * (new Vector<float>(i) + Vector<float>.Indices)))
            ).CopyTo(levels[i..]);
        for (; i < levels.Length; i++)
            levels[i] *= start + (slope * i);
    }

    [MethodImpl(Jit.Inline)]
    private static (int Node, double Along) Locate(double share)
    {
        double place = Math.Clamp(share, 0, 1) * (Side - 1);
        int node = Math.Min(double.ConvertToIntegerNative<int>(place), Side - 2);
        return (node, place - node);
    }
}
