using NlmToolkit.Kernels;

namespace NlmToolkit.Engine.Recipes;

/// <summary>
/// The settings of the papers' methods when none are given, from the noise level σ, the samples' span and the share
/// of impulses. They were chosen on the training images that docs/blind.md names.
/// </summary>
internal static class Defaults
{
    /// <summary>Tan's λ for MGK and MLC.</summary>
    public const double Blend = 2 / (2 + Math.PI);

    public const int ModelSearch = 11;
    public const double Narrowing = 0.65;

    public static Kernel NonLocalKernel(double sigma) => Kernel.Tukey(2.1 * sigma);

    public static double Trust(double sigma, double span) => (0.2 * span) + sigma;

    public static Kernel MnfKernel(double sigma, double span) => Kernel.Gaussian((0.4 * sigma) + (0.02 * span));

    public static int[] MultiKernelPatches => [3, 9];

    /// <summary>A small patch's distance is noisier, and needs a wider kernel.</summary>
    public static Kernel MultiKernel(double sigma, double span, int patch, bool trusted) =>
        trusted ? MnfKernel(sigma, span) : Kernel.Gaussian((IsStrong(sigma, span) ? 0.5 : 0.6) * sigma * (1 + (1.0 / patch)));

    /// <summary>A second step pays only in strong noise.</summary>
    public static int MultiKernelSteps(double sigma, double span, bool trusted) => !trusted && IsStrong(sigma, span) ? 2 : 1;

    /// <summary>Tan has σ = 50 and γ = 10 at a noise level of 10.</summary>
    public static double GkScale(double sigma, double span) => Math.Max(5 * sigma, span / 10);

    public static double LogCauchyScale(double sigma, double span) => Math.Max(sigma, span / 50);

    private static bool IsStrong(double sigma, double span) => sigma > 0.14 * span;
}
