namespace NlmToolkit.Engine.Blind;

/// <summary>Sums up the reviews of all the pages that one run reaches, whatever filters it goes through.</summary>
internal sealed class ReviewLog : RunLog
{
    /// <summary>A doubt about fewer of the pages than this share is about their content.</summary>
    private const double LeastShare = 0.4;

    private readonly Lock turn = new();
    private int count,
        doubted;
    private string? doubt;

    /// <summary>Null if no page was denoised blind.</summary>
    public Review? First { get; private set; }

    public (double Least, double Most) Sigmas { get; private set; } = (double.PositiveInfinity, 0);

    public string? Doubt => doubted > LeastShare * count ? doubt : null;

    public static bool IsWanted(Action<Review>? callback, RunOptions run) =>
        callback is not null || run.Log is ReviewLog;

    /// <summary>Gives a review to the user's callback and to the run's log.</summary>
    public static void Tell(Review review, Action<Review>? callback, RunOptions run)
    {
        callback?.Invoke(review);
        (run.Log as ReviewLog)?.Add(review);
    }

    private void Add(Review review)
    {
        lock (turn)
        {
            (First, doubt) = (First ?? review, review.Doubt ?? doubt);
            Sigmas = (Math.Min(Sigmas.Least, review.Sigma), Math.Max(Sigmas.Most, review.Sigma));
            (count, doubted) = (count + 1, doubted + (review.Doubt is null ? 0 : 1));
        }
    }
}
