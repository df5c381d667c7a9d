using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Noise;

/// <summary>
/// Where the power of the finest detail lies in some excerpts, over what a white model expects there. Edges and heavy
/// tails both raise it. But tails are everywhere, and edges are not.
/// </summary>
internal sealed class FinestPowers
{
    /// <summary>The mean power in squares of 16 pixels over its lower tercile, for Gaussian noise.</summary>
    private const double MeanPerTercile = 1.08;

    /// <summary>Blocks' powers are related from so many standard errors on.</summary>
    private const double Significant = 6;

    /// <summary>A block counts as no stronger than this, so that a few do not set the error.</summary>
    private const float MostRatio = 10;

    /// <summary>The nearest blocks that share no sample with a block, in half of all directions.</summary>
    private static readonly (int X, int Y)[] Offsets =
    [
        (2, 0),
        (2, 1),
        (2, 2),
        (1, 2),
        (0, 2),
        (-1, 2),
        (-2, 2),
        (-2, 1),
    ];

    public FinestPowers(Excerpt[] excerpts)
    {
        int side = excerpts[0].Side / Excerpt.Block;
        PlanarImage[] ratios = Array.ConvertAll(excerpts, excerpt => new PlanarImage(
            side,
            side,
            [
                [.. InBlocks(excerpt).Zip(excerpt.Variances, (found, expected) => found / expected)],
            ]
        ));
        IsPatchy = AreRelated(Array.ConvertAll(ratios, blocks => blocks.Map(ratio => Math.Min(ratio, MostRatio))));
        float[] squares = [.. ratios.SelectMany(blocks => Halving.Of(Halving.Of(blocks)).Planes[0]).Order()];
        Calm = MeanPerTercile * squares[squares.Length / 3];
    }

    /// <summary>Whether a strong block tends to have strong ones near it.</summary>
    public bool IsPatchy { get; }

    /// <summary>The mean ratio, from the calmer parts alone.</summary>
    public double Calm { get; }

    /// <summary>The mean square of an excerpt's second differences in each block.</summary>
    public static float[] InBlocks(Excerpt excerpt) =>
        Halving.Of(Halving.Of(Moments.SecondDifferences(excerpt.Samples).Map(each => each * each))).Planes[0];

    [MethodImpl(Jit.Hot)]
    private static bool AreRelated(PlanarImage[] ratios)
    {
        double mean = ratios.Average(blocks => blocks.Planes[0].Average()),
            variance = ratios.Average(blocks => blocks.Planes[0].Average(ratio => (ratio - mean) * (ratio - mean))),
            sum = 0,
            count = 0;
        foreach (var blocks in ratios)
        {
            foreach (var (dx, dy) in Offsets)
            {
                for (int y = 0; y < blocks.Height - dy; y++)
                {
                    for (int x = Math.Max(-dx, 0); x < blocks.Width - Math.Max(dx, 0); x++, count++)
                        sum += (blocks[x, y] - mean) * (blocks[x + dx, y + dy] - mean);
                }
            }
        }

        return sum > Significant * variance * Math.Sqrt(count);
    }
}
