using NlmToolkit.Engine;
using NlmToolkit.Engine.Blind;
using NlmToolkit.Engine.Noise;

namespace NlmToolkit.Imaging;

/// <summary>The bands of one scene in a file: an image or a volume, with a channel for each.</summary>
/// <param name="input">The file.</param>
/// <param name="layout">Where its bands lie.</param>
/// <param name="start">The scene's first page.</param>
internal sealed class Scene(ImageReader input, BandLayout layout, int start)
{
    /// <summary>The components and the file's own pages take up to so many times the series' size as floats.</summary>
    private const int MemoryFactor = 3;

    /// <summary>The time to find the principal axes grows with the cube of the number of bands.</summary>
    private const int MostBands = 2000;

    private readonly Dictionary<KnownNoise, NoiseEstimate?> joint = [];

    /// <summary>That of one image, kept since it takes a page of every band to find.</summary>
    private (int Area, int Bands)? size;

    private int Depth => layout.Depth.Length;

    /// <summary>The middle image, whose noise is the whole scene's.</summary>
    public Picture Middle()
    {
        var page = input.Read(layout.PagesOf(start, Depth / 2).First());
        return new(Image(Depth / 2), page.SampleType)
        {
            Metadata = new()
            {
                Native = page.Metadata.Native,
                MaxValue = page.Metadata.MaxValue,
                Noise = Noise,
            },
        };
    }

    /// <summary>The noise, if the bands help one another; otherwise null.</summary>
    public NoiseEstimate? JointNoise(KnownNoise told, RunOptions run) =>
        joint.TryGetValue(told, out var known) ? known : joint[told] = Meter(told, run).Joint();

    public NoiseEstimate Noise(KnownNoise told, RunOptions run) => JointNoise(told, run) ?? Meter(told, run).Estimate();

    /// <summary>The result for each of its pages, by the page's number in the file.</summary>
    public Dictionary<int, PlanarImage> Denoise(Filter filter, Volume volume, RunOptions run)
    {
        var results =
            Depth == 1
                ? [filter.ApplyOver(Image(0), run)]
                : filter.ApplyTo(volume with { Pages = Enumerable.Range(0, Depth).Select(Image), Depth = Depth }, run);
        return results.SelectMany((image, z) => layout.PagesOf(start, z).Zip(layout.Split(image))).ToDictionary();
    }

    /// <summary>Why its bands are too many or too large to be taken together; or null.</summary>
    public string? Excess()
    {
        const double Gigabyte = 1e9;
        var (area, bands) = size ??= SizeOf(Image(0));
        double needed = (double)MemoryFactor * sizeof(float) * area * bands * Depth,
            available = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        return (bands > MostBands, needed > available) switch
        {
            (true, _) => $"it has {bands} bands, and at most {MostBands} can be denoised together",
            (_, true) => FormattableString.Invariant(
                $"its bands need {needed / Gigabyte:G2} GB together, and there are {available / Gigabyte:G2}"
            ),
            _ => null,
        };
    }

    private static (int Area, int Bands) SizeOf(PlanarImage image) => (image.Area, image.Channels);

    private PlanarImage Image(int z) => layout.Read(input, start, z);

    private LayerNoise Meter(KnownNoise told, RunOptions run)
    {
        if (Excess() is { } cause)
            throw new ImageFileException(
                input.Path,
                $"{cause}. Split it, or take them one by one (--separate-channels)."
            );
        var pages = VolumeNoise.Sample(Depth, Image, null, run, hasPartners: false);
        return new(pages, input.Read(start).Metadata.WithHints(told), run);
    }
}
