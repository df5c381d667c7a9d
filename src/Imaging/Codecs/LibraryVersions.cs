namespace NlmToolkit.Imaging.Codecs;

/// <summary>A program may load other versions of the decoders than those that this library was built for.</summary>
internal static class LibraryVersions
{
    /// <summary>Why a type or a member of some library was not found.</summary>
    public static string Explain(Exception error) =>
        Explain(error, typeof(SixLabors.ImageSharp.Image).Assembly.GetName().Version);

    public static string Explain(Exception error, Version? imageSharp) =>
        imageSharp is { Major: not 2 }
            ? $"JPEG, BMP and WebP need ImageSharp 2.1, and this program has loaded {imageSharp.ToString(3)}. "
                + "The file is not at fault. Use 2.1, or decode it yourself and pass its pixels to a filter."
            : $"a library has another version than NlmToolkit needs. The file is not at fault. {error.Message}";
}
