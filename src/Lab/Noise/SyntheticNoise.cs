using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;
using NlmToolkit.Engine;
using NlmToolkit.Imaging;
using static System.FormattableString;

namespace NlmToolkit.Lab;

/// <summary>The readings of Tan's mix of Gaussian noise G and α-stable noise S, with the share ε.</summary>
public enum StableMix
{
    /// <summary>√(1 − ε)·G + ε·S, as the paper's characteristic function has it.</summary>
    Scaled,

    /// <summary>S with the probability ε, and otherwise G.</summary>
    Mixture,

    /// <summary>G + S.</summary>
    Sum,
}

/// <summary>
/// Noise to add to an image. The parts combine in the order of a camera: blur, speckle, photons, additive noise, the
/// magnitude, then impulses. But for grain, lag and banding, each sample is drawn on its own.
/// </summary>
public sealed record SyntheticNoise
{
    /// <summary>A blur's PSF ends where it has fallen to this share of its peak, and within so many pixels.</summary>
    private const double FaintestTap = 1e-4;
    private const int LargestBlur = 50;

    /// <summary>
    /// A blur before all noise, by the distance in pixels: gaussian(1.6), or box(3) for a disc. A study then deblurs,
    /// with each method as the prior.
    /// </summary>
    public Kernels.Kernel? Blur
    {
        get;
        init =>
            field =
                value is null || (value.Weight(0) > 0 && value.Weight(LargestBlur + 1) <= FaintestTap * value.Weight(0))
                    ? value
                    : throw new ArgumentException(
                        $"A blur must be positive at 0, and end within {LargestBlur} pixels."
                    );
    }

    /// <summary>The standard deviation of Gaussian noise.</summary>
    public double Gaussian
    {
        get;
        init => field = Require.NotNegative(value, "the Gaussian level");
    }

    /// <summary>The σ of a blur of the Gaussian noise, in pixels, up to 20. The noise keeps its level.</summary>
    public double Grain
    {
        get;
        init => field = Require.Within(value, 0, 20, "the grain");
    }

    /// <summary>The blur at right angles to the grain's direction, if it differs.</summary>
    public double? GrainAcross
    {
        get;
        init => field = value is { } blur ? Require.Within(blur, 0, 20, "the grain across") : null;
    }

    /// <summary>The grain's direction in degrees, turning down from along the rows.</summary>
    public double GrainAngle
    {
        get;
        init => field = Require.Within(value, -360, 360, "the grain's angle");
    }

    /// <summary>
    /// The share of the Gaussian noise that each pixel passes to the next in its row, as a slow detector does.
    /// </summary>
    public double Lag
    {
        get;
        init => field = Require.Within(value, 0, 0.99, "the lag");
    }

    /// <summary>The standard deviation of an offset for each row.</summary>
    public double RowBanding
    {
        get;
        init => field = Require.NotNegative(value, "the banding of rows");
    }

    /// <summary>The standard deviation of an offset for each column.</summary>
    public double ColumnBanding
    {
        get;
        init => field = Require.NotNegative(value, "the banding of columns");
    }

    /// <summary>The gain of photon noise: the variance at a value v is gain·v. 0 means none.</summary>
    public double Poisson
    {
        get;
        init => field = Require.NotNegative(value, "the Poisson gain");
    }

    /// <summary>The σ of complex Gaussian noise, of which the magnitude is taken, as in MRI.</summary>
    public double Rician
    {
        get;
        init => field = Require.NotNegative(value, "the Rician level");
    }

    /// <summary>
    /// The looks of speckle: each sample is multiplied by a gamma variate of mean 1 and variance 1/looks. 0 means none.
    /// </summary>
    public double Speckle
    {
        get;
        init => field = Require.NotNegative(value, "the looks of speckle");
    }

    /// <summary>The share of samples that are replaced by any value in the range.</summary>
    public double Impulse
    {
        get;
        init => field = Require.Within(value, 0, 1, "the share of impulses");
    }

    /// <summary>The share of samples that are replaced by an end of the range.</summary>
    public double SaltPepper
    {
        get;
        init => field = Require.Within(value, 0, 1, "the share of salt and pepper");
    }

    /// <summary>α of symmetric α-stable noise of unit dispersion, from 0.1 to 2. Null means none.</summary>
    public double? Stable
    {
        get;
        init => field = value is { } alpha ? Require.Within(alpha, 0.1, 2, "alpha") : null;
    }

    /// <summary>How the α-stable noise joins the Gaussian.</summary>
    public StableMix StableMix { get; init; }

    /// <summary>ε in <see cref="Lab.StableMix"/>. Tan takes 2/(2 + π).</summary>
    public double StableShare
    {
        get;
        init => field = Require.Within(value, 0, 1, "the stable share");
    } = 2 / (2 + Math.PI);

    /// <summary>
    /// Adds the noise, without rounding or clipping. A seed gives the same result on any number of threads.
    /// </summary>
    /// <param name="image">The clean image.</param>
    /// <param name="seed">Any number.</param>
    /// <param name="low">The low end of the range of impulses.</param>
    /// <param name="high">The high end of the range of impulses.</param>
    /// <param name="run">The threads.</param>
    public PlanarImage AddTo(PlanarImage image, int seed, double low = 0, double high = 255, RunOptions? run = null)
    {
        var noisy = Psf() is { } psf ? LinearOperator.Convolution(psf).Apply(image, run) : image.Clone();
        run ??= new();
        var threads = new ParallelOptions
        {
            MaxDegreeOfParallelism = run.Threads,
            CancellationToken = run.Cancellation,
        };
        var shared = new Xoshiro256StarStar(Scramble(seed, int.MinValue), threadSafe: false);
        double[] rows = [.. Normal.Samples(shared, 0, RowBanding).Take(image.Height)],
            columns = [.. Normal.Samples(shared, 0, ColumnBanding).Take(image.Width)];
        CorrelatedNoise[]? grains =
            Grain + Lag > 0
                ?
                [
                    .. Enumerable
                        .Range(0, image.Channels)
                        .Select(_ => new CorrelatedNoise(this, image.Width, image.Height, shared.Next())),
                ]
                : null;
        Parallel.For(0, image.Height * image.Channels, threads, line =>
        {
            var (y, channel) = Math.DivRem(line, image.Channels);
            var random = new Xoshiro256StarStar(Scramble(seed, line), threadSafe: false);
            var samples = noisy.Row(y, channel);
            double[]? grain = grains?[channel].Row(y);
            for (int x = 0; x < samples.Length; x++)
            {
                if (float.IsFinite(samples[x]))
                    samples[x] = (float)
                        Math.Clamp(
                            Draw(samples[x], grain?[x], rows[y] + columns[x], low, high, random),
                            float.MinValue,
                            float.MaxValue
                        );
            }
        });
        run.Progress?.Report(1);
        return noisy;
    }

    /// <summary>
    /// Adds the noise to a page of a file, with impulses over its format's range. Each page gets its own draw.
    /// </summary>
    public Picture AddToPage(Picture page, int index, int seed, RunOptions? run = null)
    {
        var (low, high) = page.Range;
        return page.WithResult(AddTo(page.ValidPixels(), index == 0 ? seed : Scramble(seed, -index), low, high, run));
    }

    /// <summary>The parts that are set, in a few words.</summary>
    public override string ToString()
    {
        string?[] parts =
        [
            Blur is null ? null : $"blur {Blur}",
            Gaussian > 0 ? Invariant($"σ {Gaussian}") : null,
            Grain > 0
                ? Invariant($"grain {Grain}")
                    + (GrainAcross is null ? "" : Invariant($" by {GrainAcross} at {GrainAngle}°"))
                : null,
            Lag > 0 ? Invariant($"lag {Lag}") : null,
            RowBanding > 0 ? Invariant($"banded rows {RowBanding}") : null,
            ColumnBanding > 0 ? Invariant($"banded columns {ColumnBanding}") : null,
            Poisson > 0 ? Invariant($"Poisson {Poisson}") : null,
            Rician > 0 ? Invariant($"Rician {Rician}") : null,
            Speckle > 0 ? Invariant($"speckle {Speckle}") : null,
            Stable is null
                ? null
                : Invariant($"α {Stable} {StableMix.ToString().ToLowerInvariant()}")
                    + (StableMix == StableMix.Sum ? "" : Invariant($" ε {StableShare:0.##}")),
            Impulse > 0 ? Invariant($"{100 * Impulse:0.##}% impulses") : null,
            SaltPepper > 0 ? Invariant($"{100 * SaltPepper:0.##}% salt and pepper") : null,
        ];
        return parts.Any(part => part is not null) ? string.Join(", ", parts.OfType<string>()) : "no noise";
    }

    /// <summary>That of the blur, with a sum of 1; or null.</summary>
    internal PlanarImage? Psf()
    {
        if (Blur is not { } blur)
            return null;
        int radius = Enumerable.Range(0, LargestBlur + 1).Last(x => blur.Weight(x) > FaintestTap * blur.Weight(0)),
            side = (2 * radius) + 1;
        double[] taps =
        [
            .. Enumerable
                .Range(0, side * side)
                .Select(i => blur.Weight(double.Hypot((i % side) - radius, (i / side) - radius))),
        ];
        double sum = taps.Sum();
        return PlanarImage.Wrap(side, side, Array.ConvertAll(taps, tap => (float)(tap / sum)));
    }

    /// <summary>One seed from two numbers, by SplitMix64's finaliser, so that near seeds share no rows.</summary>
    internal static int Scramble(int seed, int part)
    {
        ulong bits = (((ulong)(uint)seed << 32) | (uint)part) + 0x9E3779B97F4A7C15;
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
        return (int)(bits ^ (bits >> 31));
    }

    private double Draw(double value, double? grain, double banding, double low, double high, Random random)
    {
        if (Speckle > 0)
            value *= Gamma.Sample(random, Speckle, Speckle);

        // Past a million photons, the count is Gaussian to well within a float's precision.
        if (Poisson > 0 && value > 0)
            value =
                value / Poisson < 1e6
                    ? Poisson * MathNet.Numerics.Distributions.Poisson.Sample(random, value / Poisson)
                    : Normal.Sample(random, value, Math.Sqrt(Poisson * value));
        value += banding;
        double gaussian = Gaussian > 0 ? Gaussian * grain ?? Normal.Sample(random, 0, Gaussian) : 0;
        double stable = Stable is { } alpha ? MathNet.Numerics.Distributions.Stable.Sample(random, alpha, 0, 1, 0) : 0;
        value += Stable is null
            ? gaussian
            : StableMix switch
            {
                StableMix.Scaled => (Math.Sqrt(1 - StableShare) * gaussian) + (StableShare * stable),
                StableMix.Mixture => random.NextDouble() < StableShare ? stable : gaussian,
                _ => gaussian + stable,
            };
        if (Rician > 0)
            value = double.Hypot(Normal.Sample(random, value, Rician), Normal.Sample(random, 0, Rician));
        if (Impulse > 0 && random.NextDouble() < Impulse)
            value = ContinuousUniform.Sample(random, low, high);
        if (SaltPepper > 0 && random.NextDouble() < SaltPepper)
            value = random.NextDouble() < 0.5 ? low : high;
        return value;
    }
}
