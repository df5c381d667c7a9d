using NlmToolkit.Engine;
using NlmToolkit.Imaging.Codecs;

namespace NlmToolkit.Imaging;

/// <summary>
/// An image file being written, in the format of its extension. All that can be refused is refused at the start.
/// </summary>
public sealed class ImageWriter : IDisposable
{
    private readonly string path;
    private readonly AtomicFile? file;
    private readonly IPageWriter writer;

    /// <summary>The pages will be like the given one.</summary>
    public ImageWriter(string path, Picture like, int pages, ImageFileOptions options, RunOptions run)
    {
        var pipe = path == "-" ? options.Output : null;
        var codec = pipe is null ? CodecFor(path) : new Video.Y4mCodec();
        if (like.Metadata.Native is Video.FrameSource && codec is not Video.Y4mCodec)
            throw new ImageFileException(
                path,
                $"{codec.Name} cannot hold a clip. Write a .y4m file, and convert that with ffmpeg."
            );
        var named = options with { Warn = note => options.Warn?.Invoke($"{path}: {note}") };
        this.path = path;
        file = pipe is null ? new(path, options.Overwrite) : null;
        try
        {
            writer = ImageFileException.Guard(path, () =>
                codec.Create(pipe ?? file!.Stream, codec.ExtensionOf(path) ?? "", like, pages, named, run)
            );
        }
        catch
        {
            file?.Dispose();
            throw;
        }
    }

    internal static Codec CodecFor(string path) =>
        Codec.ForExtension(path)
        ?? throw new ImageFileException(
            path,
            "its extension names no supported format. "
                + $"Use one of {string.Join(" ", Codec.All.SelectMany(codec => codec.Extensions))}."
        );

    /// <summary>Writes the next page.</summary>
    public void Add(Picture page)
    {
        if (page.Alpha is not null)
            Require.SameShape(page.Pixels.Channel(0), page.Alpha, "alpha channel");
        ImageFileException.Guard(path, () => writer.Add(page));
    }

    /// <summary>Gives the finished file its name.</summary>
    public void Commit()
    {
        ImageFileException.Guard(path, writer.Finish);
        file?.Commit();
    }

    /// <summary>Closes the file, and removes it unless it was committed.</summary>
    public void Dispose()
    {
        writer.Dispose();
        file?.Dispose();
    }
}
