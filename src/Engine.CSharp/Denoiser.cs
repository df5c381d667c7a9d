using NlmToolkit.Engine.Recipes;
using NlmToolkit.Kernels;

namespace NlmToolkit.Engine;

/// <summary>Each method in one call. To denoise many images alike, make a <see cref="Filter"/> once and keep it.</summary>
public static class Denoiser
{
    /// <summary>Blind denoising: estimates the noise and picks everything. See <see cref="AutoFilter"/>.</summary>
    public static PlanarImage Auto(PlanarImage image, AutoOptions? options = null, RunOptions? run = null) =>
        new AutoFilter(options).Apply(image, run);

    /// <summary>Non-local means with any kernel. See <see cref="NonLocalFilter"/>.</summary>
    public static PlanarImage NonLocal(PlanarImage image, Kernel kernel, NonLocalOptions? options = null, RunOptions? run = null) =>
        new NonLocalFilter(kernel, options).Apply(image, run);

    /// <summary>The local filter of any measure. See <see cref="LocalFilter"/>.</summary>
    public static PlanarImage Local(PlanarImage image, Measure measure, LocalOptions? options = null, RunOptions? run = null) =>
        new LocalFilter(measure, options).Apply(image, run);

    /// <summary>The mixed-noise filter, set for the noise and the impulses that are estimated. See <see cref="ModelFilter"/>.</summary>
    public static PlanarImage Mnf(PlanarImage image, RunOptions? run = null) => WithDefaults("mnf", image, run);

    /// <summary>A multi-kernel model, set for the noise and the impulses that are estimated. See <see cref="ModelFilter"/>.</summary>
    public static PlanarImage MultiKernel(PlanarImage image, RunOptions? run = null) => WithDefaults("multi-kernel", image, run);

    private static PlanarImage WithDefaults(string method, PlanarImage image, RunOptions? run) =>
        new Recipe(new Dictionary<string, string[]> { ["method"] = [method] }).Create(new(image, run ?? RunOptions.Default)).Apply(image, run);
}
