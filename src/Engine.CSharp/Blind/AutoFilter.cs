using NlmToolkit.Engine.Blind;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Noise;

namespace NlmToolkit.Engine;

/// <summary>
/// Blind denoising: estimates each image's noise, and picks every setting from that. Three channels are taken for red,
/// green and blue; any other number is denoised channel by channel.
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
        if (map.Channels != 1 || !Gaps.AllFinite(map.Plane(0)) || Extent.Of(map).Low < 0)
            throw new ArgumentException(
                "A sigma map must have one channel, and be finite and not negative throughout."
            );
        double sum = 0;
        foreach (float level in map.Plane(0))
            sum += level;
        float mean = (float)(sigma = sum / map.Area);
        spread = map.Map(level => Math.Max(level / mean, 1e-3f));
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

    private protected override void Run(PlanarImage finite, PlanarImage original, PlanarImage result, RunOptions run)
    {
        if (spread is not null)
            Require.SameSize(finite, spread, "sigma map");
        var noise = Noise(original, run);
        bool grey = IsGrey(noise, original);
        PlanarImage[] layers = NoiseEstimate.Layers(finite, grey),
            targets = NoiseEstimate.Layers(result, grey);
        for (int layer = 0; layer < layers.Length; layer++)
        {
            if (PipelineFor(noise.Models[layer]) is { } pipeline)
                pipeline.Run(layers[layer], spread, targets[layer], run.Part(layer, layers.Length));
            else
                layers[layer].CopyInto(targets[layer]);
        }

        if (grey)
            result.RepeatFirstChannel();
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
            var noise = Noise(source.Current.Original, run);
            if (noise.Models.All(model => PipelineFor(model) is null))
            {
                yield return source.Current.Finite.Clone();
                continue;
            }

            foreach (var page in RunLayers(noise, source, run))
                yield return page;
        }
    }

    private static bool IsGrey(NoiseEstimate noise, PlanarImage image)
    {
        bool grey = image.Channels == 3 && noise.Models[0].Tones.Length == 1;
        if (noise.ChannelSigmas.Count != image.Channels || (grey && !image.IsGreyInColor()))
            throw new ArgumentException(
                "The noise was estimated on an image with other channels, or on a grey one where this is in colour."
            );
        return grey;
    }

    /// <summary>Each layer's pipeline pulls pages at its own pace, from a queue of its own.</summary>
    private IEnumerable<PlanarImage> RunLayers(
        NoiseEstimate noise,
        IEnumerator<(PlanarImage Finite, PlanarImage Original)> source,
        RunOptions run
    )
    {
        var queues = Array.ConvertAll(noise.Models, _ => new Queue<PlanarImage>());
        var first = source.Current.Finite;
        bool Enqueue()
        {
            var layers = NoiseEstimate.Layers(source.Current.Finite, IsGrey(noise, source.Current.Finite));
            for (int layer = 0; layer < layers.Length; layer++)
                queues[layer].Enqueue(layers[layer]);
            return true;
        }

        IEnumerable<PlanarImage> Pull(Queue<PlanarImage> queue)
        {
            while (queue.Count > 0 || (source.MoveNext() && Enqueue()))
                yield return queue.Dequeue();
        }

        Enqueue();
        var outputs = noise
            .Models.Select(
                (model, layer) =>
                    (
                        PipelineFor(model)?.RunVolume(Pull(queues[layer]), run)
                        ?? Pull(queues[layer]).Select(page => page.Clone())
                    ).GetEnumerator()
            )
            .ToArray();
        while (outputs.All(output => output.MoveNext()))
        {
            float[][] planes = [.. outputs.SelectMany(output => output.Current.Planes)];
            yield return new(
                first.Width,
                first.Height,
                planes.Length == first.Channels ? planes : [planes[0], [.. planes[0]], [.. planes[0]]]
            );
        }
    }

    private NoiseEstimate Noise(PlanarImage image, RunOptions run) => known ?? NoiseEstimate.Of(image, sigma, run);

    /// <summary>Null where there is nothing to remove.</summary>
    private Pipeline? PipelineFor(NoiseModel noise) =>
        Options.Strength > 0
        && noise.Range.Span > 0
        && (noise.Sigma > 1e-6 * noise.Range.Span || noise.Impulses.Share > 0)
            ? new(noise, Options)
            : null;
}
