using NlmToolkit.Engine;

namespace NlmToolkit.Imaging;

/// <summary>How blind denoising of a whole file turned out.</summary>
/// <param name="First">The review of its first page, with the noise that was taken for it.</param>
/// <param name="Sigmas">The least and the greatest noise level of its pages.</param>
/// <param name="Doubt">Why the noise or the result is doubtful, and what to try, in sentences; or null.</param>
public sealed record FileReport(Review First, (double Least, double Most) Sigmas, string? Doubt);
