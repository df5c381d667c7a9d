namespace NlmToolkit.Imaging;

/// <summary>
/// A file that takes its name only once it is whole. Until then it is a hidden file in the same folder. A pipe
/// is not replaced, but gets the whole file's bytes.
/// </summary>
public sealed class AtomicFile : IDisposable
{
    /// <summary>Linux gives up after as many.</summary>
    private const int MostLinks = 40;

    /// <summary>The hidden files, which go even if the process ends before their owners are disposed.</summary>
    private static readonly System.Collections.Concurrent.ConcurrentDictionary<string, bool> Unfinished = new();

    private readonly string path,
        target,
        temporary;
    private readonly bool overwrite,
        isPipe;

    static AtomicFile() =>
        AppDomain.CurrentDomain.ProcessExit += (_, _) =>
            Unfinished.Keys.Where(File.Exists).ToList().ForEach(File.Delete);

    /// <summary>Fails at once if the file exists and may not be replaced, or if its folder cannot be written.</summary>
    internal AtomicFile(string path, bool overwrite)
    {
        this.path = path;
        this.overwrite = overwrite;
        // Replacing a link writes where it leads.
        target = RealPath(path);
        if (Directory.Exists(target))
            throw new ImageFileException(path, "it is a folder.");
        isPipe = Pipes.Is(path);
        if (!overwrite && !isPipe && File.Exists(target))
            throw new ImageFileException(
                path,
                "it exists already. Choose another name, or allow replacing it (--overwrite)."
            );

        temporary = Path.Combine(
            isPipe ? Path.GetTempPath() : Path.GetDirectoryName(target)!,
            $".nlm-{Environment.ProcessId}-{Random.Shared.NextInt64():x}.tmp"
        );
        Stream = ImageFileException.Guard(path, () =>
        {
            Unfinished[temporary] = true;

            // ffmpeg writes a movie under this name, which Windows allows only if writing is shared.
            return new FileStream(
                temporary,
                FileMode.CreateNew,
                FileAccess.ReadWrite,
                FileShare.ReadWrite | FileShare.Delete
            );
        });
    }

    internal FileStream Stream { get; }

    /// <summary>Whether a file of its name exists, and will be gone.</summary>
    internal bool Replaces => !isPipe && File.Exists(target);

    /// <summary>
    /// The path with every link followed as the system does: ".." leads up from where a folder really lies.
    /// </summary>
    public static string RealPath(string path) => ImageFileException.Guard(path, () =>
        {
            int links = 0;
            return Resolve(
                Environment.CurrentDirectory,
                OperatingSystem.IsWindows() ? Path.GetFullPath(path) : path,
                ref links
            );
        });

    /// <summary>Fails if a file could not be written under this name. It leaves nothing behind.</summary>
    public static void CheckWritable(string path, bool overwrite) => new AtomicFile(path, overwrite).Dispose();

    /// <summary>Writes text as UTF-8.</summary>
    public static void WriteText(string path, string text, bool overwrite = true) =>
        Write(path, stream => stream.Write(System.Text.Encoding.UTF8.GetBytes(text)), overwrite);

    /// <summary>Writes whatever a function puts into the stream, which it must leave open.</summary>
    public static void Write(string path, Action<Stream> write, bool overwrite)
    {
        using var file = new AtomicFile(path, overwrite);
        ImageFileException.Guard(path, () => write(file.Stream));
        file.Commit();
    }

    /// <summary>Whether two paths may name one file. Many disks ignore the case of letters.</summary>
    internal static bool AreOne(string first, string second) =>
        string.Equals(RealPath(first).Normalize(), RealPath(second).Normalize(), StringComparison.OrdinalIgnoreCase);

    /// <summary>A network's disk, or a quota, may refuse the data only now.</summary>
    internal void FlushToDisk() => ImageFileException.Guard(path, () => Stream.Flush(flushToDisk: true));

    internal void Commit() => ImageFileException.Guard(path, () =>
        {
            Stream.Dispose();
            if (isPipe)
            {
                using FileStream whole = File.OpenRead(temporary),
                    pipe = File.OpenWrite(path);
                whole.CopyTo(pipe);
                return;
            }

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
        catch (Exception error) when (error is IOException or ArgumentOutOfRangeException) { }

        File.Delete(temporary);
        Unfinished.TryRemove(temporary, out _);
    }

    private static string Resolve(string folder, string path, ref int links)
    {
        string root = Path.GetPathRoot(path) ?? "",
            real = root.Length > 0 ? root : folder;
        foreach (
            string name in path[root.Length..]
                .Split(
                    [Path.DirectorySeparatorChar, Path.AltDirectorySeparatorChar],
                    StringSplitOptions.RemoveEmptyEntries
                )
        )
        {
            string next = Path.GetFullPath(Path.Combine(real, name));
            string? link = new FileInfo(next).LinkTarget;
            if (link is not null && ++links > MostLinks)
                throw new InvalidDataException("its links form a loop.");
            real = link is null ? next : Resolve(real, link, ref links);
        }

        return real;
    }
}
