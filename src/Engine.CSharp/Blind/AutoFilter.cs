using NlmToolkit.Engine.Blind;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Noise;
using NlmToolkit.Engine.Scheduling;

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

    private protected override bool RunsInPlace => true;

    /// <inheritdoc/>
    protected override PlanarImage Denoise(PlanarImage image, RunOptions run) => Apply(image, run);

    private protected override void Run(PlanarImage finite, PlanarImage original, PlanarImage result, RunOptions run) =>
        Fill(finite, original, Tile.Whole(finite), result, run);

    /// <summary>Memory that is never written costs nothing, so the result can be of the whole image's size.</summary>
    private protected override PlanarImage RunPart(PlanarImage image, Tile part, RunOptions run)
    {
        var result = image.Blank();
        Fill(Scans.Bridged(image, run), image, part, result, run);
        return part.Of(result);
    }

    /// <summary>Fills at least a part of the result.</summary>
    private void Fill(PlanarImage finite, PlanarImage original, Tile part, PlanarImage result, RunOptions run)
    {
        Checked(spread, finite);
        var noise = Noise(new(finite, original), run);
        var layers = noise.Layers(finite);
        var targets = noise.Layering.Targets(result);
        var layerSpread = noise.IsMosaic && spread is not null ? Halving.Of(spread) : spread;
        for (int layer = 0; layer < layers.Length; layer++)
        {
            if (Stages.For(noise.Models[layer], Options) is { } stages)
                new PagePipeline(stages).Run(
                    layers[layer],
                    layerSpread,
                    noise.IsMosaic ? Tile.Whole(layers[layer]) : part,
                    targets[layer],
                    run.Part(layer, layers.Length)
                );
            else
                layers[layer].CopyInto(targets[layer]);
        }

        noise.Layering.Finish(targets, result);
        run.Progress?.Report(1);
    }

    private protected override IEnumerable<PlanarImage> RunVolume(
        IEnumerable<VolumePage> pages,
        Volume volume,
        RunOptions run
    )
    {
        var told = new KnownNoise(Options.Family, volume.SigmaMap is null ? sigma : volume.MeanSigma());
        var noise = new VolumeNoise(volume.SigmaMap is null ? known : null, told, volume, run.Silent());
        var levelled = pages.Select(page => page with { SigmaMap = page.SigmaMap ?? Checked(spread, page.Finite) });
        return new VolumeLayers(Options, volume, run.Silent()).Run(noise.Of(levelled));
    }

    private static PlanarImage? Checked(PlanarImage? map, PlanarImage image)
    {
        Require.SameSize(image, map ?? image, "sigma map");
        return map;
    }

    private NoiseEstimate Noise(Page page, RunOptions run) =>
        known ?? NoiseEstimate.Measure([page], new(Options.Family, sigma), run);
}
