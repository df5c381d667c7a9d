using NlmToolkit.Engine.Images;

namespace NlmToolkit.Engine.Blind;

/// <summary>Takes each layer of a volume through a pipeline of its own, which pulls pages at its own pace.</summary>
internal sealed class VolumeLayers(AutoOptions options, Volume volume, RunOptions run)
{
    private NoiseEstimate? current;
    private Stages?[] stages = [];
    private bool ended;

    /// <summary>
    /// A stretch ends where the pages begin to fall into other layers, as when a clip turns from grey to colour.
    /// </summary>
    public IEnumerable<PlanarImage> Run(IEnumerable<(VolumePage Page, NoiseEstimate? Noise)> pages)
    {
        using var source = pages.GetEnumerator();
        for (ended = !source.MoveNext(); !ended; )
        {
            if (source.Current.Noise is { } noise)
            {
                foreach (var page in Stretch(source, noise))
                    yield return page;
                continue;
            }

            yield return source.Current.Page.Finite.Clone();
            ended = !source.MoveNext();
        }
    }

    private IEnumerable<PlanarImage> Stretch(
        IEnumerator<(VolumePage Page, NoiseEstimate? Noise)> source,
        NoiseEstimate first
    )
    {
        var queues = Array.ConvertAll(first.Models, _ => new Queue<LayerPage>());
        var (layering, like) = (first.Layering, source.Current.Page.Finite);
        bool Enqueue()
        {
            if (ended || source.Current is not (var page, { } noise) || noise.Layering != layering)
                return false;
            if (noise != current)
                (current, stages) = (noise, Array.ConvertAll(noise.Models, model => Stages.For(model, options)));
            var spread = noise.IsMosaic && page.SigmaMap is not null ? Halving.Of(page.SigmaMap) : page.SigmaMap;
            foreach (var (index, layer) in noise.Layers(page.Finite).Index())
                queues[index].Enqueue(new(layer, spread, stages[index]));
            ended = !source.MoveNext();
            return true;
        }

        IEnumerable<LayerPage> Pull(Queue<LayerPage> queue)
        {
            while (queue.Count > 0 || Enqueue())
                yield return queue.Dequeue();
        }

        var pipeline = new VolumePipeline(VolumeSettings.For(options.Quality, volume), volume.IsVideo, run);
        var outputs = Array.ConvertAll(queues, queue => pipeline.Run(Pull(queue)).GetEnumerator());
        while (Array.TrueForAll(outputs, output => output.MoveNext()))
            yield return layering.Join(Array.ConvertAll(outputs, output => output.Current), like);
    }
}
