using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.PatchSearch;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine;

/// <summary>
/// The weights that a <see cref="NonLocalFilter"/> found in one image, frozen: a linear operator W whose rows sum to 1.
/// It keeps that image and works the weights out anew for each call, so it takes little memory.
/// </summary>
public sealed class NonLocalWeights
{
    /// <summary>The weights of one tile take about so many floats.</summary>
    private const int WeightsPerTile = 1 << 21;

    private const int TileHeight = 32,
        LeastTileWidth = 16;
    private readonly SearchPlan plan;
    private readonly SearchImages images;
    private readonly double peak;

    internal NonLocalWeights(SearchPlan plan, SearchImages images, double peak)
    {
        this.plan = plan;
        this.images = images;
        this.peak = peak;
    }

    private PlanarImage Image => images.Values.Page;

    /// <summary>The weights of one pixel, as an image of its search window. They sum to 1.</summary>
    public PlanarImage At(int x, int y)
    {
        if ((uint)x >= (uint)Image.Width || (uint)y >= (uint)Image.Height)
            throw new ArgumentException($"({x}, {y}) is not inside the {Image.Width}×{Image.Height} image.");
        float[] shares = Array.ConvertAll(
            Shares(new(x, y, 1, 1), Workspace.Unpooled, RunOptions.Default).Planes,
            plane => plane[0]
        );
        return PlanarImage.Wrap(plan.Search, plan.Search, [.. shares.Chunk(plan.Search * plan.Search)]);
    }

    /// <summary>Σ w at each pixel, its own weight included, as the kernels give it.</summary>
    public PlanarImage Sum(RunOptions? run = null) =>
        ByTile(
            run,
            (tile, workspace, alone) => Total(Search.Weights(plan, images, tile, workspace, alone), workspace),
            (float)peak
        );

    /// <summary>(Σ w)²/Σ w² at each pixel: how many equal weights would remove as much noise.</summary>
    public PlanarImage EffectiveCount(RunOptions? run = null) =>
        ByTile(
            run,
            (tile, workspace, alone) =>
                Total(Shares(tile, workspace, alone).Map(share => share * share), workspace)
                    .Map(squares => 1 / squares),
            1
        );

    /// <summary>W·image, for any number of channels.</summary>
    public PlanarImage Apply(PlanarImage image, RunOptions? run = null)
    {
        var result = Checked(image).Blank();
        Search.Run(plan, images with { Values = image }, result, run ?? RunOptions.Default);
        return result;
    }

    /// <summary>
    /// Wᵀ·image: each pixel hands its value out to its candidates. It is several times slower than W.
    /// </summary>
    public PlanarImage ApplyTransposed(PlanarImage image, RunOptions? run = null)
    {
        var result = new PlanarImage(Image.Width, Image.Height, Checked(image).Channels);
        var tiling = Tiles();
        run ??= RunOptions.Default;

        // The parts overlap, so each row of them is added in order, whichever thread made them.
        var parts = new PlanarImage[tiling.Across];
        for (int row = 0; row < tiling.Down; row++)
        {
            int first = row * tiling.Across;
            Scheduler.For(parts.Length, run.Part(row, tiling.Down), i =>
                parts[i] = HandOut(image, tiling[first + i], Alone(run))
            );
            for (int i = 0; i < parts.Length; i++)
                AddMirrored(
                    parts[i],
                    tiling[first + i].X - (plan.Search / 2),
                    tiling[first + i].Y - (plan.Search / 2),
                    result
                );
        }

        return result;
    }

    /// <summary>
    /// A tile's weights, a plane for each offset, summing to 1. A pixel without any has all of it for itself.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    internal PlanarImage Shares(Tile tile, Workspace workspace, RunOptions run)
    {
        var weights = Search.Weights(plan, images, tile, workspace, run);
        int window = plan.Search * plan.Search,
            center = (window / 2) - (window * images.Values.Candidates(plan.SearchDepth / 2).First);
        Span<float> scales = Total(weights, workspace).Plane(0),
            own = weights.Plane(center);
        for (int i = 0; i < scales.Length; i++)
        {
            bool isEmpty = !(scales[i] > 1 / float.MaxValue);
            own[i] = isEmpty ? 1 : own[i];
            scales[i] = isEmpty ? 1 : 1 / scales[i];
        }

        for (int plane = 0; plane < weights.Channels; plane++)
            Spans.Multiply(weights.Plane(plane), scales);
        return weights;
    }

    private static RunOptions Alone(RunOptions run) => run with { Threads = 1, Progress = null };

    private static PlanarImage Total(PlanarImage planes, Workspace workspace)
    {
        var total = workspace.Take(planes.Width, planes.Height, 1);
        total.Plane(0).Clear();
        for (int plane = 0; plane < planes.Channels; plane++)
            Spans.Add(total.Plane(0), planes.Plane(plane));
        return total;
    }

    /// <summary>A candidate beyond the border is the pixel that it mirrors.</summary>
    private static void AddMirrored(PlanarImage part, int left, int top, PlanarImage result)
    {
        for (int row = 0; row < part.Height * part.Channels; row++)
        {
            var (y, channel) = Math.DivRem(row, part.Channels);
            Span<float> from = part.Row(y, channel),
                to = result.Row(Borders.Mirror(top + y, result.Height), channel);
            for (int x = 0; x < from.Length; x++)
                to[Borders.Mirror(left + x, to.Length)] += from[x];
        }
    }

    private PlanarImage Checked(PlanarImage image)
    {
        Require.SameSize(Image, image, "operand");
        return Gaps.Bridge(image) == image
            ? image
            : throw new ArgumentException("Frozen weights apply only to finite samples.");
    }

    private Tiling Tiles() =>
        Tiling.Of(
            Image,
            Math.Max(WeightsPerTile / (plan.Search * plan.Search * TileHeight), LeastTileWidth),
            TileHeight
        );

    private PlanarImage ByTile(RunOptions? run, Func<Tile, Workspace, RunOptions, PlanarImage> work, float factor)
    {
        var (result, tiling) = (PlanarImage.Uninitialized(Image.Width, Image.Height, 1), Tiles());
        run ??= RunOptions.Default;
        Scheduler.For(tiling.Count, run, index =>
        {
            using var workspace = new Workspace();
            var tile = tiling[index];
            work(tile, workspace, Alone(run)).CopyBlock(0, 0, tile.Width, tile.Height, result, tile.X, tile.Y);
        });
        Spans.Scale(result.Plane(0), factor);
        return result;
    }

    /// <summary>What a tile's pixels give to the tile and its margin.</summary>
    private PlanarImage HandOut(PlanarImage image, Tile tile, RunOptions run)
    {
        using var workspace = new Workspace();
        var shares = Shares(tile, workspace, run);
        var part = new PlanarImage(tile.Width + plan.Search - 1, tile.Height + plan.Search - 1, image.Channels);
        var line = new float[tile.Width];
        for (int offset = 0; offset < shares.Channels; offset++)
        {
            var (dy, dx) = Math.DivRem(offset, plan.Search);
            for (int row = 0; row < tile.Height * image.Channels; row++)
            {
                var (y, channel) = Math.DivRem(row, image.Channels);
                shares.Row(y, offset).CopyTo(line);
                Spans.Multiply(line, image.Row(tile.Y + y, channel)[tile.X..]);
                Spans.Add(part.Row(y + dy, channel).Slice(dx, tile.Width), line);
            }
        }

        return part;
    }
}
