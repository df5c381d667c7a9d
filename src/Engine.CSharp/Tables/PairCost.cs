using NlmToolkit.Engine.Images;
using NlmToolkit.Kernels;
using static System.FormattableString;

namespace NlmToolkit.Engine.Tables;

/// <summary>
/// A cost of two values, in a kernel's squared unit, over the values that some pages have. Each is checked.
/// </summary>
internal sealed class PairCost(Measure measure, double unit, Extent extent)
{
    /// <summary>A fit may be off by this share of a cost, plus as much of the squared unit.</summary>
    private const double Accuracy = 1e-3;

    /// <summary>
    /// Nodes are added until a step of so many costs less than 1, and a single step less than the accuracy.
    /// </summary>
    private const int NodesInUnit = 32;

    public Measure Measure => measure;

    /// <summary>How far a fit is off, where 1 is allowed.</summary>
    public static double Miss(double cost, double error) => Math.Abs(error) / (Accuracy * (cost + 1));

    public double At(double a, double b)
    {
        double cost = measure.Cost([a], [b]) / (unit * unit);
        if (double.IsFinite(cost) && cost > -Accuracy)
            return Math.Max(cost, 0);
        throw new ArgumentException(
            Invariant($"{measure}: the cost of {a:G5} and {b:G5} is {cost * unit * unit:G4}, ")
                + "but it must be finite and not negative. "
                + Invariant(
                    $"The samples run from {extent.Low:G5} to {extent.High:G5}; shift them into the cost's domain."
                )
        );
    }

    /// <summary>
    /// Every whole number in the range if the samples are such and few; or else values that are dense where the cost is
    /// steep.
    /// </summary>
    public ValueNodes Nodes(int most)
    {
        if (extent.IsWhole && extent.Range < most)
            return new([.. Enumerable.Range(0, (int)extent.Range + 1).Select(i => extent.Low + i)], IsComplete: true);
        const int Start = 64;
        var nodes = new SortedSet<float>(
            Enumerable.Range(0, Start + 1).Select(i => (float)double.Lerp(extent.Low, extent.High, (double)i / Start))
        );
        var gaps = new PriorityQueue<(float Low, float High), double>();
        foreach (var (low, high) in nodes.Zip(nodes.Skip(1)))
            gaps.Enqueue((low, high), -Coarseness(low, high));
        while (nodes.Count < most && gaps.TryDequeue(out var gap, out double negated) && -negated > 1)
        {
            float middle = (gap.Low / 2) + (gap.High / 2);
            middle = extent.IsWhole ? MathF.Round(middle) : middle;
            if (middle <= gap.Low || middle >= gap.High || !nodes.Add(middle))
                continue;
            gaps.Enqueue((gap.Low, middle), -Coarseness(gap.Low, middle));
            gaps.Enqueue((middle, gap.High), -Coarseness(middle, gap.High));
        }

        return new([.. nodes], IsComplete: nodes.Count == 1);
    }

    /// <summary>
    /// Pairs of places on which to verify a fit: near and far apart, and between the nodes too unless those are all.
    /// </summary>
    public List<(double First, double Second, double Cost)> Probes(ValueNodes nodes)
    {
        const int Anchors = 96;
        int last = nodes.Values.Length - 1;
        double Place(double near)
        {
            double value = nodes.ValueAt(Math.Clamp(near, 0, last));
            return nodes.PlaceOf((float)(extent.IsWhole ? Math.Round(value) : value));
        }

        var probes = new List<(double, double, double)>();
        for (int anchor = 0; anchor <= Anchors; anchor++)
        {
            // The anchors crowd at both ends, where a cost is apt to be singular.
            double first = Place(last * (1 - double.CosPi((double)anchor / Anchors)) / 2),
                a = nodes.ValueAt(first);
            if (At(a, a) > Accuracy)
                throw new ArgumentException(
                    Invariant($"{measure}: equal values must cost nothing, not {At(a, a) * unit * unit:G4} at {a:G5}.")
                );
            for (double gap = 0.7; gap < 1.5 * last; gap *= 1.2)
            {
                foreach (double second in (ReadOnlySpan<double>)[Place(first - gap), Place(first + gap)])
                    probes.Add((first, second, Symmetric(a, nodes.ValueAt(second))));
            }
        }

        return probes;
    }

    private double Coarseness(float low, float high)
    {
        double reach = NodesInUnit * ((double)high - low);
        double far = Math.Max(
            At(low, Math.Min(low + reach, extent.High)),
            At(high, Math.Max(high - reach, extent.Low))
        );
        return Math.Max(At(low, high) / Accuracy, far);
    }

    private double Symmetric(double a, double b)
    {
        double cost = At(a, b);
        return Miss(cost, At(b, a) - cost) <= 1
            ? cost
            : throw new ArgumentException(
                Invariant(
                    $"{measure}: a patch distance must be symmetric, but swapping {a:G5} and {b:G5} changes the cost."
                )
            );
    }
}

/// <summary>Rising values at which a function is tabulated. A place counts nodes, and may lie between two.</summary>
/// <param name="Values">The values.</param>
/// <param name="IsComplete">Whether they are one apart, and every sample is one of them.</param>
internal sealed record ValueNodes(float[] Values, bool IsComplete)
{
    public static double Between(ReadOnlySpan<float> values, double place)
    {
        int node = (int)place;
        return node + 1 < values.Length ? double.Lerp(values[node], values[node + 1], place - node) : values[node];
    }

    public double ValueAt(double place) => Between(Values, place);

    public double PlaceOf(float value)
    {
        if (IsComplete)
            return value - Values[0];
        int found = Values.AsSpan().BinarySearch(value),
            next = ~found;
        return found >= 0 ? found : next - (((double)Values[next] - value) / ((double)Values[next] - Values[next - 1]));
    }
}
