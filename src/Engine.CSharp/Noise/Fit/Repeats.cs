using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Noise;

/// <summary>Frames that are shown again, as after a change of rate: exactly, or but for a codec's rounding.</summary>
internal static class Repeats
{
    private const int Block = 4;

    /// <summary>
    /// In σ², the most mean squared difference in the whole page, and in any block. Fresh noise gives 2, and a feature
    /// that stands out of the noise fills some block with more than this.
    /// </summary>
    private const double MostOverall = 0.05,
        MostInBlock = 0.4;

    /// <summary>Whether a page holds the very noise of another, and shows nothing new.</summary>
    public static bool AreOneSample(Page first, Page second, double sigma) =>
        first.HasGaps || second.HasGaps
            ? Enumerable
                .Range(0, first.Finite.Channels)
                .All(c => first.Original.Plane(c).SequenceEqual(second.Original.Plane(c)))
            : Enumerable
                .Range(0, first.Finite.Channels)
                .All(c => AreClose(first.Finite.Channel(c), second.Finite.Channel(c), sigma * sigma));

    [MethodImpl(Jit.Hot)]
    private static bool AreClose(PlanarImage first, PlanarImage second, double variance)
    {
        var blocks = new double[(first.Width / Block) + 1];
        double total = 0;
        for (int y = 0; y < first.Height; y++)
        {
            if (y % Block == 0)
                Array.Clear(blocks);
            Span<float> a = first.Row(y),
                b = second.Row(y);
            for (int x = a.SequenceEqual(b) ? a.Length : 0; x < a.Length; x++)
            {
                double square = ((double)a[x] - b[x]) * ((double)a[x] - b[x]);
                total += square;
                if ((blocks[x / Block] += square) > MostInBlock * Block * Block * variance)
                    return false;
            }
        }

        return total <= MostOverall * first.Area * variance;
    }
}
