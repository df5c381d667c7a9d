using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Kernels;

namespace NlmToolkit.Engine;

/// <summary>
/// Estimates a page's gaps. Non-local means over the known pixels fills them layer by layer, from the rim inwards. Then
/// groups of patches are shrunk at falling thresholds, with the known samples put back each time. Only the blocks that
/// have gaps are worked on.
/// </summary>
internal sealed class GapEstimate
{
    /// <summary>Each layer takes the gaps within so many pixels of what is known.</summary>
    private const int Layer = 2;

    /// <summary>The side of a block, and how far around it a search reaches.</summary>
    private const int RimBlock = 64,
        RefinedBlock = 256,
        Halo = 20;

    /// <summary>
    /// The kernel's width and the thresholds, as shares of the samples' range. The thresholds fall in equal ratios.
    /// These and the sizes were chosen on the training photographs, with scattered gaps, holes and a Bayer pattern.
    /// </summary>
    private const double Width = 0.02,
        FirstThreshold = 0.2,
        LastThreshold = 0.01;

    /// <summary>The first threshold for differences of colour, which are smoother than the brightness.</summary>
    private const double FirstChromaThreshold = 1;

    private const int Rounds = 16;

    /// <summary>
    /// The range that counts is the page's, but at most so many times that of the cells around a place. So what is
    /// bright and far away sets no threshold.
    /// </summary>
    private const double MostLocalRanges = 2;

    private const int Cell = 16;

    /// <summary>In a flat area, the range counts as this share of the page's.</summary>
    private const double LeastRange = 1e-5;

    private static readonly GroupOptions Groups = new()
    {
        Search = 15,
        Group = 8,
        Decorrelate = true,
    };

    /// <summary>The rounds take turns with two strides, so that they do not share their seams.</summary>
    private static readonly int[] Strides = [6, 7];

    /// <summary>
    /// For samples whose range is 1. The kernel's tail is long, so that the least bad match still has a weight.
    /// </summary>
    private static readonly NonLocalFilter Means = new(
        Kernel.Custom("tail", x => Math.Pow(1 + Math.Pow(x / Width, 2), -3)),
        new()
        {
            Distance = PatchDistance.Known,
            Patch = 7,
            Search = 21,
        }
    );

    private readonly PlanarImage page;
    private readonly double span;
    private readonly PlanarImage ranges;
    private readonly RunOptions run;

    private GapEstimate(PlanarImage page, RunOptions run)
    {
        var bridged = Gaps.Bridge(page);
        (this.page, span, this.run) = (page, Noise.SampleRange.Of(bridged).Span, run);

        ranges = new(Tiling.Parts(page.Width, Cell), Tiling.Parts(page.Height, Cell));
        for (int y = 0; y < ranges.Height; y++)
        {
            for (int x = 0; x < ranges.Width; x++)
            {
                var around = new Tile(x * Cell, y * Cell, Cell, Cell)
                    .Widened(Cell)
                    .Within(Tile.Whole(page))
                    .Of(bridged);
                ranges[x, y] = (float)Math.Clamp(MostLocalRanges * Extent.Of(around).Range, LeastRange * span, span);
            }
        }
    }

    /// <summary>Fills the gaps in place.</summary>
    public static PlanarImage Fill(PlanarImage page, RunOptions run)
    {
        int[] broken = [.. Enumerable.Range(0, page.Channels).Where(channel => !Gaps.AllFinite(page.Plane(channel)))];
        if (Array.Exists(broken, channel => Extent.OfFinite(page.Channel(channel)) is not { Range: >= 0 }))
            throw new ArgumentException("The gaps cannot be filled, since a whole page or channel is missing.");
        foreach (var layer in page.IsColor && broken.Length > 0 ? [page] : broken.Select(page.Channel))
            new GapEstimate(layer, run).Estimate().CopyInto(layer);

        run.Progress?.Report(1);
        return page;
    }

    private PlanarImage Estimate()
    {
        if (!(span > 0))
            return Gaps.Bridge(page);

        // Channels that have the same gaps are matched together.
        var marks = Gaps.Marks(page, known: 1, unknown: 0);
        PlanarImage[] channels = [.. Enumerable.Range(0, page.Channels).Select(page.Channel)];
        bool areAlike = Array.TrueForAll(channels, one => Gaps.Marks(one, 1, 0).Plane(0).SequenceEqual(marks.Plane(0)));
        var filled = areAlike ? FromRims(page) : PlanarImage.Stack(Array.ConvertAll(channels, FromRims));
        return ByBlocks(filled, RefinedBlock, block => HasGaps(block.Of(page)), area => Refined(area, area.Of(filled)));
    }

    private static bool HasGaps(PlanarImage image) =>
        !Array.TrueForAll(image.Planes, plane => Gaps.AllFinite(plane.AsSpan(0, image.Area)));

    private static bool HasRim(PlanarImage image) => HasGaps(image) && Extent.OfFinite(image).Range >= 0;

    private static PlanarImage Merged(PlanarImage known, PlanarImage estimate) =>
        known.Zip(estimate, (sample, guess) => float.IsFinite(sample) ? sample : guess);

    private PlanarImage FromRims(PlanarImage source)
    {
        var (filled, whole) = (source.Clone(), Tile.Whole(source));
        while (HasGaps(filled))
            ByBlocks(
                filled,
                RimBlock,
                block => HasGaps(block.Of(filled)) && HasRim(block.Widened(Layer).Within(whole).Of(filled)),
                area => NextLayer(area.Of(filled), UsualRange(area))
            );
        return filled;
    }

    /// <summary>A part of the page, with the gaps that lie near known pixels filled.</summary>
    private PlanarImage NextLayer(PlanarImage part, double range)
    {
        // A weighted mean of the known neighbours stands where no patch matches. It is NaN beyond the layer.
        float[] taps = Blur.Gaussian(Layer / 3.0);
        var reached = Blur.Of(part.Map(sample => float.IsFinite(sample) ? 1 : 0), taps);
        var near = Merged(part, Blur.Of(part.Map(sample => float.IsFinite(sample) ? sample : 0), taps) / reached);
        var matched = range * Means.AcrossGaps(part / range, Gaps.Bridge(near) / range, Alone);
        return Merged(part, matched.Zip(near, (estimate, guess) => float.IsFinite(guess) ? estimate : float.NaN));
    }

    private double RangeAt(int x, int y) => ranges[x / Cell, y / Cell];

    /// <summary>The median of the ranges in an area.</summary>
    private double UsualRange(Tile area)
    {
        double[] all =
        [
            .. from y in Enumerable.Range(0, Tiling.Parts(area.Height, Cell))
            from x in Enumerable.Range(0, Tiling.Parts(area.Width, Cell))
            select RangeAt(area.X + (x * Cell), area.Y + (y * Cell)),
        ];
        return all.UpperMedian();
    }

    private PlanarImage Refined(Tile area, PlanarImage estimate)
    {
        var known = area.Of(page);
        for (int round = 0; round < Rounds; round++)
        {
            double Falling(double first, double last) => first * Math.Pow(last / first, round / (Rounds - 1.0));
            double brightness = Falling(FirstThreshold, LastThreshold),
                color = Falling(FirstChromaThreshold, LastThreshold);
            var options = Groups with { Step = Strides[round % Strides.Length] };
            void Estimate(Group group)
            {
                double range = RangeAt(
                    area.X + Math.Clamp(group[0].X + (Groups.Patch / 2), 0, area.Width - 1),
                    area.Y + Math.Clamp(group[0].Y + (Groups.Patch / 2), 0, area.Height - 1)
                );
                Shrink(group, range * brightness, range * color);
            }

            var shrinkage = GroupFilter.Of(Estimate, options);
            estimate = Merged(known, shrinkage.Apply(estimate, Alone));
        }

        return estimate;
    }

    /// <summary>A hard threshold on a group's spectrum: one for the brightness, and one for the colour.</summary>
    private static void Shrink(Group group, double brightness, double color)
    {
        var patches = group.Noisy;
        for (int channel = 0; channel < group.Channels; channel++)
        {
            double least = channel == 0 ? brightness : color;
            var spectrum = patches.Channel(channel).Transform(Basis.Cosine, Basis.Haar);
            var kept = spectrum.Map(coefficient => Math.Abs(coefficient) > least ? coefficient : 0);
            kept[0, 0] = spectrum[0, 0];
            group.Add(kept.InverseTransform(Basis.Cosine, Basis.Haar), channel: channel);
        }
    }

    private RunOptions Alone => run with { Threads = 1, Progress = null };

    /// <summary>Replaces the blocks that are due, once all of them are worked out, each with its halo.</summary>
    private PlanarImage ByBlocks(PlanarImage image, int side, Func<Tile, bool> isDue, Func<Tile, PlanarImage> work)
    {
        var blocks = Tiling.Of(image, side, side);
        var results = new PlanarImage?[blocks.Count];
        Scheduler.For(blocks.Count, run.Silent(), index =>
        {
            var area = blocks[index].Widened(Halo).Within(Tile.Whole(image));
            results[index] = isDue(blocks[index]) ? blocks[index].From(area).Of(work(area)) : null;
        });
        foreach (var (index, result) in results.Index())
            result?.CopyBlock(0, 0, result.Width, result.Height, image, blocks[index].X, blocks[index].Y);
        return image;
    }
}
