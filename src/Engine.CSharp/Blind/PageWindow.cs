namespace NlmToolkit.Engine.Blind;

/// <summary>One stage of blind denoising.</summary>
/// <param name="Reach">How many pages on either side must have passed the stage before.</param>
/// <param name="Work">Takes the pages within that reach, and the index of the one to work on.</param>
internal sealed record Stage(int Reach, Action<WorkingLayer[], int> Work)
{
    /// <summary>How many earlier pages it gets.</summary>
    public int Behind { get; init; } = Reach;

    /// <summary>
    /// The stages after this one run beside those before it, a page behind them. That keeps two threads busier than
    /// sharing each short stage does.
    /// </summary>
    public static Stage Split { get; } = new(1, (_, _) => { }) { Behind = 0 };

    /// <summary>A stage that looks at one page alone.</summary>
    public Stage(Action<WorkingLayer> work)
        : this(0, (near, center) => work(near[center])) { }

    /// <summary>One stage out of several that each look at one page alone.</summary>
    public static Stage InTurn(Stage[] stages) => new(layer => Array.ForEach(stages, stage => stage.Work([layer], 0)));
}

/// <summary>
/// The pages that are on their way through the stages, which it owns. At each tick one page comes in, and every stage
/// takes one step. A stage runs as far behind the one before as it reaches ahead.
/// </summary>
internal sealed class PageWindow
{
    private readonly IReadOnlyList<Stage> stages;
    private readonly int[] delays;

    /// <summary>For how many ticks a page may still be read.</summary>
    private readonly int lifetime;

    private readonly List<WorkingLayer> held = [];

    /// <summary>The number of the first page that is held.</summary>
    private int first;

    public PageWindow(IReadOnlyList<Stage> stages)
    {
        int delay = 0;
        (this.stages, delays) = (stages, [.. stages.Select(stage => delay += stage.Reach)]);
        lifetime = stages.Zip(delays, (stage, own) => own + stage.Behind).Max();
    }

    private int End => first + held.Count;

    /// <summary>Gives each page once it has passed every stage. Its images hold until the next is asked for.</summary>
    public IEnumerable<WorkingLayer> Run(IEnumerable<WorkingLayer> pages, RunOptions run)
    {
        int split = stages.TakeWhile(stage => stage != Stage.Split).Count();
        using var source = pages.GetEnumerator();
        for (int tick = 0; ; tick++)
        {
            if (tick == End && source.MoveNext())
                held.Add(source.Current);
            int done = tick - delays[^1];
            if (done >= End)
                yield break;
            Scheduling.Scheduler.For(split < stages.Count ? 2 : 1, run, half =>
            {
                foreach (var (stage, delay) in stages.Zip(delays).Take(half == 0 ? ..split : split..))
                    Step(stage, tick - delay);
            });
            if (done >= 0)
                yield return held[done - first];
            if (tick >= lifetime)
            {
                held[0].Release();
                held.RemoveAt(0);
                first++;
            }
        }
    }

    private void Step(Stage stage, int page)
    {
        if (page < 0 || page >= End)
            return;
        int from = Math.Max(page - stage.Behind, 0),
            to = Math.Min(page + stage.Reach + 1, End);
        stage.Work([.. held[(from - first)..(to - first)]], page - from);
    }
}
