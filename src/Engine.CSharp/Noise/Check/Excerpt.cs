using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Noise;

/// <summary>A square of a page's brightness, beside the noise that a model expects in it.</summary>
/// <param name="Samples">The brightness less its mean, over the model's Sigma.</param>
/// <param name="Tones">The mean of the channels in each block of it.</param>
/// <param name="Variances">The variance that the model expects in each block, in the samples' units.</param>
internal sealed record Excerpt(PlanarImage Samples, float[] Tones, float[] Variances)
{
    public const int Block = 4;

    /// <summary>An excerpt's side is the largest multiple of the first that fits, up to the second.</summary>
    public const int LeastSide = 16,
        LargestSide = 64;

    /// <summary>So many are taken along each side of a page, if they overlap by no more than half.</summary>
    private const int Across = 4;

    /// <summary>
    /// Clipping a share s of Gaussian noise leaves about (1 − s) to this power of its variance, for s up to a half.
    /// </summary>
    private const double ClippingPower = 1.7;

    /// <summary>
    /// An excerpt of which more than this share is missing, clipped or constant shows too little noise.
    /// </summary>
    private const double MostGaps = 0.03,
        MostClipped = 0.3;

    public int Side => Samples.Width;

    public double Variance { get; } = Variances.Average();

    /// <summary>Excerpts from all over some pages, each of which has its own levels.</summary>
    public static Excerpt[] From(IReadOnlyList<(Page Page, LevelMap Levels)> pages)
    {
        var shape = pages[0].Page.Finite;
        int side = Math.Min(Math.Min(shape.Width, shape.Height) / LeastSide * LeastSide, LargestSide);
        if (side == 0)
            return [];
        int[] Starts(int length)
        {
            int count = Math.Min(Across, (2 * length / side) - 1),
                margin = Math.Max(length - (count * side), 0) / (2 * count);
            return
            [
                .. Enumerable
                    .Range(0, count)
                    .Select(i => margin + (i * (length - side - (2 * margin)) / Math.Max(count - 1, 1))),
            ];
        }

        Tile[] tiles =
        [
            .. Starts(shape.Height).SelectMany(_ => Starts(shape.Width), (y, x) => new Tile(x, y, side, side)),
        ];
        return
        [
            .. Enumerable
                .Range(0, Math.Max(tiles.Length, Math.Min(pages.Count * tiles.Length, Across * Across)))
                .Select(i => Of(pages[(i + (i / tiles.Length)) % pages.Count], tiles[i % tiles.Length]))
                .OfType<Excerpt>(),
        ];
    }

    private static Excerpt? Of((Page Page, LevelMap Levels) source, Tile tile)
    {
        var (page, levels) = source;
        var (noise, pixels) = (levels.Noise, tile.Of(page.Finite));
        bool clips = noise.Probabilities.Likeliest is NoiseFamily.Gaussian or NoiseFamily.Camera;
        double clipped = clips
            ? ShareOf(pixels, noise.Range.ClipsLow ? noise.Range.Low : double.NaN)
                + ShareOf(pixels, noise.Range.ClipsHigh ? noise.Range.High : double.NaN)
            : 0;
        if (clipped > MostClipped || (page.HasGaps && GapShare(tile.Of(page.Original)) > MostGaps))
            return null;
        var samples = new PlanarImage(tile.Width, tile.Height);
        for (int channel = 0; channel < pixels.Channels; channel++)
            Spans.Add(samples.Plane(0), pixels.Plane(channel), 1f / pixels.Channels);
        float[] tones = Halving.Of(Halving.Of(samples)).Planes[0],
            variances = new float[tones.Length];
        if (Extent.Of(samples).Range == 0)
            return null;
        Spans.Scale(samples.Plane(0), (float)(Math.Sqrt(pixels.Channels) / noise.Sigma), -tones.Average());

        int blocks = tile.Width / Block;
        var within = levels.Within(tile, page.Finite).Halved().Halved();
        tones.CopyTo(variances, 0);
        for (int y = 0; y < blocks; y++)
            within.Apply(variances.AsSpan(y * blocks, blocks), y, blocks);
        Spans.Multiply(variances, variances);
        Spans.Scale(variances, (float)Math.Pow(1 - clipped, ClippingPower));
        return new(samples, tones, variances);
    }

    private static double ShareOf(PlanarImage image, double value) =>
        double.IsNaN(value)
            ? 0
            : image.Planes.Sum(plane => plane.AsSpan().Count((float)value)) / (double)(image.Area * image.Channels);

    private static double GapShare(PlanarImage image) =>
        image.Planes[0].Count(sample => !float.IsFinite(sample)) / (double)image.Area;
}
