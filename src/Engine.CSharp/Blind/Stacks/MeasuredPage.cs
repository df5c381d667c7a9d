using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Noise;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// A page of a stack, with its given levels over the model's. Its noise is null while none has been seen.
/// </summary>
internal sealed record MeasuredPage(Page Page, PlanarImage? SigmaMap, NoiseEstimate? Noise)
{
    /// <summary>The same, as one of so many pages, counted from 0.</summary>
    public MeasuredPage At(int z, int depth) => this with { Page = Page with { Depth = (z + 0.5) / depth } };

    public LevelMap Levels(int layer) =>
        new(
            Noise!.Models[layer].AtDepth(Page.Depth),
            Noise.IsMosaic && SigmaMap is not null ? Halving.Of(SigmaMap) : SigmaMap
        );
}
