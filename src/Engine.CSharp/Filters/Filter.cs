using System.Numerics;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Noise;
using NlmToolkit.Engine.Scheduling;

namespace NlmToolkit.Engine;

/// <summary>
/// A denoiser with its settings. It is immutable and safe to share between threads; keep it to reuse its compiled
/// kernel. Borders are mirrored. NaN and infinite samples stay as they are, and do not spread; the engine's own filters
/// treat a fill value that lies far from all the data likewise.
/// For a filter of your own, override <see cref="Denoise"/>, or call <see cref="From"/>.
/// </summary>
public abstract class Filter
{
    /// <summary>
    /// Whether <see cref="ApplyTo"/> works with it. By default that is so if <see cref="DenoiseVolume"/> is overridden.
    /// </summary>
    public virtual bool TakesVolumes =>
        new Func<IEnumerable<PlanarImage>, RunOptions, IEnumerable<PlanarImage>>(DenoiseVolume).Method.DeclaringType
        != typeof(Filter);

    /// <summary>Whether a picture's fully transparent pixels are to reach it as gaps, and not as data.</summary>
    public virtual bool IgnoresTransparent => false;

    /// <summary>Whether it has no sizes along given axes, so that a volume may be turned to suit it.</summary>
    internal virtual bool TakesAnyAxis => false;

    /// <summary>Whether it can be given a volume that <see cref="Volume.IsRecycled"/>.</summary>
    internal virtual bool Recycles => false;

    /// <summary>Whether it gains from getting the bands of a series as the channels of one image.</summary>
    internal virtual bool JoinsBands => false;

    /// <summary>Whether its result has estimates where the image has gaps.</summary>
    internal virtual bool FillsGaps => false;

    /// <summary>Whether <see cref="Run"/> may be given one image as both source and result.</summary>
    private protected virtual bool RunsInPlace => false;

    /// <summary>
    /// Whether it is kept from <see cref="Outliers"/>, as from gaps. A user's filter gets every number.
    /// </summary>
    private protected virtual bool SkipsOutliers => false;

    /// <summary>
    /// A filter from a function, which must not change its argument, and must return an image of the same shape.
    /// </summary>
    public static Filter From(string name, Func<PlanarImage, PlanarImage> denoise) =>
        FromCancellable(name, denoise is null ? null! : (image, _) => denoise(image));

    /// <summary>The same from a function that also gets the run's threads, progress and cancellation.</summary>
    public static Filter FromCancellable(string name, Func<PlanarImage, RunOptions, PlanarImage> denoise) =>
        new FunctionFilter(name, Require.NotNull(denoise, nameof(denoise)));

    /// <summary>
    /// Mixes the results of any filters pixel by pixel, by their local SURE (Stein's risk estimate). Each runs twice.
    /// The noise must be white and Gaussian, of the given level.
    /// </summary>
    public static Filter Mix(double sigma, IEnumerable<Filter> filters) =>
        filters.ToArray() is [_, ..] all
            ? new MixedFilter(Require.Positive(sigma, "sigma"), all)
            : throw new ArgumentException("There are no filters to mix.");

    /// <summary>This filter, and then another on its result.</summary>
    public Filter Then(Filter next) => new Chain(this, Require.NotNull(next, nameof(next)));

    /// <summary>
    /// This filter, and then an estimate of each NaN or infinite sample from the known ones of its page. Wide holes are
    /// filled from their rim inwards. A page with no known sample in a channel is refused.
    /// </summary>
    public Filter FillingGaps() => new GapFiller(this);

    /// <summary>
    /// A filter that gives this one's error bars: the standard deviation of each sample of its result under the noise.
    /// They leave out its bias. This filter runs nine times.
    /// </summary>
    /// <param name="noise">The noise. By default it is measured.</param>
    public Filter Uncertainty(NoiseEstimate? noise = null) => new SpreadFilter(this, noise);

    /// <summary>Denoises an image into a new one.</summary>
    public PlanarImage Apply(PlanarImage image, RunOptions? run = null)
    {
        var result = image.Blank();
        ApplyInto(image, result, run);
        return result;
    }

    /// <summary>
    /// A rectangle of what <see cref="Apply"/> would give, but for a float's rounding. Non-local means and blind
    /// denoising work only on what the rectangle depends on.
    /// </summary>
    public PlanarImage ApplyToPart(PlanarImage image, int x, int y, int width, int height, RunOptions? run = null)
    {
        var (part, original) = (new Tile(x, y, width, height), image.Crop(x, y, width, height));
        var valid = SkipsOutliers ? Outliers.Hidden(image, Extent.OfFinite(image)) : image;
        var result = RunPart(valid, part, run ?? RunOptions.Default);
        if (!FillsGaps)
            Gaps.Restore(part.Of(valid), original, result);
        return result;
    }

    /// <summary>Denoises an image into another of the same shape.</summary>
    public void ApplyInto(PlanarImage image, PlanarImage result, RunOptions? run = null)
    {
        Require.SameShape(image, result, "result");
        if (Array.Exists(result.Planes, plane => Array.IndexOf(image.Planes, plane) >= 0))
            throw new ArgumentException("The result must not share memory with the image.");
        Fill(image, Prepared(image, run ?? RunOptions.Default), result, run ?? RunOptions.Default);
    }

    /// <summary>
    /// Denoises a buffer that holds its samples pixel after pixel, such as RGBRGB…, into another or into itself.
    /// Integers are rounded to nearest and clipped.
    /// </summary>
    public void ApplyInto<TSample>(
        ReadOnlySpan<TSample> image,
        Span<TSample> result,
        int width,
        int height,
        int channels = 1,
        RunOptions? run = null
    )
        where TSample : unmanaged, INumber<TSample>
    {
        Interleaving.CheckLength(image.Length, width, height, channels);
        Interleaving.CheckLength(result.Length, width, height, channels);
        using var workspace = new Workspace();
        PlanarImage source = workspace.Take(width, height, channels),
            target = workspace.Like(source);
        Interleaving.Split(image, source, 0);
        ApplyInto(source, target, run);
        Interleaving.Join(target, 0, result);
    }

    /// <summary>
    /// Denoises a bitmap's memory into another's of the same layout, or into itself. The samples are bytes, 16-bit
    /// numbers or floats. Alpha is copied, and a row's padding is left alone.
    /// </summary>
    public void ApplyToBuffer<TSample>(
        ReadOnlySpan<TSample> image,
        Span<TSample> result,
        BufferLayout layout,
        RunOptions? run = null
    )
        where TSample : unmanaged, INumber<TSample> => layout.Apply(this, image, result, run);

    /// <summary>
    /// Denoises the pages of a volume, or a burst of frames, with patches and a search that span pages. Pages are
    /// read as they are needed. Blind denoising reads up to 16 million samples ahead, to measure them. Non-local means
    /// and blind denoising support it.
    /// </summary>
    public IEnumerable<PlanarImage> ApplyToVolume(IEnumerable<PlanarImage> pages, RunOptions? run = null) =>
        ApplyTo(new(pages), run);

    /// <summary>The same for a volume of which more is known, or for a clip.</summary>
    public IEnumerable<PlanarImage> ApplyTo(Volume volume, RunOptions? run = null)
    {
        // Only a page with gaps is needed again. Any page has the shape to check.
        var waiting = new Queue<(PlanarImage Valid, PlanarImage Original)?>();
        PlanarImage? shape = null;
        var pages = volume.Read(page =>
        {
            var (valid, finite) = Prepared(shape = page, run ?? RunOptions.Default);
            waiting.Enqueue(finite == page || FillsGaps ? null : (valid, page));
            return (valid, finite);
        });
        foreach (var result in RunVolume(pages, volume, run ?? RunOptions.Default))
        {
            if (waiting.Dequeue() is var (valid, original))
                Gaps.Restore(valid, original, Checked(result));
            yield return Checked(result);
        }

        PlanarImage Checked(PlanarImage result)
        {
            Require.SameShape(shape!, result, "filter's result");
            return result;
        }
    }

    /// <summary>This filter, asking a source for the noise that it would otherwise measure in its input.</summary>
    internal virtual Filter WithNoiseFrom(Func<KnownNoise, NoiseEstimate> source) => this;

    /// <summary>This filter, told the spectrum of its noise on each opponent axis, over σ.</summary>
    internal virtual Filter ForNoise(Spectrum[] spectra) => this;

    /// <summary>The pages, without any noise, that it takes a scene to be recorded as.</summary>
    internal virtual PlanarImage[] AsRecorded(PlanarImage[] scene, RunOptions run) => scene;

    /// <summary>Why its settings do not suit an image's scale, in sentences; or null.</summary>
    internal virtual string? DoubtOfScale(PlanarImage image) => null;

    /// <summary>
    /// Saves the memory of a second image, where it can: the result may be the image itself, and if that is packed it
    /// may be rounded to the file's samples.
    /// </summary>
    internal PlanarImage ApplyOver(PlanarImage image, RunOptions run)
    {
        var prepared = Prepared(image, run);
        var result = RunsInPlace && prepared.Finite == image ? image : image.Blank();
        Fill(image, prepared, result, run);
        return result;
    }

    /// <summary>
    /// Denoises an image, without changing it, into one of the same shape. Its NaN samples are already filled in.
    /// </summary>
    protected abstract PlanarImage Denoise(PlanarImage image, RunOptions run);

    /// <summary>
    /// Denoises a volume, and gives a new page for each that it takes. By default a volume is refused.
    /// </summary>
    protected virtual IEnumerable<PlanarImage> DenoiseVolume(IEnumerable<PlanarImage> pages, RunOptions run) =>
        throw new NotSupportedException($"A {GetType().Name} works on single pages, not on volumes.");

    /// <summary>
    /// The engine's own filters fill the result in place, and may need the original to see where the gaps were.
    /// </summary>
    private protected virtual void Run(PlanarImage finite, PlanarImage original, PlanarImage result, RunOptions run)
    {
        run.Cancellation.ThrowIfCancellationRequested();
        var denoised = Denoise(finite, run) ?? throw new ArgumentException($"The filter {this} returned no image.");
        Require.SameShape(finite, denoised, $"result of {this}");
        denoised.CopyInto(result);
        run.Progress?.Report(1);
    }

    private protected virtual PlanarImage RunPart(PlanarImage image, Tile part, RunOptions run) =>
        part.Of(Apply(image, run));

    private protected virtual IEnumerable<PlanarImage> RunVolume(
        IEnumerable<VolumePage> pages,
        Volume volume,
        RunOptions run
    ) => DenoiseVolume(pages.Select(page => page.Finite), run);

    /// <summary>The image with gaps wherever this filter must not look, and that with its gaps bridged.</summary>
    private protected (PlanarImage Valid, PlanarImage Finite) Prepared(PlanarImage image, RunOptions run) =>
        SkipsOutliers ? Scans.WithoutOutliers(image, run) : (image, Scans.Bridged(image, run));

    private void Fill(
        PlanarImage image,
        (PlanarImage Valid, PlanarImage Finite) prepared,
        PlanarImage result,
        RunOptions run
    )
    {
        Run(prepared.Finite, prepared.Valid, result, run);
        if (prepared.Finite != image && !FillsGaps)
            Gaps.Restore(prepared.Valid, image, result);
    }

    private sealed class FunctionFilter(string name, Func<PlanarImage, RunOptions, PlanarImage> denoise) : Filter
    {
        public override string ToString() => name;

        protected override PlanarImage Denoise(PlanarImage image, RunOptions run) => denoise(image, run);
    }

    private sealed class Chain(Filter first, Filter second) : Filter
    {
        public override bool TakesVolumes => first.TakesVolumes && second.TakesVolumes;

        public override bool IgnoresTransparent => first.IgnoresTransparent;

        internal override bool TakesAnyAxis => first.TakesAnyAxis && second.TakesAnyAxis;

        internal override bool JoinsBands => first.JoinsBands && second.JoinsBands;

        internal override bool FillsGaps => first.FillsGaps || second.FillsGaps;

        public override string ToString() => $"{first}, then {second}";

        internal override Filter WithNoiseFrom(Func<KnownNoise, NoiseEstimate> source) =>
            first.WithNoiseFrom(source).Then(second);

        internal override Filter ForNoise(Spectrum[] spectra) => first.ForNoise(spectra).Then(second);

        internal override string? DoubtOfScale(PlanarImage image) => first.DoubtOfScale(image);

        protected override PlanarImage Denoise(PlanarImage image, RunOptions run) => Apply(image, run);

        private protected override void Run(
            PlanarImage finite,
            PlanarImage original,
            PlanarImage result,
            RunOptions run
        ) => second.ApplyInto(first.Apply(original, run.Part(0, 2)), result, run.Part(1, 2));

        private protected override IEnumerable<PlanarImage> RunVolume(
            IEnumerable<VolumePage> pages,
            Volume volume,
            RunOptions run
        ) =>
            second.ApplyTo(
                volume with
                {
                    Pages = first.ApplyTo(volume with { Pages = pages.Select(page => page.Original) }, run),
                },
                run
            );
    }
}
