using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Noise;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// Filters a few tiles of a layer at every size, once as they are and once with a <see cref="Probe"/> added, and takes
/// the mix of least estimated error. The noisy image's own octaves are among the sources, so a plain blur is too.
/// </summary>
internal sealed class Trial(Setup setup, RunOptions run)
{
    /// <summary>The side of a tile on a lone page, and in a stack, where it spans so many pages.</summary>
    private const int PageTile = 192,
        StackTile = 128,
        StackPages = 7;

    /// <summary>The probe is added at this share of the noise's level.</summary>
    private const float Nudge = 0.1f;

    private readonly OctaveRisk[][] risks =
    [
        .. setup.Spectra.Select(_ => Enumerable.Range(0, ScalePlan.Octaves).Select(_ => new OctaveRisk()).ToArray()),
    ];

    /// <summary>The plan for the first of some pages, and for those like it.</summary>
    public ScalePlan Fit(IEnumerable<(Page Page, LevelMap Levels)> pages)
    {
        (Page Page, LevelMap)[] stack = [.. pages.Take(StackPages)];
        var page = stack[0].Page.Finite;
        Tile[] tiles = [.. stack.Length > 1 ? TilesOf(page, StackTile, count: 1) : TilesOf(page, PageTile, count: 2)];
        foreach (var tile in tiles)
            Try(stack, tile);

        // A size is left out if it gains too little for its time. The costliest is asked first.
        bool[] isUsed = [.. Enumerable.Repeat(true, ScalePlan.Sources)];
        var best = Best(isUsed);
        double bearable = best.Risk + (setup.Settings.Scales.LeastGain * best.Noise);
        for (int size = setup.Settings.Geometry == Geometry.Clip ? 0 : 1; size < ScalePlan.Sizes; size++)
        {
            isUsed[1 + size] = false;
            var without = Best(isUsed);
            (best, isUsed[1 + size]) = without.Risk < bearable ? (without, false) : (best, true);
        }

        return best.Plan with
        {
            IsFitted = true,
            HasFallback = setup.Settings.Geometry != Geometry.Clip && tiles[0] != Tile.Whole(page),
        };
    }

    /// <summary>A small page is taken whole. Of a larger one, a busy tile is taken, and then a typical one.</summary>
    private static IEnumerable<Tile> TilesOf(PlanarImage page, int side, int count)
    {
        const int Across = 4;
        if (page.Area <= count * side * side)
            return [Tile.Whole(page)];
        var (width, height) = (Math.Min(side, page.Width), Math.Min(side, page.Height));
        Tile[] ranked =
        [
            .. Enumerable
                .Range(0, Across * Across)
                .Select(i => new Tile(
                    i % Across * (page.Width - width) / (Across - 1),
                    i / Across * (page.Height - height) / (Across - 1),
                    width,
                    height
                ))
                .Distinct()
                .OrderByDescending(tile =>
                    Moments.FinestPower(Halving.Of(Halving.Of(tile.Of(page.Channel(page.Channels / 2)))))
                ),
        ];
        return new[] { ranked[ranked.Length / 8], ranked[ranked.Length / 2] }.Distinct().Take(count);
    }

    private (ScalePlan Plan, double Risk, double Noise) Best(bool[] isUsed)
    {
        double[][][] weights = Array.ConvertAll(risks, axis =>
            Array.ConvertAll(axis, risk => risk.Best(source => isUsed[source]))
        );
        var each = risks.SelectMany(axis => axis).Zip(weights.SelectMany(axis => axis)).ToArray();
        return (
            ScalePlan.Of(risks.Length, (axis, octave, source) => weights[axis][octave][source]),
            each.Sum(pair => pair.First.Of(pair.Second)),
            each.Sum(pair => pair.First.NoiseIn(pair.Second))
        );
    }

    private void Try((Page Page, LevelMap Levels)[] stack, Tile tile)
    {
        using var workspace = new Workspace();
        var everySize = ScalePlan.Of(risks.Length, (_, _, _) => 1) with { IsFitted = true };
        Slice[] Prepared()
        {
            var slices = stack.Select(
                (each, index) =>
                {
                    var pixels = tile.Of(each.Page.Finite);
                    var levels = each.Levels.Within(tile, each.Page.Finite);
                    return new Slice(pixels, null, setup, levels, workspace)
                    {
                        Plan = everySize,
                        Index = index,
                        Banding = (levels.Noise.Banding.In(pixels), 0, 0),
                    };
                }
            );
            return [.. Pipeline.Prepare(slices, setup.Settings, run)];
        }

        Slice[] plain = Prepared(),
            probed = Array.ConvertAll(plain, slice => slice.With(slice.Noisy.Clone()));
        var table = setup.Settings.Scales;
        double caution = (setup.Noise.IsWhite, setup.IsSkewed) switch
        {
            (false, _) => table.CorrelatedCaution,
            (_, true) => table.SkewedCaution,
            _ => 1,
        };
        foreach (var slice in probed)
            Add(slice.Noisy, Probe.For(slice, run), Nudge * (float)Math.Sqrt(caution));
        Slice[] Estimated(Slice[] slices) => [.. Pipeline.Estimate(slices, setup.Settings, run)];

        // The pages at a stack's ends lack neighbours that most have.
        int ends = stack.Length / 4;
        foreach (var (first, second) in Estimated(plain).Zip(Estimated(probed)).Skip(ends).SkipLast(ends))
            Compare(new(first, run), new(second, run));
    }

    private void Compare(Pyramids plain, Pyramids probed)
    {
        for (int octave = 0; octave < ScalePlan.Octaves; octave++)
        {
            PlanarImage?[] sources = plain.Octave(octave),
                responses = probed.Octave(octave);
            foreach (var (response, source) in responses.Zip(sources).Where(pair => pair.First is not null))
            {
                Add(response!, source!, -1);
                Add(response!, response!, (1 / Nudge) - 1);
            }

            for (int axis = 0; axis < risks.Length; axis++)
                risks[axis]
                    [octave]
                    .Add(
                        Array.ConvertAll(sources, source => source?.Channel(axis)),
                        Array.ConvertAll(responses, response => response?.Channel(axis))
                    );
        }
    }

    private static void Add(PlanarImage target, PlanarImage term, float factor)
    {
        for (int channel = 0; channel < target.Channels; channel++)
            Spans.Add(target.Plane(channel), term.Plane(channel), factor);
    }
}
