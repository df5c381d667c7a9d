using NlmToolkit.Engine;

namespace NlmToolkit.Imaging;

/// <summary>How blind denoising of a whole file turned out.</summary>
/// <param name="First">The review of its first page, with the noise that was taken for it.</param>
/// <param name="Sigmas">The least and the greatest noise level of its pages.</param>
/// <param name="Doubt">Why the noise or the result is doubtful, and what to try, in sentences; or null.</param>
public sealed record FileReport(Review First, (double Least, double Most) Sigmas, string? Doubt);

/// <summary>Sums up the reviews of a file's pages.</summary>
internal sealed class Reviews
{
    /// <summary>A doubt about fewer of the pages than this share is about their content.</summary>
    private const double LeastShare = 0.4;

    private int count,
        doubted;
    private FileReport? all;

    /// <summary>Null if no page was denoised blind.</summary>
    public FileReport? Report => all is null || doubted > LeastShare * count ? all : all with { Doubt = null };

    public void Add(Review review)
    {
        var (least, most) = all?.Sigmas ?? (review.Sigma, review.Sigma);
        all = new(
            all?.First ?? review,
            (Math.Min(least, review.Sigma), Math.Max(most, review.Sigma)),
            review.Doubt ?? all?.Doubt
        );
        (count, doubted) = (count + 1, doubted + (review.Doubt is null ? 0 : 1));
    }
}
