namespace NlmToolkit.Engine.Blind;

/// <summary>One stage of blind denoising.</summary>
/// <param name="Reach">How many pages on either side must have passed the stage before.</param>
/// <param name="Work">Takes the pages within that reach, and the index of the one to work on.</param>
internal sealed record Stage(int Reach, Action<WorkingLayer[], int> Work)
{
    /// <summary>How many earlier pages it gets.</summary>
    public int Behind { get; init; } = Reach;

    /// <summary>
    /// The stages after this one run a page behind, beside the reading, the earlier stages and the writing. That keeps
    /// two threads busier than sharing each short stage does.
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
    public IEnumerable<WorkingLayer> Run(IEnumerable<WorkingLayer> pages, RunOptions run, Lock? turn = null)
    {
        int split = stages.TakeWhile(stage => stage != Stage.Split).Count();
        using var source = pages.GetEnumerator();
        using var later = new Scheduling.SideLane(turn ?? new(), run);
        for (int tick = 0; ; tick++)
        {
            if (tick == End && source.MoveNext())
                held.Add(source.Current);
            int done = tick - delays[^1];
            if (done >= End)
                yield break;
            Steps(..split, tick)();

            // The later stages lag by a page, so their next steps can start now.
            later.Next(split < stages.Count ? Steps(split.., tick + 1) : null);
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

    /// <summary>The work of some stages at a tick, on the pages as they are held now.</summary>
    private Action Steps(Range part, int tick)
    {
        (Stage Stage, WorkingLayer[] Near, int Center)[] steps =
        [
            .. from each in stages.Zip(delays).Take(part)
            let page = tick - each.Second
            where page >= 0 && page < End
            let start = Math.Max(page - each.First.Behind, 0)
            let end = Math.Min(page + each.First.Reach + 1, End)
            select (each.First, held[(start - first)..(end - first)].ToArray(), page - start),
        ];
        return () => Array.ForEach(steps, step => step.Stage.Work(step.Near, step.Center));
    }
}
