using System.Collections.Concurrent;
using NlmToolkit.Engine;
using NlmToolkit.Imaging;

namespace NlmToolkit.Cli.Explorer;

/// <summary>
/// Denoises a scan's volumes, or a series as a whole, in the background, as <c>denoise</c> does. The work outlives the
/// question that began it, so that turning to another slice does not start it again.
/// </summary>
internal sealed class VolumeResults(Session session)
{
    private const int MostKept = 3,
        WholeSeries = -1,
        PollMilliseconds = 30;

    private readonly OrderedDictionary<(int Volume, string Settings), Job> jobs = [];

    /// <summary>Whether a page's result depends on other pages.</summary>
    public bool Serves(Question question, RunOptions run) => session.Input.IsVolume || IsSeries(question, run);

    public PlanarImage Page(Question question, RunOptions run)
    {
        bool isSeries = IsSeries(question, run);
        var (volume, slice) = isSeries
            ? (WholeSeries, question.Page)
            : Math.DivRem(question.Page, session.Input.Axes[0].Size);
        var own = isSeries ? null : session.FilterOf(session.At(question.Page), question, run);
        Filter FilterFor(Picture page, RunOptions part) =>
            own
            ?? question.Showing(
                Session
                    .RecipeOf(question.Settings)
                    .Create(new(page.Pixels, part) { Meter = family => page.MeasureNoise(family, part) }),
                () => page.MeasureNoise(null, part)
            );
        var key = (volume, question.SettingsKey());
        Job job;
        lock (jobs)
        {
            job = jobs.Remove(key, out var known)
                ? known
                : new(stop => Denoise(FilterFor, volume, run with { Cancellation = stop }));
            (jobs[key], job.Waiters) = (job, job.Waiters + 1);
        }

        try
        {
            while (!job.Pages.ContainsKey(slice) && Task.WaitAny([job.Work], PollMilliseconds, run.Cancellation) < 0)
                Prune();
            if (!job.Pages.ContainsKey(slice))
                job.Work.GetAwaiter().GetResult();
            return job.Pages[slice];
        }
        finally
        {
            lock (jobs)
                job.Waiters--;
        }
    }

    private bool IsSeries(Question question, RunOptions run) =>
        session.SeriesNoise(null, run) is not null && Session.RecipeOf(question.Settings).Method == "auto";

    private IEnumerable<PlanarImage> Denoise(Func<Picture, RunOptions, Filter> filterFor, int volume, RunOptions run)
    {
        using var input = new ImageReader(session.Input.Path, session.Options, run);
        var job = new FileJob("", page => filterFor(page, run), session.Options) { Volume = input.IsVolume };
        foreach (var page in volume == WholeSeries ? job.Preview(input, run) : job.Preview(input, volume, run))
            yield return page;
    }

    /// <summary>Stops the work that nobody waits for, and forgets the oldest results.</summary>
    private void Prune()
    {
        lock (jobs)
        {
            foreach (var (key, job) in jobs.Where(each => each.Value.Waiters == 0).ToArray())
            {
                if (job.Work.IsCompletedSuccessfully && jobs.Count <= MostKept)
                    continue;
                jobs.Remove(key);
                job.Dispose();
            }
        }
    }

    private sealed class Job : IDisposable
    {
        private readonly CancellationTokenSource stop = new();

        public Job(Func<CancellationToken, IEnumerable<PlanarImage>> pages)
        {
            var results = pages(stop.Token);
            Work = Task.Factory.StartNew(
                () =>
                {
                    foreach (var (slice, page) in results.Index())
                        Pages[slice] = page;
                },
                TaskCreationOptions.LongRunning
            );
        }

        public ConcurrentDictionary<int, PlanarImage> Pages { get; } = new();

        public Task Work { get; }

        public int Waiters { get; set; }

        public void Dispose() => stop.Cancel();
    }
}
