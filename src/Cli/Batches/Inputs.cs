using System.IO.Enumeration;
using NlmToolkit.Imaging;

namespace NlmToolkit.Cli.Batches;

/// <summary>The files that the command's arguments stand for. Hidden ones are left out.</summary>
internal static class Inputs
{
    /// <summary>Expands * and ? in a path that does not exist as it stands, since Windows' shells do not.</summary>
    public static IEnumerable<string> Expand(string path)
    {
        if (!HasWildcard(path))
            return [path];
        string[] found = [.. Matches(Path.TrimEndingDirectorySeparator(path)).Order(StringComparer.Ordinal)];
        return found.Length > 0 ? found : throw new IOException($"{path}: no file matches it.");
    }

    /// <summary>
    /// A folder's files. Links to folders are not followed, and the outputs' folders are not entered.
    /// </summary>
    public static IEnumerable<string> Within(string folder, bool recursive, string[] outputs)
    {
        if (IsUnreachable(folder))
            return [folder];
        var files = ImageFileException.Guard(folder, () => Directory.GetFiles(folder)).Where(IsShown);
        if (!recursive)
            return files;
        var inner = Directory
            .GetDirectories(folder)
            .Where(each =>
                IsShown(each)
                && new DirectoryInfo(each).LinkTarget is null
                && !outputs.Contains(AtomicFile.RealPath(each))
            );
        return files.Concat(inner.SelectMany(each => Within(each, recursive, outputs)));
    }

    /// <summary>.NET puts U+FFFD for the bytes of a name that are not UTF-8, and then cannot find the file.</summary>
    public static bool IsUnreachable(string path) =>
        path.Contains('\uFFFD', StringComparison.Ordinal) && !Path.Exists(path);

    private static bool HasWildcard(string path) => path.AsSpan().ContainsAny('*', '?') && !Path.Exists(path);

    private static bool IsShown(string path) => !Path.GetFileName(path).StartsWith('.');

    private static IEnumerable<string> Matches(string path)
    {
        if (!HasWildcard(path))
            return [path];
        string pattern = Path.GetFileName(path);
        return from folder in Matches(Path.GetDirectoryName(path) ?? "")
            where folder == "" || Directory.Exists(folder)
            from entry in Directory.GetFileSystemEntries(folder == "" ? "." : folder)
            let name = Path.GetFileName(entry)
            where
                (IsShown(name) || pattern.StartsWith('.'))
                && FileSystemName.MatchesSimpleExpression(pattern, name, ignoreCase: !OperatingSystem.IsLinux())
            select Path.Combine(folder, name);
    }
}
