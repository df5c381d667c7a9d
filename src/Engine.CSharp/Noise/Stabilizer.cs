using NlmToolkit.Engine.Noise;

namespace NlmToolkit.Engine;

/// <summary>
/// A variance-stabilising transform: after it, an image's noise has the level <see cref="NoiseEstimate.Sigma"/> at
/// every tone and place. For photons it is Anscombe's, scaled so that the middle tone and its contrast stay as they
/// are.
/// </summary>
public sealed class Stabilizer
{
    private readonly Func<PlanarImage, PlanarImage[]> split;
    private readonly Layering layering;
    private readonly (EvenTones Tones, LevelMap Levels)[] layers;

    internal Stabilizer(NoiseEstimate noise) =>
        (split, layering, layers) = (
            noise.Layers,
            noise.Layering,
            Array.ConvertAll(noise.Models, model => (new EvenTones(model), new LevelMap(model, null)))
        );

    /// <summary>A new image whose noise is even. Its correlation stays.</summary>
    public PlanarImage Forward(PlanarImage image) =>
        Changed(image, (own, layer) => own.Tones.Forward(layer, own.Levels));

    /// <summary>
    /// A denoised image in the tones that it came with. The mean of bent samples is not the bent mean, and this makes
    /// up for that, as Mäkitalo and Foi's unbiased inverse does.
    /// </summary>
    public PlanarImage Inverse(PlanarImage denoised) =>
        Changed(denoised, (own, layer) => own.Tones.Inverse(layer, own.Levels));

    private PlanarImage Changed(PlanarImage image, Action<(EvenTones Tones, LevelMap Levels), PlanarImage> change)
    {
        var parts = Array.ConvertAll(split(image), layer => layer.Clone());
        foreach (var (own, layer) in layers.Zip(parts))
            change(own, layer);
        return layering.Join(parts, image);
    }
}
