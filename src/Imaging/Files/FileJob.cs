using NlmToolkit.Engine;

namespace NlmToolkit.Imaging;

/// <summary>Streams one file's pages through a filter into another file.</summary>
/// <param name="Output">The file to write.</param>
/// <param name="FilterFor">
/// Gives the filter for a page; for a volume from its middle page; for a clip's plane from its first frame that is not
/// blank. The page's pixels may be overwritten afterwards.
/// </param>
/// <param name="Options">How files are written.</param>
public sealed record FileJob(string Output, Func<Picture, Filter> FilterFor, ImageFileOptions Options)
{
    /// <summary>Their share of the time, for progress.</summary>
    private const double ErrorBarsShare = 0.9;

    /// <summary>Whether the pages are one 3-D image, or a clip. A hyperstack's times stay apart.</summary>
    public bool Volume { get; init; }

    /// <summary>
    /// The axis of an array, a stack or a cube that holds the bands of one scene, counted as NumPy does. The filter
    /// gets them as channels. A blind filter gets a series' volumes and a hyperstack's channels so without it, if that
    /// helps.
    /// </summary>
    public int? ChannelAxis { get; init; }

    /// <summary>Whether blind denoising takes each channel, or each volume of a series, by itself.</summary>
    public bool SeparateChannels { get; init; }

    /// <summary>If set, a file for what was removed.</summary>
    public string? Residual { get; init; }

    /// <summary>
    /// If set, a file of floats for the result's <see cref="Filter.Uncertainty"/>, under this noise or else the file's
    /// own.
    /// </summary>
    public (string Path, Func<Picture, NoiseEstimate>? Noise)? Uncertainty { get; init; }

    /// <summary>
    /// One page for all, or one for each page of a volume or of the file. Where it is zero, nothing changes,
    /// and no noise is read.
    /// </summary>
    public IReadOnlyList<PlanarImage>? Mask { get; init; }

    /// <summary>See <see cref="Engine.Volume.Guide"/>.</summary>
    public IReadOnlyList<PlanarImage>? Guide { get; init; }

    /// <summary>See <see cref="Engine.Volume.SigmaMap"/>.</summary>
    public IReadOnlyList<PlanarImage>? SigmaMap { get; init; }

    /// <summary>Told how many frames of a clip have been written.</summary>
    public Action<int>? FramesDone { get; init; }

    /// <summary>
    /// Denoises the file. No output appears unless all of it is done; only a clip that is cut short keeps its whole
    /// frames, and never in place of itself. An input that is replaced is closed.
    /// </summary>
    public void Run(ImageReader input, RunOptions run) => RunAndReport(input, run);

    /// <summary>The same as <see cref="Run"/>, with a report if any page was denoised blind.</summary>
    public FileReport? RunAndReport(ImageReader input, RunOptions run)
    {
        if (Residual is not null && Array.Exists([input.Path, Output], path => AtomicFile.AreOne(path, Residual)))
            throw new ImageFileException(Residual, "the residual would replace the input or the result.");
        if (input.Peek().IsLabelMap)
            throw new ImageFileException(input.Path, "it is a label map. Its numbers name regions, and have no noise.");
        var (images, arrangement) = input.Arranged(ChannelAxis);
        var job = For(input, images, arrangement);
        var maskOf = job.MaskOfEachPage(images);
        using var output = new ImageWriter(Output, input.Peek(), input.Count, Options, run);
        output.Spare(input);
        using var residual = Residual is null
            ? null
            : new ImageWriter(
                Residual,
                ForDifference(arrangement?.WithAllBands(input.Peek()) ?? input.Peek()).WithAlphaApart(),
                input.Count,
                Options,
                run
            );
        using var errorBars = Uncertainty is null ? null : ErrorBars(input, run.Stage(0, ErrorBarsShare));
        var pages = new FilteredPages(job, images, errorBars is null ? run : run.Stage(ErrorBarsShare, 1))
        {
            Noise = Mask is null ? images.Noise : new(images, maskOf),
            IsStreamed = true,
        };
        var results = pages
            .All()
            .Select(
                (each, index) =>
                    maskOf(index) is { } mask ? (each.Page, Masked(each.Page.Pixels, each.Clean, mask)) : each
            );
        foreach (var (index, (page, clean)) in (arrangement?.Stored(results) ?? results).Index())
        {
            output.Add(page.WithResult(clean).WithAlphaApart());
            residual?.Add(Difference(ForDifference(page), clean).WithAlphaApart());
            if (input.IsVideo && (index + 1) % input.VolumeAxis.Stride == 0)
                FramesDone?.Invoke((index + 1) / input.VolumeAxis.Stride);
        }

        run.Cancellation.ThrowIfCancellationRequested();
        output.Finish(input);
        residual?.Commit();
        errorBars?.Commit();
        output.TakeName(input);
        input.CheckEnd();
        return pages.Report;
    }

    /// <summary>
    /// The result for one of a file's volumes, counted from 0, page by page as each is done. No file is written, and
    /// the mask is not applied.
    /// </summary>
    public IEnumerable<PlanarImage> Preview(ImageReader input, int volume, RunOptions run)
    {
        var (images, arrangement) = input.Arranged(ChannelAxis);
        int pages = images.VolumeAxis.Stride * images.VolumeAxis.Length;
        return new FilteredPages(For(input, images, arrangement) with { Volume = true }, images, run)
            .All(volume * pages)
            .Take(pages)
            .Select(each => each.Clean);
    }

    /// <summary>The same for every page of the file, in its order.</summary>
    public IEnumerable<PlanarImage> Preview(ImageReader input, RunOptions run)
    {
        var (images, arrangement) = input.Arranged(ChannelAxis);
        var results = new FilteredPages(For(input, images, arrangement), images, run).All();
        return (arrangement?.Stored(results) ?? results).Select(each => each.Clean);
    }

    /// <summary>Writes them, but for the file's name.</summary>
    private ImageWriter ErrorBars(ImageReader input, RunOptions run)
    {
        var (path, noise) = Uncertainty!.Value;
        if (Array.Exists([input.Path, Output, Residual], other => other is not null && AtomicFile.AreOne(other, path)))
            throw new ImageFileException(path, "the error bars would replace the input, the result or the residual.");
        if (input.IsVideo || input.IsPiped || Mask is not null)
            throw new ImageFileException(
                input.Path,
                "error bars are for files without a mask, and not for clips or pipes."
            );
        if (ImageFile.FormatOf(path) is not ("TIFF" or "NIfTI" or "FITS" or "NumPy"))
            throw new ImageFileException(path, "error bars are floats. Name a TIFF, NIfTI, FITS or .npy file.");
        static Picture AsFloats(Picture page, PlanarImage pixels) =>
            new(pixels, SampleType.Real32) { Metadata = new() { Native = NativeForFloats(page) } };
        var job = this with { FilterFor = page => FilterFor(page).Uncertainty(noise?.Invoke(page)) };
        var writer = new ImageWriter(path, AsFloats(input.Peek(), input.Peek().Pixels), input.Count, Options, run);
        try
        {
            foreach (var (index, spread) in job.Preview(input, run).Index())
                writer.Add(AsFloats(input.Read(index), spread));
            return writer;
        }
        catch
        {
            writer.Dispose();
            throw;
        }
    }

    /// <summary>
    /// This job for a file as its axes mean it. A scan whose third axis holds its bands is no volume.
    /// </summary>
    private FileJob For(ImageReader input, ImageReader images, Shapes.Arrangement? arrangement) =>
        arrangement is null
            ? this
            : this with
            {
                Volume = Volume && input.IsVolume == images.IsVolume,
                Mask = arrangement.Alongside(Mask),
                Guide = arrangement.Alongside(Guide),
                SigmaMap = arrangement.Alongside(SigmaMap),
            };

    /// <summary>
    /// A scientific format's type and scaling may not reach a difference, so its residual holds floats.
    /// </summary>
    private static Picture ForDifference(Picture page) =>
        NativeForFloats(page) is { } native
            ? new(page.Pixels, SampleType.Real32) { Metadata = new() { Native = native } }
            : page with
            {
                Alpha = null,
            };

    private static object? NativeForFloats(Picture page) =>
        page.Metadata.Native switch
        {
            Nifti.NiftiHeader scan => scan.ForResidual(),
            Fits.FitsFile fits => fits with { IsResidual = true },
            Arrays.NpyHeader array => array,
            _ => null,
        };

    /// <summary>An unsigned format shows no difference as middle grey.</summary>
    private static Picture Difference(Picture page, PlanarImage clean)
    {
        float middle = page.SampleType.IsUnsigned() ? MathF.Ceiling((float)page.Peak / 2) : 0;
        return page.WithResult(page.Pixels.Zip(clean, (before, after) => before - after + middle));
    }

    internal static PlanarImage Masked(PlanarImage original, PlanarImage filtered, PlanarImage mask)
    {
        Require.SameSize(original, mask, "mask");
        var result = filtered.Clone();
        float[] inside = mask.Planes[0];
        foreach (var (plane, old) in result.Planes.Zip(original.Planes))
        {
            for (int i = 0; i < result.Area; i++)
                plane[i] = inside[i] is 0 or float.NaN ? old[i] : plane[i];
        }

        return result;
    }

    private Func<int, PlanarImage?> MaskOfEachPage(ImageReader input)
    {
        if (Mask is null)
            return _ => null;
        if (input.IsVideo)
            throw new ArgumentException("A clip cannot have a mask.");
        if (Mask.Count == 1 || Mask.Count == input.Count)
            return index => Mask[index % Mask.Count];
        var (stride, length) = input.VolumeAxis;
        return Mask.Count == length
            ? index => Mask[index / stride % length]
            : throw new ArgumentException($"The mask has {Mask.Count} pages, and a volume has {length}.");
    }
}
