using NlmToolkit.Engine;
using NlmToolkit.Engine.Noise;

namespace NlmToolkit.Imaging;

/// <summary>A part of a file whose noise is measured as a whole: a page, a volume or the bands of a scene.</summary>
internal interface INoiseSample
{
    /// <summary>Its noise, from what the caller was told and what the file says.</summary>
    NoiseEstimate Measure(KnownNoise told, RunOptions run);
}
