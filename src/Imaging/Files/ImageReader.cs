using NlmToolkit.Engine;
using NlmToolkit.Imaging.Codecs;

namespace NlmToolkit.Imaging;

/// <summary>An open image file of whatever format its content shows. Every failure names the file.</summary>
public sealed class ImageReader : IDisposable
{
    private readonly IPageReader reader;
    private readonly ImageFileOptions options;
    private readonly HashSet<string> told = [];
    private Picture? first;

    /// <summary>Opens a file, and reads no more of it than it must.</summary>
    public ImageReader(string path, ImageFileOptions options, RunOptions run)
    {
        Path = path;
        this.options = options;
        reader = ImageFileException.Guard(path, () =>
        {
            var file = Directory.Exists(path)
                ? throw new InvalidDataException("it is a folder.")
                : File.OpenRead(AtomicFile.RealPath(path));
            try
            {
                return Recognize(file).Open(file, options with { FileLength = file.Length }, run);
            }
            catch
            {
                file.Dispose();
                throw;
            }
        });
    }

    /// <summary>The file, as it was given.</summary>
    public string Path { get; }

    /// <summary>The number of pages.</summary>
    public int Count => reader.Count;

    internal (int Stride, int Length) VolumeAxis => ImageFileException.Guard(Path, () => reader.VolumeAxis);

    /// <summary>Decodes the first page now, and keeps it until it is read.</summary>
    public Picture Peek() => first ??= Read(0);

    /// <summary>Decodes a page, counting from 0. Pages may be read in any order.</summary>
    public Picture Read(int page)
    {
        if (page == 0 && first is { } kept)
        {
            first = null;
            return kept;
        }

        var picture = ImageFileException.Guard(Path, () => reader.Read(page));
        foreach (string note in picture.Metadata.Notes.Where(told.Add))
            options.Warn?.Invoke($"{Path}: {note}");
        return picture;
    }

    /// <summary>Closes the file.</summary>
    public void Dispose() => reader.Dispose();

    private static Codec Recognize(FileStream file)
    {
        if (!file.CanSeek)
            throw new InvalidDataException("it is a pipe or a device. Save it to a file first.");
        var head = new byte[12];
        if (file.ReadAtLeast(head, head.Length, throwOnEndOfStream: false) == 0)
            throw new InvalidDataException("it is empty.");
        if (Codec.All.FirstOrDefault(codec => codec.Recognizes(head)) is { } found)
            return found;
        string cause = head switch
        {
            _ when head.AsSpan().StartsWith("GIF8"u8) => "GIF is not supported",
            _ when head.AsSpan(4).StartsWith("ftyp"u8) => "HEIC, AVIF or video is not supported",
            _ => "it is not an image of a supported format",
        };
        throw new InvalidDataException($"{cause}. The formats are {Codec.Names}.");
    }
}
