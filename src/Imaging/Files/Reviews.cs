using NlmToolkit.Engine;
using static System.FormattableString;

namespace NlmToolkit.Cli.Commands;

/// <summary>Sums up how a file's pages turned out.</summary>
internal sealed class Reviews
{
    /// <summary>A doubt about fewer of the pages than this share is about their content.</summary>
    private const double LeastShare = 0.4;

    private int count,
        doubted;
    private string? doubt;

    /// <summary>The least and the greatest noise level, once a page is done.</summary>
    public (double Least, double Most)? Sigmas { get; private set; }

    /// <summary>The estimate that the first page was denoised with.</summary>
    public NoiseEstimate? FirstNoise { get; private set; }

    public string? Doubt => doubted > LeastShare * count ? doubt : null;

    public void Add(Review review)
    {
        FirstNoise ??= review.Noise;
        Sigmas = (Math.Min(Sigmas?.Least ?? review.Sigma, review.Sigma), Math.Max(Sigmas?.Most ?? 0, review.Sigma));
        (count, doubted, doubt) = (count + 1, doubted + (review.Doubt is null ? 0 : 1), review.Doubt ?? doubt);
    }

    public override string ToString() =>
        Sigmas?.Least == Sigmas?.Most
            ? Invariant($"sigma was {Sigmas?.Least:G3} throughout")
            : Invariant($"sigma ranged from {Sigmas?.Least:G3} to {Sigmas?.Most:G3}");
}
