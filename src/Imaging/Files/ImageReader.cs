using NlmToolkit.Engine;
using NlmToolkit.Imaging.Codecs;
using NlmToolkit.Imaging.Shapes;

namespace NlmToolkit.Imaging;

/// <summary>An open image file of whatever format its content shows. Every failure names the file.</summary>
public sealed class ImageReader : IDisposable
{
    /// <summary>So many bytes tell a clip, which must not be read any further ahead.</summary>
    private const int PipeHead = 12;

    private readonly FileStream? namedPipe;
    private readonly IPageReader reader;
    private readonly ImageFileOptions options;
    private readonly HashSet<string> told = [];
    private Picture? first;

    /// <summary>Opens a file, and reads no more of it than it must.</summary>
    public ImageReader(string path, ImageFileOptions options, RunOptions run)
    {
        Path = path;
        this.options = options;
        Noise = new(this);
        namedPipe = Pipes.Is(path) ? ImageFileException.Guard(path, () => File.OpenRead(path)) : null;
        try
        {
            reader = ImageFileException.Guard(path, () => Open(path == "-" ? options.Input : namedPipe, run));
        }
        catch
        {
            namedPipe?.Dispose();
            throw;
        }
    }

    /// <summary>Another view of a file that is open.</summary>
    internal ImageReader(string path, IPageReader view) =>
        (Path, options, reader, Noise) = (path, new(), view, new(this));

    /// <summary>The file, as it was given.</summary>
    public string Path { get; }

    /// <summary>The number of pages; of a pipe, those so far. Each plane of a frame is a page.</summary>
    public int Count => reader.Count;

    /// <summary>Whether it is a volume or a clip by its very format, as NIfTI and YUV4MPEG2 are.</summary>
    public bool IsVolume => reader.Traits is not null;

    /// <summary>Whether it is a clip.</summary>
    public bool IsVideo => Traits.IsVideo;

    /// <summary>
    /// The axes along which its pages lie, such as Channel, Slice and Time. The first changes fastest.
    /// </summary>
    public IReadOnlyList<(string Name, int Size)> Axes =>
        (IsVolume && !IsVideo, Contents.Arrays) switch
        {
            (true, _) => [("Slice", VolumeAxis.Length), ("Volume", Count / VolumeAxis.Length)],
            (_, [var only]) when Contents is { IsPlain: true, IsGuessed: false } => [.. only.PageAxes],
            _ => [("Page", Count)],
        };

    internal Contents Contents => ImageFileException.Guard(Path, () => reader.Contents);

    /// <summary>What the file says of its volumes, without their pages.</summary>
    internal Volume Traits => reader.Traits ?? new([]);

    /// <summary>How the pages fall short of the file, once they have all been read; or null.</summary>
    internal string? Loss => reader.Shortfall ?? reader.Loss;

    /// <summary>Whether it comes through a pipe, and so may be any file.</summary>
    internal bool IsPiped => namedPipe is not null || (Path == "-" && options.Input is not null);

    /// <summary>Whether the pages that were read stay in memory.</summary>
    internal bool HoldsPages => reader is Arrangement { IsPlain: false };

    internal FileNoise Noise { get; }

    internal Reslicing? Reslicing => reader.Reslicing;

    internal PageRun VolumeAxis => ImageFileException.Guard(Path, () => reader.VolumeAxis);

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

    /// <summary>
    /// Decodes each page in turn, to the very end. A clip's <see cref="Count"/> may not be known before.
    /// </summary>
    public IEnumerable<Picture> ReadAll()
    {
        for (int page = 0; Has(page); page++)
            yield return Read(page);
    }

    /// <summary>
    /// The middle page, which for a volume is that of the first, and stands for all of it when its noise is measured.
    /// </summary>
    public Picture ReadMiddle() => IsVolume ? MiddleOf(0) : Read(Count / 2);

    /// <summary>
    /// The middle image of the first scene, with a channel for each band, which stands for all of it when its noise is
    /// measured. Without an axis, that is so for the bands that the file names, if they help one another; otherwise
    /// this is <see cref="ReadMiddle()"/>. See <see cref="FileJob.ChannelAxis"/>.
    /// </summary>
    public Picture ReadBands(int? channelAxis = null, RunOptions? run = null)
    {
        var images = Arranged(channelAxis).Images;
        var scene = Scene.At(images, images.Noise, 0, images.IsVolume);
        bool isJoined =
            scene.HasBands
            && (
                channelAxis is not null
                || (scene.Excess() is null && scene.JointNoise(new(), run ?? RunOptions.Default) is not null)
            );
        return isJoined ? scene.Middle() : images.ReadMiddle();
    }

    /// <summary>The middle page of the volume that holds a page.</summary>
    public Picture ReadMiddle(int page) => MiddleOf(StartOfVolume(page));

    /// <summary>
    /// The noise that blind denoising of the file takes a page to have. In a scan it is the whole volume's. Any other
    /// page's follows from those before it, as by a <see cref="NoiseTracker"/>. Each is measured once.
    /// </summary>
    public NoiseEstimate NoiseOf(int page, NoiseFamily? family = null, RunOptions? run = null)
    {
        run ??= RunOptions.Default;
        if (IsVolume)
            return Noise.OfVolume(StartOfVolume(page)).Measure(new(family), run);
        return Enumerable.Range(0, page + 1).Select(index => Noise.OfPage(index).Measure(new(family), run)).ToArray()[
            ^1
        ];
    }

    /// <summary>Refuses a clip that ended within a frame. Its whole frames can be read all the same.</summary>
    public void CheckEnd()
    {
        if (reader.Shortfall is { } cause)
            throw new ImageFileException(Path, $"{cause}, which were written.");
    }

    /// <summary>Closes the file.</summary>
    public void Dispose()
    {
        reader.Dispose();
        namedPipe?.Dispose();
    }

    /// <summary>
    /// The file as its axes mean it, with the way back to its pages. Most files are that as they are.
    /// </summary>
    internal (ImageReader Images, Arrangement? Arrangement) Arranged(int? channelAxis)
    {
        if (channelAxis is null && Contents.IsPlain)
            return (this, null);
        var arrangement = ImageFileException.Guard(Path, () => new Arrangement(this, channelAxis));
        return (new(Path, arrangement), arrangement);
    }

    internal bool Has(int page) => ImageFileException.Guard(Path, () => reader.Has(page));

    /// <inheritdoc cref="VolumeSample.Middle"/>
    internal Picture MiddleOf(int start) => new VolumeSample(this, Noise, start).Middle;

    private int StartOfVolume(int page) => page - VolumeAxis.OffsetOf(page);

    /// <summary>
    /// A clip streams from a pipe. Any other format is read out of order, so it goes into a file first.
    /// </summary>
    private IPageReader Open(Stream? pipe, RunOptions run)
    {
        var file = (pipe, Directory.Exists(Path)) switch
        {
            (null, true) => throw new InvalidDataException("it is a folder."),
            (null, _) => File.OpenRead(AtomicFile.RealPath(Path)),
            _ => null,
        };
        try
        {
            var head = new byte[Refusals.HeadLength];
            int wanted = pipe is null ? head.Length : PipeHead,
                length = (pipe ?? file!).ReadAtLeast(head.AsSpan(0, wanted), wanted, throwOnEndOfStream: false);
            if (pipe is not null && head.AsSpan().StartsWith(Video.Y4mHeader.Magic))
                return Video.Y4mReader.OfPipe(head[..length], pipe, options, run);
            length += pipe?.ReadAtLeast(head.AsSpan(length), head.Length - length, throwOnEndOfStream: false) ?? 0;
            var codec = length > 0 ? Recognize(head) : throw new InvalidDataException("it is empty.");
            file ??= Pipes.Spooled(head[..length], pipe!);
            return codec.Open(file, options with { FileLength = file.Length }, run);
        }
        catch
        {
            file?.Dispose();
            throw;
        }
    }

    /// <summary>A DICOM file may begin as TIFF does, and is then read as one.</summary>
    private Codec Recognize(byte[] head)
    {
        string? cause = Refusals.Of(head, Path);
        return Codec.All.FirstOrDefault(codec => codec.Recognizes(head) && (cause is null || codec is Tiff.TiffCodec))
            ?? throw new InvalidDataException(
                $"{cause ?? "it is not an image of a supported format"}. The formats are {Codec.Names}."
            );
    }
}
