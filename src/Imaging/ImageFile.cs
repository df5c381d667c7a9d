using NlmToolkit.Engine;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Noise;
using NlmToolkit.Imaging.Codecs;

namespace NlmToolkit.Imaging;

/// <summary>
/// Reads and writes PNG, JPEG, TIFF, WebP, BMP, PGM/PPM, NIfTI, FITS, NumPy, YUV4MPEG2 and, through ffmpeg, movies. A
/// file's content decides how it is read, and its extension how it is written.
/// No partial file ever appears under its name. Failures are
/// <see cref="ImageFileException"/>s.
/// </summary>
public static class ImageFile
{
    /// <summary>The names of the formats.</summary>
    public static IReadOnlyList<string> Formats => [.. Codec.All.Select(codec => codec.Name)];

    /// <summary>The name of the format that a path's extension stands for, or null.</summary>
    public static string? FormatOf(string path) => Codec.ForExtension(path)?.Name;

    /// <summary>Whether a path names a pipe or a device, such as /dev/stdin. It needs no extension.</summary>
    public static bool IsPipe(string path) => Pipes.Is(path);

    /// <summary>
    /// The files in a folder that have an image's extension, in one order on every machine. Hidden ones are left out.
    /// </summary>
    public static string[] InFolder(string folder)
    {
        string[] files = ImageFileException.Guard(folder, () => Directory.GetFiles(folder));
        return
        [
            .. files
                .Where(file => !Path.GetFileName(file).StartsWith('.') && FormatOf(file) is not null)
                .Order(StringComparer.Ordinal),
        ];
    }

    /// <summary>A picture as the bytes of a PNG file.</summary>
    public static byte[] ToPng(Picture picture) => ToBytes(".png", [picture]);

    /// <summary>Pages as the bytes of a file, in the format of a name's extension.</summary>
    public static byte[] ToBytes(string name, IReadOnlyList<Picture> pages, ImageFileOptions? options = null)
    {
        var codec = ImageWriter.CodecFor(name);
        var first = Storable(name, pages);
        using var bytes = new MemoryStream();
        ImageFileException.Guard(name, () =>
        {
            using var writer = codec.Create(
                bytes,
                codec.ExtensionOf(name)!,
                first,
                pages.Count,
                options ?? new(),
                RunOptions.Default
            );
            foreach (var page in pages)
                writer.Add(page);
            writer.Finish();
        });
        return bytes.ToArray();
    }

    /// <summary>Reads a file of one page.</summary>
    public static Picture Load(string path, ImageFileOptions? options = null)
    {
        using var input = new ImageReader(path, options ?? new(), RunOptions.Default);
        return input.Count == 1
            ? input.Read(0)
            : throw new ImageFileException(path, $"it has {input.Count} pages, and a single image is needed here.");
    }

    /// <summary>Reads a file's pages, each as it is asked for.</summary>
    public static IEnumerable<Picture> LoadPages(string path, ImageFileOptions? options = null)
    {
        using var input = new ImageReader(path, options ?? new(), RunOptions.Default);
        foreach (var page in input.ReadAll())
            yield return page;
    }

    /// <summary>
    /// The valid pixels of a mask, a guide or a σ map, as they lie over a picture. NIfTI is turned to the picture's
    /// orientation.
    /// </summary>
    /// <exception cref="ArgumentException">The two lie on different grids.</exception>
    public static PlanarImage[] Align(IReadOnlyList<Picture> pages, Picture like)
    {
        PlanarImage[] pixels = [.. pages.Select(page => page.ValidPixels())];
        return
            pages is [{ Metadata.Native: Nifti.NiftiHeader own }, ..] && like.Metadata.Native is Nifti.NiftiHeader other
            ? Nifti.NiftiGrid.Turned(pixels, own, other)
            : pixels;
    }

    /// <summary>Writes a picture. If the format cannot hold its samples or channels, that is an error.</summary>
    public static void Save(string path, Picture picture, ImageFileOptions? options = null) =>
        SavePages(path, [picture], options);

    /// <summary>Writes pages. TIFF, NIfTI, FITS and NumPy hold more than one.</summary>
    public static void SavePages(string path, IReadOnlyList<Picture> pages, ImageFileOptions? options = null)
    {
        using var output = new ImageWriter(
            path,
            Storable(path, pages),
            pages.Count,
            options ?? new(),
            RunOptions.Default
        );
        foreach (var page in pages)
            output.Add(page);
        output.Commit();
    }

    /// <summary>
    /// Denoises a file, blind unless a filter is given: NIfTI as volumes, a clip as a clip, and any other page by page.
    /// Depth, alpha and metadata are kept.
    /// </summary>
    public static void Denoise(
        string input,
        string output,
        Filter? filter = null,
        ImageFileOptions? options = null,
        RunOptions? run = null
    ) => Run(input, new(output, _ => filter ?? new AutoFilter(), options ?? new()), run);

    /// <summary>Denoises a stack as a volume. A hyperstack's times stay apart.</summary>
    public static void DenoiseVolume(
        string input,
        string output,
        Filter? filter = null,
        ImageFileOptions? options = null,
        RunOptions? run = null
    ) => Run(input, new(output, _ => filter ?? new AutoFilter(), options ?? new()) { Volume = true }, run);

    /// <summary>
    /// The first page. A picture that was made in code has 8 bits unless it says otherwise, which would destroy floats
    /// from 0 to 1, or 16-bit counts. Noise that merely overshoots the range is clipped, as it always is.
    /// </summary>
    private static Picture Storable(string path, IReadOnlyList<Picture> pages)
    {
        var first = pages.Count > 0 ? pages[0] : throw new ArgumentException("There are no pages to save.");
        if (first.SampleType.IsReal() || first.Metadata.Native is not null)
            return first;
        var all = pages.Aggregate(Extent.Empty, (extent, page) => extent.With(Extent.OfFinite(page.Pixels)));
        var (low, high) = first.Range;
        bool isCrushed = all is { IsWhole: false, Range: > 0, Low: > -1.5f, High: < 2.5f },
            isClipped =
                SampleRange.Of(pages[pages.Count / 2].Pixels) is var range
                && (range.Middle > high + (high - low) / 2 || range.Middle < low - (high - low) / 2);
        return isCrushed || isClipped
            ? throw new ImageFileException(
                path,
                FormattableString.Invariant(
                    $"samples from {all.Low:G4} to {all.High:G4} would be destroyed as {first.SampleType}. "
                ) + "Scale them, or keep them as floats: new Picture(image, SampleType.Real32), in a TIFF file."
            )
            : first;
    }

    private static void Run(string path, FileJob job, RunOptions? run)
    {
        using var input = new ImageReader(path, job.Options, run ??= RunOptions.Default);
        (job with { Volume = job.Volume || (input.IsVolume && job.FilterFor(input.Peek()).TakesVolumes) }).Run(
            input,
            run
        );
    }
}
