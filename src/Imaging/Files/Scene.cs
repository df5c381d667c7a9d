using NlmToolkit.Engine;
using NlmToolkit.Engine.Noise;
using NlmToolkit.Imaging.Shapes;

namespace NlmToolkit.Imaging;

/// <summary>The bands of one scene in a file: an image or a volume, with a channel for each.</summary>
/// <param name="input">The file.</param>
/// <param name="noise">Gives its pages as evidence.</param>
/// <param name="start">The scene's first page.</param>
/// <param name="bands">The pages of one of its images.</param>
/// <param name="slices">The pages of one of its bands.</param>
internal sealed class Scene(ImageReader input, FileNoise noise, int start, PageRun bands, PageRun slices) : INoiseSample
{
    /// <summary>
    /// The peak of memory, as measured under a limit: so many copies of the series as floats, one more for the file's
    /// own pages unless they stream, and three more for few bands, which are also each filtered alone.
    /// </summary>
    private const int Copies = 3,
        FewBands = 8;

    /// <summary>Filtering one component takes so many planes besides.</summary>
    private const int WorkingPlanes = 40;

    /// <summary>The time to find the principal axes grows with the cube of the number of bands.</summary>
    private const int MostBands = 2000;

    private readonly Dictionary<KnownNoise, LayerNoise> meters = [];

    /// <summary>That of one image, kept since it takes a page of every band to find.</summary>
    private (int Area, int Bands)? size;

    public int Start => start;

    public bool HasBands => bands.Length > 1;

    public int Pages => bands.Length * Depth;

    private int Depth => slices.Length;

    /// <summary>The scene that a page belongs to.</summary>
    public static Scene At(ImageReader input, FileNoise noise, int page, bool isVolume)
    {
        if (input.Contents.Arrays.Count == 0)
            return new(input, noise, page, PageRun.Single, PageRun.Single);
        int array = input.Contents.ArrayOf(page),
            within = page - input.Contents.StartOf(array);
        PageRun bands = input.Contents.Arrays[array].Bands,
            slices = isVolume ? input.VolumeAxis : PageRun.Single;
        return new(input, noise, page - bands.OffsetOf(within) - slices.OffsetOf(within), bands, slices);
    }

    /// <summary>The middle image, whose noise is the whole scene's.</summary>
    public Picture Middle()
    {
        var page = input.Read(PagesOf(Depth / 2).First());
        return new(Image(Depth / 2), page.SampleType)
        {
            Metadata = new() { Native = page.Metadata.Native, MaxValue = page.Metadata.MaxValue },
            NoiseSample = this,
        };
    }

    /// <summary>The noise, if the bands help one another; otherwise null.</summary>
    public NoiseEstimate? JointNoise(KnownNoise told, RunOptions run) => Meter(told, run).Joint;

    public NoiseEstimate Measure(KnownNoise told, RunOptions run) => Meter(told, run).Estimate();

    /// <summary>Why its bands stay apart, once <see cref="JointNoise"/> has found that they do.</summary>
    public string? WhyApart => meters.GetValueOrDefault(new())?.WhyApart;

    /// <summary>The result for each of its pages, by the page's number in the file.</summary>
    public Dictionary<int, PlanarImage> Denoise(Filter filter, Volume volume, RunOptions run)
    {
        try
        {
            var results =
                Depth == 1
                    ? [filter.ApplyOver(Image(0), run)]
                    : filter.ApplyTo(
                        volume with
                        {
                            Pages = Enumerable.Range(0, Depth).Select(Image),
                            Depth = Depth,
                        },
                        run
                    );
            return results.SelectMany((image, z) => PagesOf(z).Zip(Split(image))).ToDictionary();
        }
        catch (OutOfMemoryException)
        {
            throw Refusal("there is not enough memory to take its bands together");
        }
    }

    /// <summary>Why its bands are too many or too large to be taken together; or null.</summary>
    public string? Excess()
    {
        const double Gigabyte = 1e9;
        var (area, channels) = size ??= SizeOf(Image(0));
        int copies = Copies + (Depth == 1 || input.HoldsPages ? 1 : 0) + (channels <= FewBands ? 3 : 0);
        double needed = (double)sizeof(float) * area * (((double)copies * channels * Depth) + WorkingPlanes),
            available = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        return (channels > MostBands, needed > available) switch
        {
            (true, _) => $"it has {channels} bands, and at most {MostBands} can be denoised together",
            (_, true) => FormattableString.Invariant(
                $"its bands need {needed / Gigabyte:G2} GB together, and there are {available / Gigabyte:G2}"
            ),
            _ => null,
        };
    }

    private static (int Area, int Bands) SizeOf(PlanarImage image) => (image.Area, image.Channels);

    private IEnumerable<int> PagesOf(int z) =>
        Enumerable.Range(0, bands.Length).Select(band => start + (z * slices.Stride) + (band * bands.Stride));

    private PlanarImage Image(int z) =>
        PlanarImage.Stack([.. PagesOf(z).Select(page => input.Read(page).VisiblePixels())]).AsBands();

    /// <summary>The pages of such an image, which share its memory.</summary>
    private IEnumerable<PlanarImage> Split(PlanarImage image) =>
        Enumerable
            .Range(0, image.Channels)
            .Select(image.Channel)
            .Chunk(image.Channels / bands.Length)
            .Select(PlanarImage.Stack);

    private ImageFileException Refusal(string cause) =>
        new(input.Path, $"{cause}. Split it, or take them one by one (--separate-channels).");

    private LayerNoise Meter(KnownNoise told, RunOptions run)
    {
        if (meters.TryGetValue(told, out var known))
            return known;
        if (Excess() is { } cause)
            throw Refusal(cause);
        var pages = Evidence.InVolume(
            Depth,
            z => PlanarImage.Stack([.. PagesOf(z).Select(page => noise.Evidence(page))]).AsBands(),
            null,
            run,
            hasPartners: false
        );
        return meters[told] = new(pages, input.Read(start).Metadata.WithHints(told), run);
    }
}
