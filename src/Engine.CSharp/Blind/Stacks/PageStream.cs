using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Noise;
using NlmToolkit.Engine.Scheduling;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// A page of a stack, with its given levels over the model's. Its noise is null while none has been seen.
/// </summary>
internal sealed record MeasuredPage(Page Page, PlanarImage? SigmaMap, NoiseEstimate? Noise)
{
    public LevelMap Levels(int layer) =>
        new(
            Noise!.Models[layer].AtDepth(Page.Depth),
            Noise.IsMosaic && SigmaMap is not null ? Halving.Of(SigmaMap) : SigmaMap
        );
}

/// <summary>
/// Takes a stack through the pipeline in stretches of pages that can help one another. A repeated page is one sample
/// of the noise, so it goes through once.
/// </summary>
internal sealed class PageStream(
    IEnumerator<MeasuredPage> source,
    AutoOptions options,
    Settings settings,
    RunOptions run
)
{
    /// <summary>
    /// A frame that is held for longer ends its stretch, so that its repeats need not wait in memory.
    /// </summary>
    private const int LongestHold = 6;

    /// <summary>How many times each page in the pipeline is to be given out.</summary>
    private readonly Queue<int> copies = new();
    private bool hasPage;
    private MeasuredPage? held;

    /// <param name="alone">Denoises a page that has no neighbour.</param>
    public IEnumerable<PlanarImage> Run(Func<MeasuredPage, PlanarImage> alone)
    {
        for (hasPage = source.MoveNext(); hasPage; )
        {
            using var pages = Stretch().GetEnumerator();
            pages.MoveNext();
            var first = pages.Current;
            foreach (var result in pages.MoveNext() ? Together(first, pages) : [alone(first.Page)])
            {
                for (int count = copies.Dequeue(); count > 0; count--)
                    yield return Scans.Copy(result, result.Blank(), run);
                for (; copies.Count == 0 && held is not null && IsRepeat(held); hasPage = source.MoveNext())
                    yield return Scans.Copy(result, result.Blank(), run);
            }
        }
    }

    private bool IsRepeat(MeasuredPage of) =>
        hasPage && Repeats.AreOneSample(of.Page, source.Current.Page, of.Noise?.Sigma ?? 0);

    /// <summary>The distinct pages, up to one that is blank, is held for long, or has other noise.</summary>
    private IEnumerable<(MeasuredPage Page, Setup?[] Setups)> Stretch()
    {
        var (noise, setups) = (source.Current.Noise, SetupsFor(source.Current.Noise, null));
        for (held = null; ; )
        {
            var page = source.Current;
            int count = 1;
            for (hasPage = source.MoveNext(); held is null && IsRepeat(page); hasPage = source.MoveNext())
                held = ++count > LongestHold ? page : null;
            copies.Enqueue(count);
            yield return (page, setups);
            if (!hasPage || held is not null || page.Page.IsBlank || source.Current.Page.IsBlank || noise is null)
                yield break;
            if (source.Current.Noise == noise)
                continue;
            var next = source.Current.Noise?.Layering == noise.Layering ? SetupsFor(source.Current.Noise, setups) : [];
            if (
                next.Length == 0
                || !next.Zip(setups).All(pair => pair is (null, null) or ({ SuitsWhitening: true }, not null))
            )
                yield break;
            (noise, setups) = (source.Current.Noise!, next);
        }
    }

    private Setup?[] SetupsFor(NoiseEstimate? noise, Setup?[]? before) =>
        [
            .. (noise?.Models ?? []).Select(
                (model, layer) => Setup.For(model, options, settings, before?[layer]?.Whitening)
            ),
        ];

    /// <summary>Each layer has a pipeline of its own, which pulls pages at its own pace.</summary>
    private IEnumerable<PlanarImage> Together(
        (MeasuredPage Page, Setup?[] Setups) first,
        IEnumerator<(MeasuredPage Page, Setup?[] Setups)> rest
    )
    {
        var (layering, like) = (first.Page.Noise!.Layering, first.Page.Page.Finite);
        var queues = Array.ConvertAll(first.Setups, _ => new Queue<Layer>());
        bool Enqueue((MeasuredPage Page, Setup?[] Setups) next)
        {
            var noise = next.Page.Noise!;
            foreach (var (index, layer) in next.Page.Page.Layers(noise.Layers).Index())
                queues[index].Enqueue(new(layer, next.Page.Levels(index), next.Setups[index], noise));
            return true;
        }

        using var workspace = new Workspace();
        Slice SliceOf(Layer layer, int index) =>
            new(
                Scans.Copy(layer.Page.Finite, workspace.Like(layer.Page.Finite), run),
                layer.Page.HasGaps ? layer.Page.Original : null,
                layer.Setup!,
                layer.Levels,
                workspace
            )
            {
                Measured = layer.Measured,
                Index = index,
                Banding = (layer.Levels.Noise.Banding.In(layer.Page.Finite), 0, 0),
            };

        IEnumerable<Layer> Pull(int layer)
        {
            while (queues[layer].Count > 0 || (rest.MoveNext() && Enqueue(rest.Current)))
                yield return queues[layer].Dequeue();
        }

        IEnumerable<PlanarImage> Results(int layer) =>
            first.Setups[layer] is null
                ? Pull(layer).Select(each => each.Page.Zeroed())
                : Pipeline.Run(Pull(layer).Select(SliceOf), settings, settings.MostSteps, run);

        Enqueue(first);
        Enqueue(rest.Current);
        var outputs = queues.Select((_, layer) => Results(layer).GetEnumerator()).ToArray();
        while (Array.TrueForAll(outputs, output => output.MoveNext()))
            yield return layering.Join(Array.ConvertAll(outputs, output => output.Current), like);
    }

    /// <summary>One layer of a page, as it waits for its pipeline.</summary>
    private sealed record Layer(Page Page, LevelMap Levels, Setup? Setup, NoiseEstimate Measured);
}
