using NlmToolkit.Imaging.Codecs;

namespace NlmToolkit.Imaging.Files;

internal static class Folders
{
    /// <summary>The files in a folder that have an image's extension, in one order on every machine. Hidden ones are left out.</summary>
    public static string[] Images(string folder) => [.. Files(folder).Where(file => Codec.ForExtension(file) is not null)];

    public static string[] Files(string folder) =>
        ImageFileException.Guard(folder, () =>
            Directory.GetFiles(folder).Where(file => !Path.GetFileName(file).StartsWith('.')).Order(StringComparer.Ordinal).ToArray());
}
