using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;
using NlmToolkit.Engine;

namespace Methods;

/// <summary>
/// BM3D in grey and colour (Dabov, Foi, Katkovnik and Egiazarian, 2007), as set for σ up to 40 of 255.
/// </summary>
public static class Bm3d
{
    public static readonly GroupOptions First = new()
    {
        Patch = 8,
        Step = 3,
        Search = 39,
        Group = 16,
        MaxDistance = Math.Sqrt(3000),
        Decorrelate = true,
        Window = t => SpecialFunctions.BesselI0(2 * Math.Sqrt(1 - (t * t))),
    };

    public static readonly GroupOptions Second = First with { Group = 32, MaxDistance = 20 };

    /// <summary>The periodic wavelets bior1.5, for a length that is a power of two, each of unit norm.</summary>
    public static readonly Basis Bior = new(length => Wavelets(length).NormalizeRows(2));

    public static Filter Create(double sigma)
    {
        Func<double, double> threshold = c => Math.Abs(c) > 2.7 * sigma ? 1 : 0,
            wiener = c => c * c / ((c * c) + (sigma * sigma));
        var basic = GroupFilter.Of(group => Shrink(group, Bior, threshold, isGuided: false), First);
        return GroupFilter.Of(
            group => Shrink(group, Basis.Cosine, wiener, isGuided: true),
            Second with
            {
                Pilot = basic,
            }
        );
    }

    private static void Shrink(Group group, Basis within, Func<double, double> gain, bool isGuided)
    {
        int count = 1 << int.Log2(group.Count);
        var noisy = group.Noisy.TakeRows(0, count).Transform(within, Basis.Haar);
        var guide = isGuided ? group.Pilot.TakeRows(0, count).Transform(within, Basis.Haar) : noisy;
        for (int channel = 0; channel < group.Channels; channel++)
        {
            var gains = guide.Channel(channel).Map(gain);
            var patches = gains.PointwiseMultiply(noisy.Channel(channel)).InverseTransform(within, Basis.Haar);
            group.Add(patches, 1 / Math.Max(gains.SumOfSquares(), 1), channel);
        }
    }

    private static Matrix<double> Wavelets(int length)
    {
        double[] lowPass = [3, -3, -22, 22, 128, 128, 22, -22, -3, 3];
        var all = CreateMatrix.DenseIdentity<double>(length);
        for (int size = length; size > 1; size /= 2)
        {
            var level = CreateMatrix.Dense<double>(size, size);
            for (int k = 0; k < size / 2; k++)
            {
                for (int tap = 0; tap < lowPass.Length; tap++)
                    level[k, ((2 * k) + tap - 4 + (2 * size)) % size] += lowPass[tap];
                (level[(size / 2) + k, 2 * k], level[(size / 2) + k, (2 * k) + 1]) = (128, -128);
            }

            all.SetSubMatrix(0, 0, level * all.SubMatrix(0, size, 0, length));
        }

        return all;
    }
}
