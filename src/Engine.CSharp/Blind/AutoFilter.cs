using NlmToolkit.Engine.Blind;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Noise;

namespace NlmToolkit.Engine;

/// <summary>
/// Blind denoising: estimates each image's noise, and picks every setting from that. A colour image is denoised as
/// a whole, and any other channel by channel: see <see cref="PlanarImage.IsColor"/>.
/// </summary>
public sealed class AutoFilter : Filter
{
    private readonly NoiseEstimate? known;
    private readonly PlanarImage? spread;
    private readonly double? sigma;

    /// <summary>A filter that estimates the noise of each image that it is given.</summary>
    public AutoFilter(AutoOptions? options = null)
    {
        Options = options ??= new();
        sigma = options.Sigma;
        if (options.SigmaMap is not { } map)
            return;
        if (sigma is not null)
            throw new ArgumentException("Give sigma or a sigma map, not both.");
        (sigma, spread) = SigmaMaps.Split(map);
    }

    /// <summary>A filter for images with the noise of an earlier one, such as the frames of a video.</summary>
    public AutoFilter(NoiseEstimate noise, AutoOptions? options = null)
        : this(options)
    {
        known = sigma is null
            ? noise
            : throw new ArgumentException("Give a noise estimate, sigma or a sigma map, but only one of them.");
    }

    /// <summary>The settings.</summary>
    public AutoOptions Options { get; }

    /// <summary>The quality, for people.</summary>
    public override string ToString() =>
        $"{Options.Quality.ToString().ToLowerInvariant()} quality"
        + (Options.Strength == 1 ? "" : FormattableString.Invariant($", strength {Options.Strength}"));

    /// <summary>Whether it measures each image's noise, having been told nothing of its level.</summary>
    internal bool IsBlind => known is null && sigma is null;

    /// <inheritdoc/>
    protected override PlanarImage Denoise(PlanarImage image, RunOptions run) => Apply(image, run);

    private protected override void Run(PlanarImage finite, PlanarImage original, PlanarImage result, RunOptions run)
    {
        if (spread is not null)
            Require.SameSize(finite, spread, "sigma map");
        var noise = Noise(new(finite, original), run);
        var layers = Layers(noise, finite);
        var targets = noise.Layering.Targets(result);
        var layerSpread = noise.IsMosaic && spread is not null ? CoarseScale.Halved(spread) : spread;
        for (int layer = 0; layer < layers.Length; layer++)
        {
            if (Stages.For(noise.Models[layer], Options) is { } stages)
                new PagePipeline(stages).Run(
                    layers[layer],
                    layerSpread,
                    targets[layer],
                    run.Part(layer, layers.Length)
                );
            else
                layers[layer].CopyInto(targets[layer]);
        }

        noise.Layering.Finish(targets, result);
        run.Progress?.Report(1);
    }

    /// <summary>The noise is that of the first page that shows any. The blank pages before it pass unchanged.</summary>
    private protected override IEnumerable<PlanarImage> RunVolume(
        IEnumerable<(PlanarImage Finite, PlanarImage Original)> pages,
        RunOptions run
    )
    {
        if (spread is not null)
            throw new NotSupportedException("A volume cannot have a sigma map.");
        using var source = pages.GetEnumerator();
        while (source.MoveNext())
        {
            var noise = Noise(new(source.Current.Finite, source.Current.Original), run);
            var stages = Array.ConvertAll(noise.Models, model => Stages.For(model, Options));
            if (Array.TrueForAll(stages, each => each is null))
            {
                yield return source.Current.Finite.Clone();
                continue;
            }

            foreach (var page in RunLayers(noise, stages, source, run.Silent()))
                yield return page;
        }
    }

    private static PlanarImage[] Layers(NoiseEstimate noise, PlanarImage image)
    {
        if (
            noise.ChannelSigmas.Count != image.Channels
            || (noise.Layering is Layering.GreyInColor && !image.IsGreyInColor())
        )
            throw new ArgumentException(
                "The noise was estimated on an image with other channels, or on a grey one where this is in colour."
            );
        return noise.Layering.Split(image);
    }

    /// <summary>Each layer's pipeline pulls pages at its own pace, from a queue of its own.</summary>
    private static IEnumerable<PlanarImage> RunLayers(
        NoiseEstimate noise,
        Stages?[] stages,
        IEnumerator<(PlanarImage Finite, PlanarImage Original)> source,
        RunOptions run
    )
    {
        var queues = Array.ConvertAll(noise.Models, _ => new Queue<PlanarImage>());
        var first = source.Current.Finite;
        bool Enqueue()
        {
            foreach (var (queue, layer) in queues.Zip(Layers(noise, source.Current.Finite)))
                queue.Enqueue(layer);
            return true;
        }

        IEnumerable<PlanarImage> Pull(Queue<PlanarImage> queue)
        {
            while (queue.Count > 0 || (source.MoveNext() && Enqueue()))
                yield return queue.Dequeue();
        }

        IEnumerable<PlanarImage> Denoised(Stages? own, Queue<PlanarImage> queue) =>
            own is null ? Pull(queue) : new VolumePipeline(own, run).Run(Pull(queue));

        Enqueue();
        var outputs = stages.Zip(queues, (own, queue) => Denoised(own, queue).GetEnumerator()).ToArray();
        while (outputs.All(output => output.MoveNext()))
        {
            var result = first.Blank();
            var targets = noise.Layering.Targets(result);
            foreach (var (output, target) in outputs.Zip(targets))
                output.Current.CopyInto(target);
            noise.Layering.Finish(targets, result);
            yield return result;
        }
    }

    private NoiseEstimate Noise(Page page, RunOptions run) =>
        known ?? NoiseEstimate.Measure([page], new(Options.Family, sigma), run);
}
