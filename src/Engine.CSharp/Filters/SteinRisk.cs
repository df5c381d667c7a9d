using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Noise;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine;

/// <summary>
/// Stein's unbiased risk estimate: a filter's mean squared error under white Gaussian noise, without the clean image.
/// It is ‖f(y) − y‖²/N − σ² + 2σ²·div f/N, with the divergence from one fixed random probe.
/// </summary>
public sealed class SteinRisk
{
    /// <summary>A pixel's risk is far too noisy by itself, so it is blurred by a Gaussian of so many pixels.</summary>
    private const double RiskBlur = 5;

    /// <summary>
    /// A kernel's share falls by a factor of e as its risk rises by this share of the noise's variance.
    /// </summary>
    private const double RiskScale = 0.05;

    private readonly PlanarImage noisy,
        probe,
        nudged;
    private readonly double sigma,
        nudge,
        noisePower;

    /// <summary>Prepares to judge filters on one image, whose noise has the given level.</summary>
    public SteinRisk(PlanarImage noisy, double sigma)
    {
        this.noisy = noisy;
        this.sigma = Require.Positive(sigma, "sigma");
        nudge = 0.1 * sigma;

        // Clipping takes noise from the samples near a limit. Stein's identity still holds for the clipped mean if the
        // samples at the limit, which no nudge of the true noise would move, are left out of the probe.
        var range = SampleRange.Of(noisy);
        var random = new Random(1);
        probe = noisy.Map(sample =>
            (range.ClipsLow && sample == range.Low) || (range.ClipsHigh && sample == range.High)
                ? 0
                : (2 * random.Next(2)) - 1
        );
        nudged = noisy.Zip(probe, (sample, sign) => (float)(sample + (nudge * sign)));
        noisePower = range.ClipsLow || range.ClipsHigh ? ClippedPower(range) : sigma * sigma;
    }

    /// <summary>The estimated mean squared error of a filter. It runs the filter twice.</summary>
    public double Of(Filter filter, RunOptions? run = null)
    {
        var trial = Try(filter.Apply, run ?? RunOptions.Default);
        var residual = Residual(trial);
        return MeanProduct(residual, residual) - noisePower + trial.Penalty;
    }

    /// <summary>Runs a filter twice. The trial holds its result, how the probe moved that, and 2σ²·div f/N.</summary>
    internal Trial Try(Func<PlanarImage, RunOptions, PlanarImage> filter, RunOptions run)
    {
        PlanarImage result = filter(noisy, run.Part(0, 2)),
            moved = filter(nudged, run.Part(1, 2));
        var response = moved.Zip(result, (a, b) => a - b);
        return new(result, response, 2 * sigma * sigma * MeanProduct(response, probe) / nudge);
    }

    /// <summary>
    /// The convex mix of least risk. The risk is quadratic, so exact moves between pairs of shares find it.
    /// </summary>
    internal (double[] Shares, PlanarImage Mix) BestMix(Trial[] trials)
    {
        var residuals = Array.ConvertAll(trials, Residual);
        double[][] gram = Array.ConvertAll(residuals, a => Array.ConvertAll(residuals, b => MeanProduct(a, b)));
        double[] shares = Array.ConvertAll(trials, _ => 1.0 / trials.Length);
        double Slope(int t) => (2 * shares.Select((share, s) => share * gram[t][s]).Sum()) + trials[t].Penalty;
        for (int move = 0; move < 200 * trials.Length * trials.Length; move++)
        {
            int from = move % trials.Length,
                to = move / trials.Length % trials.Length;
            double curvature = 2 * (gram[from][from] + gram[to][to] - (2 * gram[from][to]));
            double amount = curvature > 0 ? Math.Clamp((Slope(from) - Slope(to)) / curvature, 0, shares[from]) : 0;
            shares[from] -= amount;
            shares[to] += amount;
        }

        var mix = new PlanarImage(noisy.Width, noisy.Height, noisy.Channels);
        for (int plane = 0; plane < trials.Length * mix.Channels; plane++)
            Spans.Add(
                mix.Plane(plane % mix.Channels),
                trials[plane / mix.Channels].Result.Plane(plane % mix.Channels),
                (float)shares[plane / mix.Channels]
            );
        return (shares, mix);
    }

    /// <summary>
    /// Mixes the results pixel by pixel, by their risks nearby. Gives the shares as a channel for each trial.
    /// </summary>
    internal (PlanarImage Shares, PlanarImage Mix) LocalMix(Trial[] trials, RunOptions run)
    {
        var shares = new PlanarImage(
            noisy.Width,
            noisy.Height,
            [.. trials.Select(trial => LocalRisk(trial, run).Planes[0])]
        );
        var mix = new PlanarImage(noisy.Width, noisy.Height, noisy.Channels);
        Scheduler.Bands(noisy.Width, noisy.Height, run.Silent(), (first, end) =>
        {
            var own = new double[trials.Length];
            for (int i = first * noisy.Width; i < end * noisy.Width; i++)
            {
                double least = double.PositiveInfinity,
                    total = 0;
                foreach (float[] risks in shares.Planes)
                    least = Math.Min(least, risks[i]);
                for (int t = 0; t < own.Length; t++)
                    total += own[t] = Math.Exp((least - shares.Planes[t][i]) / RiskScale);
                for (int t = 0; t < own.Length; t++)
                {
                    float share = shares.Planes[t][i] = (float)(own[t] / total);
                    for (int channel = 0; channel < mix.Channels; channel++)
                        mix.Planes[channel][i] += share * trials[t].Result.Planes[channel][i];
                }
            }
        });
        return (shares, mix);
    }

    /// <summary>((U − Y)² + 2σ²·∂U/∂Y)/σ², as the mean over the channels and the neighbourhood.</summary>
    private PlanarImage LocalRisk(Trial trial, RunOptions run)
    {
        const double Largest = 1e20;
        PlanarImage risks = new(noisy.Width, noisy.Height),
            blurred = risks.Blank();
        for (int channel = 0; channel < noisy.Channels; channel++)
        {
            Span<float> before = noisy.Plane(channel),
                after = trial.Result.Plane(channel);
            Span<float> signs = probe.Plane(channel),
                response = trial.Response.Plane(channel),
                target = risks.Plane(0);
            for (int i = 0; i < target.Length; i++)
            {
                double gap = ((double)after[i] - before[i]) / sigma;
                target[i] +=
                    (float)Math.Clamp((gap * gap) + (2 * signs[i] * response[i] / nudge), -Largest, Largest)
                    / noisy.Channels;
            }
        }

        Scheduler.Bands(noisy.Width, noisy.Height, run.Silent(), (first, end) =>
            Blur.Rows(risks, Blur.Gaussian(RiskBlur), blurred, first, end)
        );
        return blurred;
    }

    /// <summary>Over the finite samples.</summary>
    private static double MeanProduct(PlanarImage a, PlanarImage b)
    {
        double sum = 0,
            count = 0;
        for (int channel = 0; channel < a.Channels; channel++)
        {
            Span<float> first = a.Plane(channel),
                second = b.Plane(channel);
            for (int i = 0; i < first.Length; i++)
            {
                if (float.IsFinite(first[i]))
                {
                    sum = sum + ((double)first[i] * second[i]);
                    count = count + 1;
                }
            }
        }

        return sum / Math.Max(count, 1);
    }

    /// <summary>The mean variance that is left of the noise, judged from each sample's local mean.</summary>
    private double ClippedPower(SampleRange range)
    {
        const int Steps = 256;
        var clipped = Enumerable
            .Range(0, Steps + 1)
            .Select(i => range.Clipped(double.Lerp(range.Low, range.High, (double)i / Steps), sigma))
            .ToArray();
        double[] means = Array.ConvertAll(clipped, each => each.Mean),
            spreads = Array.ConvertAll(clipped, each => Math.Sqrt(each.Variance));
        var left = range.Tabulate(mean => Knots.Interpolate(means, spreads, mean));
        var levels = new LocalFilter(Kernels.Measure.L2, new() { Window = 5 }).Apply(noisy).Map(left.At);
        return MeanProduct(levels, levels);
    }

    private PlanarImage Residual(Trial trial) => trial.Result.Zip(noisy, (a, b) => a - b);

    internal sealed record Trial(PlanarImage Result, PlanarImage Response, double Penalty);
}
