using NlmToolkit.Engine;

namespace NlmToolkit.Lab;

/// <summary>
/// The image that a <see cref="Recipe"/> makes a filter for. Its noise is estimated only if a setting needs it.
/// </summary>
public sealed class FilterSubject(PlanarImage image, RunOptions run)
{
    /// <summary>The noisy image.</summary>
    public PlanarImage Image => image;

    internal RunOptions Run => run;

    /// <summary>The samples' full scale, where a file gives one.</summary>
    public Func<double>? Peak { get; init; }

    /// <summary>See <see cref="NonLocalOptions.Guide"/>.</summary>
    public PlanarImage? Guide { get; init; }

    /// <summary>The noise level at each pixel.</summary>
    public PlanarImage? SigmaMap { get; init; }

    /// <summary>
    /// The level that stands for <c>sigma</c> when the recipe gives none, as in a study, which knows it.
    /// </summary>
    public double? KnownSigma { get; init; }

    /// <summary>
    /// Measures the noise, given its family if that is named. By default the image alone is measured.
    /// </summary>
    public Func<NoiseFamily?, NoiseEstimate>? Meter { get; init; }

    /// <summary>
    /// Whether the image is a frame of a clip. A blind filter is then left to follow the clip's noise.
    /// </summary>
    public bool IsFrame { get; init; }

    /// <summary>
    /// If set, the image was blurred by this PSF, and the filter is the prior of a <see cref="DeblurFilter"/>.
    /// </summary>
    public PlanarImage? Psf { get; init; }

    /// <summary>
    /// For a prior, the level that it is to remove, which stands for <c>sigma</c> whatever the noise.
    /// </summary>
    internal double? PriorLevel { get; private init; }

    /// <summary>See <see cref="AutoOptions.Reviewed"/>.</summary>
    public Action<Review>? Reviewed { get; init; }

    /// <summary>The estimate, once something has asked for it.</summary>
    public NoiseEstimate? Found { get; private set; }

    /// <summary>The estimate, which is made now if need be.</summary>
    public NoiseEstimate Noise => NoiseAs(null);

    internal NoiseEstimate NoiseAs(NoiseFamily? family) =>
        Found ??= Meter?.Invoke(family) ?? NoiseEstimate.OfPages([image], family, run);

    /// <summary>A method's filter; or, if there is a PSF, the deblurring that has it as its prior.</summary>
    internal Filter Deblurred(Func<FilterSubject, Filter> create, AutoOptions told)
    {
        if (Psf is null)
            return create(this);
        if (Guide is not null || SigmaMap is not null)
            throw new SettingException("psf", "Deblurring takes no guide and no sigma map.");
        var noise = told.Sigma is null ? NoiseAs(told.Family) : null;
        Filter Prior(double level) =>
            create(
                new(image, run)
                {
                    Peak = Peak,
                    KnownSigma = level,
                    PriorLevel = level,
                    Meter = _ => noise ?? Noise,
                }
            );
        return Setting.Blame("psf", () => new DeblurFilter(Psf, told, Prior));
    }

    /// <summary>Stands for any image while a recipe is checked. It is too small to show any noise.</summary>
    internal static FilterSubject Blank(double sigma) => new(new(1, 1), new()) { KnownSigma = sigma };
}
