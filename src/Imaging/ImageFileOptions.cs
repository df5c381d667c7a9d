using NlmToolkit.Engine;

namespace NlmToolkit.Imaging;

/// <summary>How image files are read and written.</summary>
public sealed record ImageFileOptions
{
    /// <summary>
    /// Unless a limit is given, a file may claim so many samples, and so many more for each of its bytes.
    /// </summary>
    private const double FreeSamples = 1 << 24,
        SamplesPerByte = 4096;

    /// <summary>Whether a file that exists may be replaced.</summary>
    public bool Overwrite { get; init; }

    /// <summary>The quality of JPEG output, from 1 to 100. Colour is never subsampled.</summary>
    public int JpegQuality
    {
        get;
        init => field = Require.Within(value, 1, 100, "the JPEG quality");
    } = 95;

    /// <summary>
    /// The largest page to open, up to 2100. A pixel of more than four channels counts as a quarter for each.
    /// </summary>
    public int MaxMegapixels
    {
        get;
        init => (field, IsLimitGiven) = (Require.Within(value, 1, 2100, "the limit in megapixels"), true);
    } = 500;

    /// <summary>
    /// Told of anything that is not carried over, such as an ICC profile that the output's format has no place for.
    /// </summary>
    public Action<string>? Warn { get; init; }

    /// <summary>If set, the path "-" reads from this stream, in the format that its first bytes show.</summary>
    public Stream? Input { get; init; }

    /// <summary>If set, the path "-" writes to this stream: a clip as YUV4MPEG2, and an array as .npy.</summary>
    public Stream? Output { get; init; }

    /// <summary>
    /// For a movie, ffmpeg's output options, such as -crf and 20. They come after the usual ones, and so prevail.
    /// </summary>
    public IReadOnlyList<string> EncoderArguments { get; init; } = [];

    /// <summary>The length of the file being read, if it is known.</summary>
    internal long? FileLength { get; init; }

    private bool IsLimitGiven { get; init; }

    /// <summary>Called with the size that a header claims, before anything is allocated.</summary>
    internal void CheckSize(long width, long height, int channels)
    {
        if (width < 1 || height < 1 || channels < 1)
            throw new InvalidDataException($"its header gives a size of {width}×{height} with {channels} channels.");
        if ((double)width * height * Math.Max(1, channels / 4.0) > MaxMegapixels * 1e6)
            throw new InvalidDataException(
                $"it is {width}×{height}{(channels > 4 ? $" with {channels} channels" : "")}, which is over the "
                    + $"limit of {MaxMegapixels} megapixels. Raise the limit (--max-megapixels) if that is right."
            );
        if (!IsLimitGiven && (double)width * height * channels > FreeSamples + (SamplesPerByte * FileLength))
            throw new InvalidDataException(
                $"it claims {width}×{height} pixels in only {FileLength} bytes. "
                    + "Set a limit (--max-megapixels) if that is right."
            );
    }
}

/// <summary>A file could not be read or written. The message names the file and the cause.</summary>
public sealed class ImageFileException : IOException
{
    internal ImageFileException(string path, string cause, Exception? inner = null)
        : base($"{path}: {cause}", inner) => Path = path;

    /// <summary>The file, as it was given.</summary>
    public string Path { get; }

    /// <summary>
    /// Runs a step on a file. The decoders fail on damaged data in many ways, and each becomes this one error.
    /// </summary>
    public static TResult Guard<TResult>(string path, Func<TResult> step)
    {
        try
        {
            return step();
        }
        catch (Exception error) when (error is not (ImageFileException or OperationCanceledException))
        {
            throw new ImageFileException(path, Explain(error), error);
        }
    }

    /// <summary>Runs a step on a file, likewise.</summary>
    public static void Guard(string path, Action step) => Guard(path, () =>
        {
            step();
            return true;
        });

    private static string Explain(Exception error) =>
        error switch
        {
            InvalidDataException => error.Message,
            FileNotFoundException => "there is no such file.",
            DirectoryNotFoundException => "its folder does not exist.",
            UnauthorizedAccessException => "permission is denied.",
            EndOfStreamException => Codecs.Damage.CutShort().Message,
            ArgumentOutOfRangeException
                when error.Message.Contains("file length", StringComparison.OrdinalIgnoreCase) =>
                "it is larger than this disk or this process allows.",
            IOException => error.Message.Split(" : '")[0].TrimEnd('.') + ".",
            OutOfMemoryException => "there is not enough memory for it.",
            TypeLoadException or MissingMemberException or FileLoadException => Codecs.LibraryVersions.Explain(error),
            _ => "it is damaged, or uses a feature that is not supported "
                + $"({error.Message.Split('\n')[0].Trim().TrimEnd('.')}).",
        };
}
