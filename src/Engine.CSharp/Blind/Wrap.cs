using NlmToolkit.Engine.Blind;

namespace NlmToolkit.Engine;

/// <summary>Single stages of blind denoising, around any filter for white noise of a known level.</summary>
public static class Wrap
{
    /// <summary>
    /// A filter that runs yours at the full size, at half of it and at a quarter, and mixes the results place by
    /// place. Soft and faint parts gain most.
    /// </summary>
    /// <param name="sigma">The noise level, in the image's units.</param>
    /// <param name="inner">Gives the filter for a noise level, which halves with the size.</param>
    public static Filter AcrossScales(double sigma, Func<double, Filter> inner) =>
        Only(sigma, Require.NotNull(inner, nameof(inner)), $"{inner(sigma)}, across scales", row =>
            row with
            {
                GivesBack = false,
            }
        );

    /// <summary>
    /// This filter, and then a test of what it removed. Spots and lines that stand clearly out of the noise are given
    /// back.
    /// </summary>
    /// <param name="filter">The filter.</param>
    /// <param name="sigma">The noise level, in the image's units.</param>
    public static Filter KeepingDetail(this Filter filter, double sigma) =>
        Only(sigma, _ => filter, $"{filter}, keeping detail", row => row with { MixesSizes = false });

    private static AutoFilter Only(
        double sigma,
        Func<double, Filter> inner,
        string name,
        Func<Settings, Settings> stages
    ) =>
        new(new AutoOptions { Sigma = Require.Positive(sigma, "sigma"), Inner = inner })
        {
            Name = name,
            Adjust = row => stages(row) with { Repairs = false },
        };
}
