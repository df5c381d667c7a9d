namespace NlmToolkit.Imaging;

/// <summary>
/// A file that takes its name only once it is whole. Until then it is a hidden file in the same folder.
/// </summary>
public sealed class AtomicFile : IDisposable
{
    private readonly string path,
        target,
        temporary;
    private readonly bool overwrite;

    /// <summary>Fails at once if the file exists and may not be replaced, or if its folder cannot be written.</summary>
    internal AtomicFile(string path, bool overwrite)
    {
        this.path = path;
        this.overwrite = overwrite;
        if (Directory.Exists(path))
            throw new ImageFileException(path, "it is a folder.");
        if (!overwrite && File.Exists(path))
            throw new ImageFileException(
                path,
                "it exists already. Choose another name, or allow replacing it (--overwrite)."
            );

        // Replacing a link writes where it leads.
        target = ImageFileException.Guard(path, () =>
            (
                File.Exists(path)
                    ? File.ResolveLinkTarget(Path.GetFullPath(path), returnFinalTarget: true)?.FullName
                    : null
            ) ?? Path.GetFullPath(path)
        );
        temporary = Path.Combine(
            Path.GetDirectoryName(target)!,
            $".nlm-{Environment.ProcessId}-{Random.Shared.NextInt64():x}.tmp"
        );
        Stream = ImageFileException.Guard(path, () =>
            new FileStream(temporary, FileMode.CreateNew, FileAccess.ReadWrite)
        );
    }

    internal FileStream Stream { get; }

    /// <summary>Fails if a file could not be written under this name. It leaves nothing behind.</summary>
    public static void CheckWritable(string path, bool overwrite) => new AtomicFile(path, overwrite).Dispose();

    /// <summary>Writes text as UTF-8.</summary>
    public static void WriteText(string path, string text, bool overwrite = true)
    {
        using var file = new AtomicFile(path, overwrite);
        ImageFileException.Guard(path, () => file.Stream.Write(System.Text.Encoding.UTF8.GetBytes(text)));
        file.Commit();
    }

    internal void Commit() => ImageFileException.Guard(path, () =>
        {
            Stream.Dispose();
            if (!OperatingSystem.IsWindows() && File.Exists(target))
                File.SetUnixFileMode(temporary, File.GetUnixFileMode(target));
            File.Move(temporary, target, overwrite);
        });

    /// <summary>Removes the hidden file, if it is still there.</summary>
    public void Dispose()
    {
        // On a full disk the last flush fails too. That error has been reported, and the file must still go.
        try
        {
            Stream.Dispose();
        }
        catch (IOException) { }

        File.Delete(temporary);
    }
}
