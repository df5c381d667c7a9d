using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Inverses;
using NlmToolkit.Engine.Noise;

namespace NlmToolkit.Engine;

/// <summary>Solvers for the image x behind data y = A·x, under noise.</summary>
public static class Inverse
{
    /// <summary>
    /// The prior's level starts at this share of the image's range, and falls to so many times the noise's.
    /// </summary>
    private const double FirstLevel = 0.15,
        LastLevel = 1.5;

    /// <summary>No noise is taken to be under this share of the range, which the model's own error reaches.</summary>
    private const double LeastNoise = 0.001;

    /// <summary>The weight of the prior's result against the data, over the ratio of their precisions.</summary>
    private const double PriorWeight = 0.25;

    /// <summary>The data step of each round takes at most so many steps of conjugate gradients.</summary>
    private const int DataSteps = 6;

    /// <summary>
    /// Plug-and-play by half-quadratic splitting: in each round, x is fitted to the data, and then denoised at a level
    /// that falls from round to round.
    /// </summary>
    /// <param name="forward">A, whose entries must not be negative.</param>
    /// <param name="data">y.</param>
    /// <param name="sigma">The level of the data's white noise.</param>
    /// <param name="prior">Gives the denoiser for a level. The default is <see cref="AutoFilter.AsPrior"/>.</param>
    /// <param name="rounds">How many times the prior runs.</param>
    /// <param name="run">The threads, progress and cancellation.</param>
    public static PlanarImage PlugAndPlay(
        LinearOperator forward,
        PlanarImage data,
        double sigma,
        Func<double, Filter>? prior = null,
        int rounds = 12,
        RunOptions? run = null
    )
    {
        Require.NotNegative(sigma, "sigma");
        Require.Within(rounds, 1, int.MaxValue, "the number of rounds");
        (run, prior) = (run ?? RunOptions.Default, prior ?? new AutoFilter().AsPrior);
        var (normal, projected) = (
            forward.Transposed * forward,
            forward.ApplyTransposed(LinearOperator.Finite(data, "The data"), run)
        );

        // The start is the mean of the data that each pixel reaches.
        var reach = normal.Apply((0 * projected) + 1, run);
        double gain = SampleRange.Of(reach).High;
        if (!(gain > 0))
            throw new ArgumentException("The operator gives nothing of a constant image, so there is no start.");
        var estimate = Gaps.Bridge(projected.Zip(reach, (sum, count) => count > 0.01 * gain ? sum / count : float.NaN));
        double span = SampleRange.Of(estimate).Span;
        if (span == 0)
            return estimate;

        // The noise in the units of x.
        double noise = Math.Max(
                sigma / Math.Sqrt(Mean(reach) > 0 ? Math.Min(gain, 2 * Mean(reach)) : gain),
                LeastNoise * span
            ),
            last = LastLevel * noise,
            first = Math.Max(FirstLevel * span, last);
        var fitted = estimate;
        for (int round = 0; round < rounds; round++)
        {
            double level = first * Math.Pow(last / first, rounds == 1 ? 1 : round / (rounds - 1.0)),
                weight = PriorWeight * Math.Pow(Math.Max(sigma, LeastNoise * span * Math.Sqrt(gain)) / level, 2);
            fitted = ConjugateGradients.Solve(
                x => normal.Apply(x, run) + (weight * x),
                projected + (weight * estimate),
                fitted,
                DataSteps
            );
            var filter = prior(level) ?? throw new ArgumentException("The prior is null.");
            estimate = LinearOperator.Finite(
                (filter is AutoFilter blind ? blind.AsPrior(level) : filter).Apply(
                    fitted,
                    run.Part(round, rounds) with
                    {
                        Log = null,
                    }
                ),
                "The prior's result"
            );
        }

        return estimate;
    }

    /// <summary>
    /// Wang and Qi's kernelised EM, for counts with the mean A·x + background. The image is x = K·α, and expectation
    /// maximisation finds α. With <see cref="LinearOperator.Identity"/> as K it is MLEM, or Richardson and Lucy's
    /// method.
    /// </summary>
    /// <param name="forward">A, whose entries must not be negative.</param>
    /// <param name="counts">The counts.</param>
    /// <param name="kernel">K, such as the frozen weights of a guide.</param>
    /// <param name="iterations">More give more detail, and more noise.</param>
    /// <param name="background">The mean of the counts that come from elsewhere, if any do.</param>
    /// <param name="run">The threads, progress and cancellation.</param>
    public static PlanarImage KernelEm(
        LinearOperator forward,
        PlanarImage counts,
        LinearOperator kernel,
        int iterations = 50,
        PlanarImage? background = null,
        RunOptions? run = null
    )
    {
        Require.Within(iterations, 1, int.MaxValue, "the number of iterations");
        if (Extent.Of(LinearOperator.Finite(counts, "The counts")).Low < 0)
            throw new ArgumentException("Counts must not be negative.");
        static PlanarImage Ratio(PlanarImage above, PlanarImage below) => above.Zip(below, (a, b) => b > 0 ? a / b : 0);
        var system = forward * kernel;
        var sensitivity = system.ApplyTransposed((0 * counts) + 1, run);
        var coefficients = (0 * sensitivity) + (Mean(counts) * counts.Area / (Mean(sensitivity) * sensitivity.Area));
        for (int done = 1; done <= iterations; done++)
        {
            var expected = system.Apply(coefficients, run);
            coefficients *= Ratio(
                system.ApplyTransposed(Ratio(counts, background is null ? expected : expected + background), run),
                sensitivity
            );
            run?.Progress?.Report((double)done / iterations);
        }

        return LinearOperator.Finite(kernel.Apply(coefficients, run), "The result of an operator");
    }

    private static double Mean(PlanarImage image) =>
        ConjugateGradients.Dot(image, (0 * image) + 1) / image.Area / image.Channels;
}
