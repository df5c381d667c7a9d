namespace NlmToolkit.Engine.Images;

/// <summary>What an image's channels are to one another.</summary>
internal enum ChannelRole
{
    /// <summary>Three are a camera's colours, and any other number are bands.</summary>
    Usual,

    /// <summary>Dyes, spectral bands or the volumes of a series, which may show one scene.</summary>
    Bands,

    /// <summary>Images that must not be mixed.</summary>
    Separate,
}
