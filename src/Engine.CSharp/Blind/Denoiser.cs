using NlmToolkit.Kernels;

namespace NlmToolkit.Engine;

/// <summary>
/// Each method in one call. To denoise many images alike, make a <see cref="Filter"/> once and keep it.
/// </summary>
public static class Denoiser
{
    /// <summary>Blind denoising: estimates the noise and picks everything. See <see cref="AutoFilter"/>.</summary>
    public static PlanarImage Auto(PlanarImage image, AutoOptions? options = null, RunOptions? run = null) =>
        new AutoFilter(options).Apply(image, run);

    /// <summary>Non-local means with any kernel. See <see cref="NonLocalFilter"/>.</summary>
    public static PlanarImage NonLocal(
        PlanarImage image,
        Kernel kernel,
        NonLocalOptions? options = null,
        RunOptions? run = null
    ) => new NonLocalFilter(kernel, options).Apply(image, run);

    /// <summary>The local filter of any measure. See <see cref="LocalFilter"/>.</summary>
    public static PlanarImage Local(
        PlanarImage image,
        Measure measure,
        LocalOptions? options = null,
        RunOptions? run = null
    ) => new LocalFilter(measure, options).Apply(image, run);

    /// <summary>
    /// The mixed-noise filter, set for the noise and the impulses that are estimated. See <see cref="ModelFilter"/>.
    /// </summary>
    public static PlanarImage Mnf(PlanarImage image, RunOptions? run = null)
    {
        var (sigma, span) = FilterDefaults.Scales(NoiseEstimate.Of(image, run));
        var model = Model
            .Create(FilterDefaults.MnfKernel(sigma, span), patch: 7)
            .WithTrust(FilterDefaults.Trust(sigma, span));
        return new ModelFilter(model, FilterDefaults.MnfOptions).Apply(image, run);
    }

    /// <summary>
    /// A multi-kernel model, set for the noise and the impulses that are estimated. See <see cref="ModelFilter"/>.
    /// </summary>
    public static PlanarImage MultiKernel(PlanarImage image, RunOptions? run = null)
    {
        var noise = NoiseEstimate.Of(image, run);
        var (sigma, span) = FilterDefaults.Scales(noise);
        var model = FilterDefaults.MultiKernel(sigma, span, forImpulses: FilterDefaults.HasImpulses(noise));
        if (FilterDefaults.HasImpulses(noise))
            model = model.WithTrust(FilterDefaults.Trust(sigma, span));
        return new ModelFilter(model, FilterDefaults.MultiKernelOptions).Apply(image, run);
    }
}
