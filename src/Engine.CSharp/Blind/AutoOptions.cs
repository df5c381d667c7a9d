using NlmToolkit.Kernels;

namespace NlmToolkit.Engine;

/// <summary>How much time blind denoising takes.</summary>
public enum Quality
{
    /// <summary>Non-local means, refined by ridge regression over similar patches, at three sizes.</summary>
    Balanced,

    /// <summary>
    /// Non-local means at three sizes, without refinement. In a clip, a recursion through the frames and one small
    /// pass.
    /// </summary>
    Fast,

    /// <summary>As balanced, with a wider search, larger groups and more ridge steps.</summary>
    Best,
}

/// <summary>The settings of blind denoising. None is needed.</summary>
public sealed record AutoOptions
{
    /// <summary>How much time to take.</summary>
    public Quality Quality { get; init; }

    /// <summary>The family of the noise. By default it is found.</summary>
    public NoiseFamily? Family { get; init; }

    /// <summary>
    /// The noise's standard deviation in the image's units, in place of the estimate. The noise is then taken to be
    /// white.
    /// </summary>
    public double? Sigma
    {
        get;
        init => field = value is { } sigma ? Require.Level(sigma, "sigma") : null;
    }

    /// <summary>The noise level at each pixel, as one channel of the image's size, in place of the estimate.</summary>
    public PlanarImage? SigmaMap { get; init; }

    /// <summary>A factor on the noise level, from 0 to 10. Below 1 keeps some grain; above 1 smooths more.</summary>
    public double Strength
    {
        get;
        init => field = Require.Within(value, 0, 10, "the strength");
    } = 1;

    /// <summary>A further factor for chroma noise, from 0 to 10.</summary>
    public double ChromaStrength
    {
        get;
        init => field = Require.Within(value, 0, 10, "the chroma strength");
    } = 1;

    /// <summary>Your kernel for the non-local means pass, given the noise level in the image's units.</summary>
    public Func<double, Kernel>? PilotKernel { get; init; }

    /// <summary>
    /// Your filter for white noise, given its level in the image's units. It takes the place of the pilot and the ridge
    /// steps, and runs at three sizes on an image whose impulses are repaired and whose noise is even.
    /// </summary>
    public Func<double, Filter>? Inner { get; init; }

    /// <summary>
    /// A callback for the σ of each page, and any warning: once for each channel that is denoised alone, and each block
    /// of a large page.
    /// </summary>
    public Action<Review>? Reviewed { get; init; }
}

/// <summary>A look at what blind denoising removed from a page, and at what it left.</summary>
/// <param name="Sigma">The noise level that the filter took the page to have.</param>
/// <param name="Doubt">Why that level seems wrong, and what to try, in sentences; or null.</param>
public sealed record Review(double Sigma, string? Doubt)
{
    /// <summary>The estimate that the page was denoised with. In a clip it changes as the noise does.</summary>
    public NoiseEstimate? Noise { get; init; }

    /// <summary>
    /// How much of the brightness came from filtering at the full size, at half of it and at a quarter, as the mean
    /// over five octaves. The rest was a plain blur, or was left out as noise.
    /// </summary>
    public IReadOnlyList<double> Scales { get; init; } = [1, 0, 0];
}
