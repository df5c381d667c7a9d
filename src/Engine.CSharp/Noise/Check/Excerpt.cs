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

    /// <summary>An excerpt of which more than this share is missing shows too little noise.</summary>
    private const double MostGaps = 0.03;

    /// <summary>So does one to which clipping has left less than this share of the variance.</summary>
    private const double LeastLeft = 0.35;

    /// <summary>One that spans so many times the page's span holds a lamp, which outshines all else.</summary>
    private const double Lamp = 30;

    public int Side => Samples.Width;

    public double Variance { get; } = Variances.Average();

    /// <summary>The mean square of the second differences in each block.</summary>
    public float[] FinestPowers { get; } =
        Moments.SecondDifferences(Samples) is var finest ? InBlocks(finest * finest) : [];

    /// <summary>The number of its page, and its place there.</summary>
    public (int Page, Tile Tile) Source { get; private init; }

    /// <summary>For each block, the share of the variance that clipping or a magnitude leaves.</summary>
    public float[] SharesLeft { get; private init; } = [];

    /// <summary>Excerpts from all over some pages, each of which has its own levels.</summary>
    public static Excerpt[] From(IReadOnlyList<(Page Page, LevelMap Levels)> pages) =>
        From(pages, LargestSide) is { Length: > 0 } found ? found : From(pages, LargestSide / 2);

    private static Excerpt[] From(IReadOnlyList<(Page Page, LevelMap Levels)> pages, int largest)
    {
        var shape = pages[0].Page.Finite;
        int side = Math.Min(Math.Min(shape.Width, shape.Height) / LeastSide * LeastSide, largest);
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
                .Select(i => Of(pages, (i + (i / tiles.Length)) % pages.Count, tiles[i % tiles.Length]))
                .OfType<Excerpt>(),
        ];
    }

    /// <summary>The sum of an image's channels, less its mean, in units of a level.</summary>
    public static PlanarImage Brightness(PlanarImage pixels, double sigma, out float[] tones)
    {
        var samples = new PlanarImage(pixels.Width, pixels.Height);
        for (int channel = 0; channel < pixels.Channels; channel++)
            Spans.Add(samples.Plane(0), pixels.Plane(channel), 1f / pixels.Channels);
        tones = InBlocks(samples);
        Spans.Scale(samples.Plane(0), (float)(Math.Sqrt(pixels.Channels) / sigma), -tones.Average());
        return samples;
    }

    /// <summary>The mean in each block.</summary>
    public static float[] InBlocks(PlanarImage image) => Halving.Of(Halving.Of(image)).Planes[0];

    private static Excerpt? Of(IReadOnlyList<(Page Page, LevelMap Levels)> pages, int number, Tile tile)
    {
        var (page, levels) = pages[number];
        if (page.HasGaps && GapShare(tile.Of(page.Original)) > MostGaps)
            return null;
        var samples = Brightness(tile.Of(page.Finite), levels.Noise.Sigma, out float[] tones);
        int blocks = tile.Width / Block;
        var (within, bias) = (levels.Within(tile, page.Finite).Halved().Halved(), new Bias(levels.Noise));
        float[] variances = [.. tones];
        for (int y = 0; y < blocks; y++)
            within.Apply(variances.AsSpan(y * blocks, blocks), y, blocks);
        float[] left =
        [
            .. tones.Zip(variances, (tone, level) => bias.ShareLeft(tone, (float)levels.Noise.Sigma * level)),
        ];
        Spans.Multiply(left, left);
        Spans.Multiply(variances, variances);
        Spans.Multiply(variances, left);
        double range = Extent.Of(samples).Range * levels.Noise.Sigma / levels.Noise.Range.Span;
        return range is > 0 and < Lamp && left.Average() > LeastLeft
            ? new(samples, tones, variances) { Source = (number, tile), SharesLeft = left }
            : null;
    }

    private static double GapShare(PlanarImage image) =>
        image.Planes[0].Count(sample => !float.IsFinite(sample)) / (double)image.Area;
}
