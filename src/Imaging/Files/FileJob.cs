using NlmToolkit.Engine;

namespace NlmToolkit.Imaging;

/// <summary>Streams one file's pages through a filter into another file.</summary>
/// <param name="Output">The file to write.</param>
/// <param name="FilterFor">Gives the filter for a page, or for a volume from its middle page.</param>
/// <param name="Options">How files are written.</param>
public sealed record FileJob(string Output, Func<Picture, Filter> FilterFor, ImageFileOptions Options)
{
    /// <summary>Whether the pages are one 3-D image. A hyperstack's channels and times stay apart.</summary>
    public bool Volume { get; init; }

    /// <summary>If set, a file for what was removed.</summary>
    public string? Residual { get; init; }

    /// <summary>Denoises the file. No output appears unless all of it is done.</summary>
    public void Run(ImageReader input, RunOptions run)
    {
        if (
            Residual is not null
            && Array.Exists([input.Path, Output], path => AtomicFile.RealPath(path) == AtomicFile.RealPath(Residual))
        )
            throw new ImageFileException(Residual, "the residual would replace the input or the result.");
        using var output = new ImageWriter(Output, input.Peek(), input.Count, Options, run);
        using var residual = Residual is null
            ? null
            : new ImageWriter(Residual, input.Peek() with { Alpha = null }, input.Count, Options, run);
        foreach (var (page, clean) in Volume ? Volumes(input, run) : Pages(input, run))
        {
            output.Add(page.WithResult(clean));
            residual?.Add(Difference(page, clean));
        }

        run.Cancellation.ThrowIfCancellationRequested();
        residual?.Commit();
        output.Commit();
    }

    /// <summary>An unsigned format shows no difference as middle grey.</summary>
    private static Picture Difference(Picture page, PlanarImage clean)
    {
        float middle = page.SampleType.IsUnsigned() ? MathF.Ceiling((float)page.Peak / 2) : 0;
        return page.WithResult(page.Pixels.Zip(clean, (before, after) => before - after + middle)) with
        {
            Alpha = null,
        };
    }

    private IEnumerable<(Picture Page, PlanarImage Clean)> Pages(ImageReader input, RunOptions run)
    {
        NoiseTracker? tracker = null;
        for (int index = 0; index < input.Count; index++)
        {
            var page = input.Read(index);
            var filter = FilterFor(page);
            var pixels = page.SeenBy(filter);
            if (filter is AutoFilter { IsBlind: true, Options: var blind })
                filter = new AutoFilter((tracker ??= new(blind.Family)).Next(pixels, run), blind);
            yield return (page, filter.Apply(pixels, run.Part(index, input.Count)));
        }
    }

    /// <summary>
    /// The volumes of a hyperstack are interleaved in the file, so they advance together, a page each in turn.
    /// </summary>
    private IEnumerable<(Picture Page, PlanarImage Clean)> Volumes(ImageReader input, RunOptions run)
    {
        var (stride, length) = input.VolumeAxis;
        if (length == 1)
            throw new ImageFileException(input.Path, "it has no stack of slices or frames, so it is not a volume.");
        for (int start = 0, done = 0; start < input.Count; start += stride * length)
        {
            var volumes = Enumerable
                .Range(start, stride)
                .Select(first => OneVolume(input, first, stride, length, run).GetEnumerator())
                .ToArray();
            for (int index = 0; index < stride * length && volumes[index % stride].MoveNext(); index++)
            {
                yield return volumes[index % stride].Current;
                run.Progress?.Report((double)++done / input.Count);
            }
        }
    }

    private IEnumerable<(Picture Page, PlanarImage Clean)> OneVolume(
        ImageReader input,
        int first,
        int stride,
        int length,
        RunOptions run
    )
    {
        var filter = FilterFor(input.Read(first + (length / 2 * stride)));
        var waiting = new Queue<Picture>();
        var pages = Enumerable
            .Range(0, length)
            .Select(z =>
            {
                var page = input.Read(first + (z * stride));
                waiting.Enqueue(page);
                return page.SeenBy(filter);
            });
        foreach (var clean in filter.ApplyToVolume(pages, run.Silent()))
        {
            var page = waiting.Dequeue();
            yield return (page, clean);
        }
    }
}
