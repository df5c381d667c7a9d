namespace NlmToolkit.Engine;

/// <summary>
/// Where noise comes from. It says how the level follows the tone, and whether the noise shifts the mean.
/// </summary>
public enum NoiseFamily
{
    /// <summary>Added, and alike at every tone. Where it was clipped, the shift of the mean is undone.</summary>
    Gaussian,

    /// <summary>
    /// Photon counts, with or without a sensor's own noise: the variance rises in line with the tone.
    /// </summary>
    Poisson,

    /// <summary>Multiplied, as in radar and ultrasound: σ rises in line with the tone.</summary>
    Speckle,

    /// <summary>The magnitude of a complex signal, as in MRI. It lifts the dark tones, and that is undone.</summary>
    Rician,

    /// <summary>
    /// A sensor's noise after demosaicing, gamma or compression. Its level is any smooth curve of the tone.
    /// </summary>
    Camera,
}
