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
    private readonly FileStream? namedPipe;
    private readonly IPageWriter writer;
    private int added;

    /// <summary>The pages will be like the given one.</summary>
    public ImageWriter(string path, Picture like, int pages, ImageFileOptions options, RunOptions run)
    {
        var pipe = path == "-" ? options.Output : null;
        bool isNamedPipe = Pipes.Is(path);
        var codec =
            pipe is not null || (isNamedPipe && Codec.ForExtension(path) is null)
                ? CodecForPipe(path, like)
                : CodecFor(path);
        if (like.Metadata.Native is Video.FrameSource && codec is not (Video.Y4mCodec or Video.MovieCodec))
            throw new ImageFileException(
                path,
                $"{codec.Name} cannot hold a clip. Write a movie or a .y4m file, and convert that with ffmpeg."
            );
        var named = options with { Warn = note => options.Warn?.Invoke($"{path}: {note}") };
        if (like.Metadata.IsBottomUp && codec is Tiff.TiffCodec)
            named.Warn("The rows keep their order in FITS, from the bottom up, so a viewer shows it upside down.");
        this.path = path;
        if (isNamedPipe && codec is Video.Y4mCodec)
            pipe = namedPipe = ImageFileException.Guard(path, () =>
                new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0)
            );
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
            namedPipe?.Dispose();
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

    private static Codec CodecForPipe(string path, Picture like) =>
        like.Metadata.Native switch
        {
            Video.FrameSource => new Video.Y4mCodec(),
            Arrays.NpyHeader => new Arrays.NpyCodec(),
            _ => throw new ImageFileException(
                path,
                "a pipe gets a clip as YUV4MPEG2, or an array as .npy, and the input is neither. Name a file."
            ),
        };

    /// <summary>Writes the next page.</summary>
    public void Add(Picture page)
    {
        if (page.Alpha is not null)
            Require.SameShape(page.Pixels.Channel(0), page.Alpha, "alpha channel");
        ImageFileException.Guard(path, () => writer.Add(page));
        added++;
    }

    /// <summary>Gives the finished file its name.</summary>
    public void Commit()
    {
        ImageFileException.Guard(path, writer.Finish);
        file?.Commit();
    }

    /// <summary>
    /// Gives the finished file its name, where it was made from an input that may have that very name. An input is
    /// replaced only by the whole result of all of it, and is then closed.
    /// </summary>
    public void Commit(ImageReader input)
    {
        Finish(input);
        TakeName(input);
    }

    /// <summary>Refuses to go on if the result is known to lack a part of an input that it would replace.</summary>
    internal void Spare(ImageReader input)
    {
        if (MayReplace(input) && (input.Loss ?? writer.Loss) is { } loss)
            throw new ImageFileException(
                input.Path,
                $"{loss}. So {path} is not replaced. Write the result under a new name."
            );
    }

    /// <summary>Completes and checks the file, which keeps its hidden name.</summary>
    internal void Finish(ImageReader input)
    {
        if (MayReplace(input) && input.Has(added))
            throw new ImageFileException(path, $"it would be replaced by only {added} of its pages.");
        Spare(input);
        ImageFileException.Guard(path, writer.Finish);
        Spare(input);
    }

    internal void TakeName(ImageReader input)
    {
        if (MayReplace(input))
        {
            file!.FlushToDisk();

            // Windows cannot replace a file that is open.
            input.Dispose();
        }

        file?.Commit();
    }

    private bool MayReplace(ImageReader input) =>
        file is { Replaces: true } && (input.IsPiped || AtomicFile.AreOne(path, input.Path));

    /// <summary>Closes the file, and removes it unless it was committed.</summary>
    public void Dispose()
    {
        writer.Dispose();
        namedPipe?.Dispose();
        file?.Dispose();
    }
}
