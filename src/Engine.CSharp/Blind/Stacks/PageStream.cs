using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Noise;
using NlmToolkit.Engine.Scheduling;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// Takes a stack through the pipeline, a stretch at a time, and gives a result for each of its pages.
/// </summary>
/// <param name="options">The filter's options.</param>
/// <param name="settings">The row of settings for the stack.</param>
/// <param name="alone">Denoises a page that has no neighbour.</param>
/// <param name="run">How the work is run.</param>
internal sealed class PageStream(
    AutoOptions options,
    Settings settings,
    Func<MeasuredPage, PlanarImage> alone,
    RunOptions run
)
{
    /// <inheritdoc cref="Volume.IsRecycled"/>
    public bool IsRecycled { get; init; }

    public IEnumerable<PlanarImage> Run(IEnumerable<MeasuredPage> pages)
    {
        using var source = new Lookahead<MeasuredPage>(pages);
        var stretches = new Stretches(source, options, settings);
        while (stretches.HasNext)
        {
            // Of a page that waits for its result, the pixels are needed again only if more repeats may follow.
            var waiting = new Queue<(int Copies, MeasuredPage? Held)>();
            using var stretch = new Lookahead<DistinctPage>(
                stretches
                    .Next()
                    .Select(page =>
                    {
                        waiting.Enqueue((page.Copies, page.IsHeld ? page.Page : null));
                        return page;
                    })
            );
            foreach (var result in stretch.Has(ahead: 1) ? Together(stretch) : [alone(stretch.Take().Page)])
            {
                var (copies, held) = waiting.Dequeue();
                for (int copy = 0; copy < copies; copy++)
                    yield return Given(result);
                foreach (var _ in held is null ? [] : stretches.RepeatsOf(held))
                    yield return Given(result);
            }
        }
    }

    private PlanarImage Given(PlanarImage result) => IsRecycled ? result : Scans.Copy(result, result.Blank(), run);

    /// <summary>Each layer has a pipeline of its own, which pulls pages at its own pace.</summary>
    private IEnumerable<PlanarImage> Together(Lookahead<DistinctPage> stretch)
    {
        var (layering, like) = (stretch.Peek().Page.Noise!.Layering, stretch.Peek().Page.Page.Finite);
        bool[] isFiltered = Array.ConvertAll(stretch.Peek().Setups, setup => setup is not null);
        var queues = Array.ConvertAll(isFiltered, _ => new Queue<Layer>());
        var sources = new Queue<PlanarImage>();
        IEnumerable<Layer> Pull(int layer)
        {
            while (queues[layer].Count > 0 || stretch.Has())
            {
                if (queues[layer].Count == 0)
                {
                    sources.Enqueue(layering.NeedsSource ? stretch.Peek().Page.Page.Finite : like);
                    Deal(stretch.Take(), queues);
                }

                yield return queues[layer].Dequeue();
            }
        }

        using var workspace = new Workspace();
        IEnumerable<PlanarImage> Results(int layer) =>
            isFiltered[layer]
                ? Pipeline.Run(Working(Pull(layer), workspace), settings, run)
                : Pull(layer).Select(each => settings.Unfiltered(each.Page));
        var outputs = queues.Select((_, layer) => Results(layer).GetEnumerator()).ToArray();
        while (Array.TrueForAll(outputs, output => output.MoveNext()))
            yield return layering.Join(Array.ConvertAll(outputs, output => output.Current), sources.Dequeue());
    }

    private void Deal(DistinctPage next, Queue<Layer>[] queues)
    {
        var noise = next.Page.Noise!;

        // A page that is held for long is compared with those after it.
        bool isSpent = IsRecycled && !next.IsHeld && next.Page.Page.Finite.Channels == 1;
        foreach (var (index, layer) in next.Page.Page.Layers(noise.Layers).Index())
            queues[index].Enqueue(new(layer, next.Page.Levels(index), next.Setups[index], noise, isSpent));
    }

    private IEnumerable<WorkingLayer> Working(IEnumerable<Layer> layers, Workspace workspace)
    {
        foreach (var (index, (page, levels, setup, measured, isSpent)) in layers.Index())
        {
            var pixels = Scans.Copy(page.Finite, workspace.Like(page.Finite), run);
            if (isSpent)
                Workspace.Recycle(page.Finite);
            yield return new(pixels, setup!, levels, workspace)
            {
                Gaps = page.HasGaps ? page.Original : null,
                Measured = measured,
                Index = index,
                Frame = page.Frame,
                Banding = (levels.Noise.Banding.In(page.Finite), 0, 0),
            };
        }
    }

    /// <summary>One layer of a page, as it waits for its pipeline.</summary>
    private sealed record Layer(Page Page, LevelMap Levels, Setup? Setup, NoiseEstimate Measured, bool IsSpent);
}
