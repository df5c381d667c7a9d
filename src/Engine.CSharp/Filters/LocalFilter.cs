using NlmToolkit.Engine.Local;
using NlmToolkit.Engine.Simd;
using NlmToolkit.Kernels;
using static System.FormattableString;

namespace NlmToolkit.Engine;

/// <summary>The settings of a local filter, other than its measure.</summary>
public sealed record LocalOptions
{
    internal const int LargestWindow = 51;

    /// <summary>The side of the window: odd, and at most 51.</summary>
    public int Window
    {
        get;
        init => field = Require.Odd(value, LargestWindow, "the window size");
    } = 3;

    /// <summary>λ in (1 − λ)·base + λ·filter, from 0 to 1. Tan's MGK and MLC take 2/(2 + π).</summary>
    public double Blend
    {
        get;
        init => field = Require.Within(value, 0, 1, "the blend");
    } = 1;

    /// <summary>The measure whose filter is the base of the blend. L2 gives the mean.</summary>
    public Measure BlendWith
    {
        get;
        init => field = Require.NotNull(value, nameof(BlendWith));
    } = Measure.L2;

    /// <summary>
    /// The most reweighting steps. A pixel stops sooner once it moves less than 10⁻⁴ of the measure's scale.
    /// </summary>
    public int Steps
    {
        get;
        init => field = Require.Within(value, 1, 10_000, "the number of steps");
    } = 100;
}

/// <summary>
/// The filter of a measure: each pixel becomes the value of least total cost to its window. L2 gives the mean, L1 the
/// median, LogCauchy the LC filter and the measure that the Gaussian Mercer kernel induces the GK filter.
/// Colours are treated as vectors.
/// </summary>
public sealed class LocalFilter : Filter
{
    private readonly Minimizer filter,
        basis;

    /// <summary>Compiles the measure's reweighting function to a verified table.</summary>
    public LocalFilter(Measure measure, LocalOptions? options = null)
    {
        Measure = measure;
        Options = options ??= new();
        filter = new(measure, options.Steps);
        basis = new(options.BlendWith, options.Steps);
    }

    /// <summary>The measure.</summary>
    public Measure Measure { get; }

    /// <summary>The other settings.</summary>
    public LocalOptions Options { get; }

    /// <summary>
    /// Whether it calls the measure at each pixel of an image with so many channels, which takes many times as long.
    /// That is so if the measure depends on more than the difference, or mixes norms over several channels.
    /// </summary>
    public bool IsSlowOn(int channels) => filter.Searches(channels);

    /// <summary>The measure and the window, as text.</summary>
    public override string ToString() =>
        $"local filter of {Measure.Brief}, window {Options.Window}"
        + (Options.Blend < 1 ? Invariant($", blend {Options.Blend:G3}") : "");

    /// <summary>A robust measure is there to remove them. A mean would only spread them.</summary>
    private protected override bool SkipsOutliers => filter.IsMean || (Options.Blend < 1 && basis.IsMean);

    /// <inheritdoc/>
    protected override PlanarImage Denoise(PlanarImage image, RunOptions run) => Apply(image, run);

    private protected override void Run(PlanarImage finite, PlanarImage original, PlanarImage result, RunOptions run)
    {
        // Equal channels would make every distance √3 times the grey one.
        bool grey = finite.IsGreyInColor();
        var image = grey ? finite.Channel(0) : finite;
        new MinimizingJob(filter, [image], Options.Window, grey ? result.Channel(0) : result, run)
        {
            Blend = (basis, Options.Blend),
        }.RunWidest();
        if (grey)
            result.RepeatFirstChannel();
    }
}
