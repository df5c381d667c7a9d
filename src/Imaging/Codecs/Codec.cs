using NlmToolkit.Engine;
using NlmToolkit.Imaging.Shapes;
using NlmToolkit.Imaging.Tiff;

namespace NlmToolkit.Imaging.Codecs;

/// <summary>An open file whose pages can be read in any order.</summary>
internal interface IPageReader : IDisposable
{
    int Count { get; }

    Contents Contents => Contents.None;

    /// <summary>The pages of one volume. A clip's run on to its end.</summary>
    PageRun VolumeAxis => Contents.Depth;

    /// <summary>How the pages go together, for a format whose files are volumes or clips by nature.</summary>
    Volume? Traits => null;

    /// <summary>Set if a volume's slices are not its pages.</summary>
    Reslicing? Reslicing => null;

    /// <summary>Why the pages end early, once they have all been read; or null.</summary>
    string? Shortfall => null;

    /// <summary>How else the pages fall short of the file, once they have all been read; or null.</summary>
    string? Loss => null;

    /// <summary>A pipe's count is known only at its end, so this may have to read on.</summary>
    bool Has(int page) => page < Count;

    Picture Read(int page);
}

internal interface IPageWriter : IDisposable
{
    /// <summary>What content of the source the file lacks, as far as is known by now; or null.</summary>
    string? Loss => null;

    void Add(Picture page);

    void Finish();
}

/// <summary>
/// A file format. To add one, derive from this or from <see cref="SinglePageCodec"/>, and list it in <see cref="All"/>.
/// </summary>
internal abstract class Codec(string name, params string[] extensions)
{
    /// <summary>A header that claims more pages than this is refused before anything is set aside for them.</summary>
    public const int MostPages = 1 << 22;

    public static IReadOnlyList<Codec> All { get; } =
    [
        new PngCodec(),
        new JpegCodec(),
        new TiffCodec(),
        new WebpCodec(),
        new BmpCodec(),
        new NetpbmCodec(),
        new Nifti.NiftiCodec(),
        new Video.Y4mCodec(),
        new Fits.FitsCodec(),
        new Arrays.NpyCodec(),
        new Video.MovieCodec("MP4", Video.Container.Mp4, ".mp4", ".m4v"),
        new Video.MovieCodec("QuickTime", Video.Container.QuickTime, ".mov"),
        new Video.MovieCodec("Matroska", Video.Container.Matroska, ".mkv"),
        new Video.MovieCodec("WebM", Video.Container.WebM, ".webm"),
        new Video.MovieCodec("AVI", Video.Container.Avi, ".avi"),
        new Video.MovieCodec("MPEG-TS", Video.Container.TransportStream, ".mts", ".m2ts"),
    ];

    public static string Names => string.Join(", ", All.Select(codec => codec.Name));

    public string Name => name;

    public IReadOnlyList<string> Extensions => extensions;

    public static Codec? ForExtension(string path) => All.FirstOrDefault(codec => codec.ExtensionOf(path) is not null);

    public string? ExtensionOf(string path) =>
        Extensions.FirstOrDefault(extension => path.EndsWith(extension, StringComparison.OrdinalIgnoreCase));

    /// <summary>Takes the file's first <see cref="Refusals.HeadLength"/> bytes, padded with zeros.</summary>
    public abstract bool Recognizes(ReadOnlySpan<byte> head);

    public abstract IPageReader Open(FileStream file, ImageFileOptions options, RunOptions run);

    /// <summary>
    /// Refuses, before any work, what the format cannot hold; metadata that it cannot hold is a warning.
    /// </summary>
    public abstract IPageWriter Create(
        Stream file,
        string extension,
        Picture first,
        int pages,
        ImageFileOptions options,
        RunOptions run
    );
}

internal static class Damage
{
    public static InvalidDataException CutShort() => new("it is cut short. Copy or download it again.");

    /// <summary>A stretch of a file, which must lie within it.</summary>
    public static ReadOnlySpan<byte> Part(this byte[] file, long start, long length) =>
        start >= 0 && length >= 0 && start + length <= file.Length
            ? file.AsSpan((int)start, (int)length)
            : throw CutShort();
}
