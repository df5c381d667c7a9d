namespace NlmToolkit.Engine.Noise;

/// <summary>What is known of the noise beforehand.</summary>
/// <param name="Family">The family, or null to find it.</param>
/// <param name="Sigma">
/// The level at the middle tone. Unless the family says otherwise, the noise is then white and even.
/// </param>
internal sealed record KnownNoise(NoiseFamily? Family = null, double? Sigma = null)
{
    /// <summary>Whether the image is a Bayer mosaic, even if its colours are too alike to show it.</summary>
    public bool IsMosaic { get; init; }

    /// <summary>Whether each channel is to be taken by itself.</summary>
    public bool IsSeparate { get; init; }

    /// <summary>Whether the pages are frames, whose bands must stream and so cannot be taken together.</summary>
    public bool IsClip { get; init; }

    /// <summary>Whether the image is a scan, which is a magnitude if it looks like one.</summary>
    public bool IsScan { get; init; }
}
