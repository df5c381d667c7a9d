using System.Numerics;
using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Ridge;

/// <summary>The weighted sums of the overlapping estimates of one page.</summary>
internal sealed class Aggregator
{
    /// <summary>A mean beyond this was clipped by its tile.</summary>
    private const float Clipped = 1e11f;

    private readonly Workspace workspace;

    public Aggregator(PlanarImage like, Workspace workspace, RunOptions run)
    {
        this.workspace = workspace;
        (Sums, Weights) = (workspace.Like(like), workspace.Like(like));
        Scheduler.For(2 * like.Channels, run.Silent(), plane =>
            (plane % 2 == 0 ? Sums : Weights).Plane(plane / 2).Clear()
        );
    }

    public PlanarImage Sums { get; }

    public PlanarImage Weights { get; }

    /// <summary>
    /// Turns the sums into the means, times a unit. A pixel without an estimate keeps the pilot's, and one so far above
    /// the noise that it was clipped stays as it was.
    /// </summary>
    public PlanarImage Finish(PlanarImage noisy, PlanarImage pilot, double unit, RunOptions run)
    {
        Scheduler.Bands(noisy.Width, noisy.Height, run.Silent(), (first, end) =>
        {
            var band = (first * noisy.Width)..(end * noisy.Width);
            for (int c = 0; c < noisy.Channels; c++)
                Divide(
                    Sums.Plane(c)[band],
                    Weights.Plane(c)[band],
                    noisy.Plane(c)[band],
                    pilot.Plane(c)[band],
                    (float)unit
                );
        });
        workspace.Release(Weights);
        return Sums;
    }

    [MethodImpl(Jit.Hot)]
    private static void Divide(Span<float> sums, Span<float> weights, Span<float> noisy, Span<float> pilot, float unit)
    {
        int i = 0;
        for (; i + Vector<float>.Count <= sums.Length; i += Vector<float>.Count)
        {
            var totals = new Vector<float>(weights[i..]);
            var means = new Vector<float>(sums[i..]) / totals;
            var others = Vector.ConditionalSelect(
                Vector.IsZero(totals),
                new Vector<float>(pilot[i..]),
                new(noisy[i..])
            );
            Vector
                .ConditionalSelect(Vector.LessThan(Vector.Abs(means), new(Clipped)), unit * means, others)
                .CopyTo(sums[i..]);
        }

        for (; i < sums.Length; i++)
        {
            float mean = sums[i] / weights[i];
            sums[i] = Math.Abs(mean) < Clipped ? unit * mean : (weights[i] == 0 ? pilot : noisy)[i];
        }
    }
}
