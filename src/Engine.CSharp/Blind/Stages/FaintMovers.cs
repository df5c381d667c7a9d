using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// A wide thing that is fainter than the noise, and moves, looks like the ground to every patch. The frames around it
/// then dim it. At a quarter of the size it stands out, and gets back what was taken from it.
/// </summary>
internal static class FaintMovers
{
    /// <summary>A mover comes back in part from the first score on, and in full from the second.</summary>
    private const float LeastScore = 3.8f,
        FullScore = 4.8f;

    /// <summary>The ground is a running mean of the results, in which each new one has this share.</summary>
    private const float Forgetting = 0.15f;

    /// <summary>
    /// The factor on the blurred shares, which spreads a full one to where a third of the blur finds a mover.
    /// </summary>
    private const float Widening = 3;

    /// <summary>
    /// At a quarter of the size: the blur in which a mover is sought, and that in which it is given back.
    /// </summary>
    private static readonly float[] Wide = Blur.Gaussian(1.4),
        Narrow = Blur.Gaussian(0.6);

    public static IEnumerable<Slice> Run(IEnumerable<Slice> slices, RunOptions run)
    {
        PlanarImage? ground = null;
        foreach (var slice in slices)
        {
            using (var workspace = new Workspace())
            {
                var (noisy, left) = (Quarter(slice.Noisy, workspace), Quarter(slice.Estimate, workspace));
                if (ground is not null && slice.Setup.Options.Strength <= 1)
                    Restore(slice, Less(noisy, left, workspace), Less(noisy, ground, workspace), workspace, run);
                ground ??= left.Clone();
                Spans.Add(ground.Plane(0), Less(left, ground, workspace).Plane(0), Forgetting);
            }

            yield return slice;
        }
    }

    /// <param name="slice">The frame.</param>
    /// <param name="removed">What the filter took from it.</param>
    /// <param name="change">How it differs from the frames before it.</param>
    /// <param name="workspace">Lends the working images.</param>
    /// <param name="run">How the work is run.</param>
    private static void Restore(
        Slice slice,
        PlanarImage removed,
        PlanarImage change,
        Workspace workspace,
        RunOptions run
    )
    {
        var inverse = slice.SigmaMap is { } map ? Quarter(map, workspace) : null;
        if (inverse is not null)
            Spans.Invert(inverse.Plane(0));
        var shares = Scores(removed, inverse, slice.Setup.Sigma, workspace);
        if (!ToShares(shares.Plane(0), Scores(change, inverse, slice.Setup.Sigma, workspace).Plane(0)))
            return;

        // A mover is wider than the place where it is clearest.
        var gift = Blur.Of(shares, Wide, workspace);
        Spans.Scale(gift.Plane(0), Widening, limit: 1);
        Spans.Multiply(gift.Plane(0), Blur.Of(removed, Narrow, workspace).Plane(0));
        var half = workspace.Take((slice.Noisy.Width + 1) / 2, (slice.Noisy.Height + 1) / 2, 1);
        half.Plane(0).Clear();
        Resampling.AddEnlarged(gift, half, 1, run);
        Resampling.AddEnlarged(half, slice.Estimate.Channel(0), 1, run);
    }

    /// <summary>
    /// A blurred difference over its σ: that of white noise, or its own spread if that is more, as it is under grain or
    /// when the camera moves.
    /// </summary>
    private static PlanarImage Scores(
        PlanarImage difference,
        PlanarImage? inverseLevels,
        float sigma,
        Workspace workspace
    )
    {
        const int Probes = 500;
        var scores = Blur.Of(difference, Wide, workspace);
        if (inverseLevels is not null)
            Spans.Multiply(scores.Plane(0), inverseLevels.Plane(0));
        int step = (scores.Area / Probes) | 1;
        float own = Enumerable
                .Range(0, ((scores.Area - 1) / step) + 1)
                .Select(i => Math.Abs(scores.Planes[0][i * step]))
                .UpperMedian(),
            white = Wide.Sum(tap => tap * tap) / 4 * (inverseLevels is null ? sigma : 1);
        Spans.Scale(scores.Plane(0), 1 / Math.Max(own * (float)Ranks.DeviationPerMedian, white));
        return scores;
    }

    /// <summary>
    /// Replaces the score of what was removed by the share that is to come back. It is false if none is.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    private static bool ToShares(Span<float> removed, ReadOnlySpan<float> change)
    {
        bool any = false;
        for (int i = 0; i < removed.Length; i++)
        {
            float score = float.MaxNative(Math.Abs(removed[i]), removed[i] * change[i] > 0 ? Math.Abs(change[i]) : 0);
            removed[i] = score > LeastScore ? Math.Min((score - LeastScore) / (FullScore - LeastScore), 1) : 0;
            any |= score > LeastScore;
        }

        return any;
    }

    private static PlanarImage Quarter(PlanarImage image, Workspace workspace)
    {
        var half = Halving.Of(image.Channel(0), workspace);
        var quarter = Halving.Of(half, workspace);
        workspace.Release(half);
        return quarter;
    }

    private static PlanarImage Less(PlanarImage image, PlanarImage other, Workspace workspace)
    {
        var difference = workspace.Like(image);
        image.CopyInto(difference);
        Spans.Add(difference.Plane(0), other.Plane(0), -1);
        return difference;
    }
}
