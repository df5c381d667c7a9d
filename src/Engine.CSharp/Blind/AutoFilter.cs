using NlmToolkit.Engine.Blind;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Noise;
using NlmToolkit.Engine.Scheduling;

namespace NlmToolkit.Engine;

/// <summary>
/// Blind denoising: estimates each image's noise, and picks every setting from that. A colour image is denoised as
/// a whole, and so are bands that show one scene: see <see cref="NoiseEstimate.IsJoint"/>. Other channels are taken one
/// by one.
/// </summary>
public sealed class AutoFilter : Filter
{
    /// <summary>
    /// A page of up to so many pixels is one tile in most stages, so further threads would only wait.
    /// </summary>
    private const int LargestForOneThread = 72 * 72;

    private readonly NoiseEstimate? known;
    private readonly PlanarImage? sigmaMap;
    private readonly double? sigma;

    /// <summary>A filter that estimates the noise of each image that it is given.</summary>
    public AutoFilter(AutoOptions? options = null)
    {
        Options = options ??= new();
        sigma = options.Sigma;
        if (options.Inner is not null && (options.PilotKernel is not null || options.Quality != default))
            throw new ArgumentException(
                "An inner filter takes the place of the pilot and the ridge steps, so give it no kernel and no quality."
            );
        if (options.SigmaMap is not { } map)
            return;
        if (sigma is not null)
            throw new ArgumentException("Give sigma or a sigma map, not both.");
        (sigma, sigmaMap) = SigmaMaps.Split(map);
    }

    /// <summary>A filter for images with the noise of an earlier one, such as the frames of a video.</summary>
    public AutoFilter(NoiseEstimate noise, AutoOptions? options = null)
        : this(options)
    {
        known = sigma is null
            ? noise
            : throw new ArgumentException("Give a noise estimate, sigma or a sigma map, but only one of them.");
    }

    private AutoFilter(AutoFilter other, NoiseEstimate? noise) =>
        (Options, sigma, sigmaMap, Adjust, known) = (other.Options, other.sigma, other.sigmaMap, other.Adjust, noise);

    /// <summary>The settings.</summary>
    public AutoOptions Options { get; }

    /// <summary>
    /// This filter for white Gaussian noise of a level, as a solver's prior. It looks for nothing else: no mosaic, no
    /// impulses, no clipping, no background and no spots. It keeps to the full size, since an iterate has less noise in
    /// its lower octaves than the level says.
    /// </summary>
    public Filter AsPrior(double sigma) =>
        new PriorFilter(
            new AutoFilter(Options with { Sigma = sigma, SigmaMap = null, Family = null, Reviewed = null })
            {
                Adjust = row => Adjust(row) with { MixesSizes = false, GivesBack = false, Guidance = 0 },
                Name = Name,
            }
        );

    /// <summary>
    /// A filter that shows where this one takes its detail from: 1 where that is the full size, ⅔ for half of it, ⅓ for
    /// a quarter, and 0 where even that holds only noise. Bands that go together have no such map.
    /// </summary>
    public Filter SizeMap() =>
        new AutoFilter(this, known)
        {
            Adjust = row => Adjust(row) with { ShowsSizes = true, MixesSizes = true, GivesBack = false },
        };

    /// <summary>The quality, as text.</summary>
    public override string ToString() =>
        (
            Name
            ?? (
                Options.Inner is null
                    ? $"{Options.Quality.ToString().ToLowerInvariant()} quality"
                    : "blind denoising around an inner filter"
            )
        ) + (Options.Strength == 1 ? "" : FormattableString.Invariant($", strength {Options.Strength}"));

    /// <inheritdoc/>
    public override bool TakesVolumes => true;

    /// <inheritdoc/>
    public override bool IgnoresTransparent => true;

    internal override bool TakesAnyAxis => true;

    internal override bool JoinsBands => true;

    internal override bool Recycles => true;

    /// <summary>Changes the table's row: to run only some of the stages, or to try other settings.</summary>
    internal Func<Settings, Settings> Adjust { get; init; } = row => row;

    internal string? Name { get; init; }

    private protected override bool RunsInPlace => true;

    private protected override bool SkipsOutliers => true;

    internal override Filter WithNoiseFrom(Func<KnownNoise, NoiseEstimate> source) =>
        known is null ? new AutoFilter(this, source(new(Options.Family, sigma))) : this;

    /// <inheritdoc/>
    protected override PlanarImage Denoise(PlanarImage image, RunOptions run) => Apply(image, run);

    private protected override void Run(PlanarImage finite, PlanarImage original, PlanarImage result, RunOptions run) =>
        Fill(Measured(new Page(finite, original).Without(0), run), Tile.Whole(finite), result, run);

    /// <summary>Memory that is never written costs nothing, so the result can be of the whole image's size.</summary>
    private protected override PlanarImage RunPart(PlanarImage image, Tile part, RunOptions run)
    {
        var result = image.Blank();
        Fill(Measured(Page.Of(image, run), run), part, result, run);
        return part.Of(result);
    }

    private protected override IEnumerable<PlanarImage> RunVolume(
        IEnumerable<VolumePage> pages,
        Volume volume,
        RunOptions run
    )
    {
        var told = new KnownNoise(Options.Family, volume.SigmaMap is null ? sigma : volume.MeanSigma())
        {
            IsClip = volume.IsVideo,
        };
        var noise = new VolumeNoise(volume.SigmaMap is null ? known : null, told, volume, run.Silent())
        {
            Frames = VolumeNoise.SampleFrames - (Options.Quality == Quality.Fast ? 1 : 0),
        };
        var measured = noise.Of(
            pages.Select(
                (page, z) =>
                    new MeasuredPage(
                        new Page(page.Finite, page.Original) { Frame = volume.FirstFrame + z }.Without(0),
                        page.SigmaMap ?? SigmaMapOf(page.Finite),
                        null
                    )
            )
        );
        return RunMeasured(measured, volume, run);
    }

    /// <summary>Pages that share a joint estimate are held and denoised as a whole. Any others stream.</summary>
    internal IEnumerable<PlanarImage> RunMeasured(IEnumerable<MeasuredPage> pages, Volume volume, RunOptions run)
    {
        var (silent, settings) = (run.Silent(), Adjust(Settings.For(Options, volume)));
        PlanarImage Alone(MeasuredPage page) =>
            page.Noise is null || page.Page.IsBlank ? settings.Unfiltered(page.Page) : RunAlone(page, silent);
        var stream = new PageStream(Options, settings, Alone, silent) { IsRecycled = volume.IsRecycled };
        using var source = new Lookahead<MeasuredPage>(pages);
        while (source.Has())
        {
            var results = source.Peek().Noise is { IsJoint: true } joint
                ? Joint(joint, volume, run).Run(source.TakeWhile(page => page.Noise == joint))
                : stream.Run(source.TakeWhile(page => page.Noise is not { IsJoint: true }));
            foreach (var result in results)
                yield return result;
        }
    }

    internal PlanarImage RunAlone(MeasuredPage page, RunOptions run) =>
        Fill(page, Tile.Whole(page.Page.Finite), page.Page.Finite.Blank(), run);

    private JointFilter Joint(NoiseEstimate noise, Volume volume, RunOptions run) =>
        Adjust(Settings.For(Options, null)).ShowsSizes
            ? throw new NotSupportedException("Bands that are denoised together have no map of sizes.")
            : new(noise, Options, volume, run);

    private MeasuredPage Measured(Page page, RunOptions run) =>
        new(page, SigmaMapOf(page.Finite), known ?? NoiseEstimate.Measure([page], new(Options.Family, sigma), run));

    private PlanarImage? SigmaMapOf(PlanarImage image)
    {
        Require.SameSize(image, sigmaMap ?? image, "sigma map");
        return sigmaMap;
    }

    /// <summary>Fills at least a part of the result, for a page without neighbours.</summary>
    private PlanarImage Fill(MeasuredPage page, Tile part, PlanarImage result, RunOptions run)
    {
        var noise = page.Noise!;
        if (noise.IsJoint)
        {
            Joint(noise, new([]), run).Run([page]).Single().CopyInto(result);
            return result;
        }

        run = result.Area > LargestForOneThread ? run : run with { Threads = 1 };
        var settings = Adjust(Settings.For(Options, null));
        var layers = page.Page.Layers(noise.Layers);
        var targets = noise.Layering.Targets(result);
        foreach (var (index, layer) in layers.Index())
        {
            var (model, map) = page.Levels(index);
            if (Setup.For(model, Options, settings) is { } setup)
                new Blocks(layer, map, setup, noise).Run(
                    noise.IsMosaic ? Tile.Whole(layer.Finite) : part,
                    targets[index],
                    run.Part(index, layers.Length)
                );
            else
                settings.Unfiltered(layer).CopyInto(targets[index]);
        }

        noise.Layering.Finish(targets, page.Page.Finite, result);
        run.Progress?.Report(1);
        return result;
    }
}
