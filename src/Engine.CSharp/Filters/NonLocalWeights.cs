using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Storage;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.PatchSearch;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine;

/// <summary>
/// The weights that a <see cref="NonLocalFilter"/> found in one image, frozen: a linear operator W whose rows sum to 1.
/// It keeps that image and works the weights out anew for each call, so it takes little memory. For many products,
/// <see cref="NonLocalFilter.Freeze"/> is quicker.
/// </summary>
public sealed class NonLocalWeights
{
    /// <summary>The weights of one tile take about so many floats.</summary>
    private const int WeightsPerTile = 1 << 21;

    /// <summary>The most pixels times candidates that a matrix may have: 512×512 with the usual search.</summary>
    private const int MostEntries = 1 << 27;

    private const int TileHeight = 32,
        LeastTileWidth = 16;
    private readonly SearchPlan plan;
    private readonly SearchImages images;
    private readonly double peak;
    private readonly Linear.FrozenWeights? symmetric;
    private Transposition? transposition;

    internal NonLocalWeights(SearchPlan plan, SearchImages images, double peak, RunOptions run)
    {
        symmetric =
            plan.Normalization == Normalization.Symmetric ? new(plan, images, stores: false, run.Silent()) : null;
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
        if (symmetric is not null)
            return symmetric.Apply(image, run ?? RunOptions.Default);
        var result = Checked(image).Blank();
        Search.Run(plan, images with { Values = image }, result, run ?? RunOptions.Default);
        return result;
    }

    /// <summary>Wᵀ·image. The first call takes about twice as long as W, and later ones little longer than W.</summary>
    public PlanarImage ApplyTransposed(PlanarImage image, RunOptions? run = null) =>
        symmetric is not null
            ? Apply(image, run)
            : (transposition ??= new(plan, images, run ??= RunOptions.Default)).Apply(
                Checked(image),
                run ?? RunOptions.Default
            );

    /// <summary>
    /// The weights before they are normalised, as a sparse matrix with a row and a column for each pixel, in row order.
    /// W is this, with each row over its sum. Symmetric weights come as W itself. The pixels times the search window's
    /// area may be at most 2²⁷.
    /// </summary>
    public Matrix<double> ToMatrix(RunOptions? run = null)
    {
        int window = plan.Search * plan.Search;
        if ((long)Image.Area * window > MostEntries)
            throw new ArgumentException(
                $"The matrix of a {Image.Width}×{Image.Height} image with a search of {plan.Search} may have over "
                    + $"{MostEntries} entries. Crop the image, or search less."
            );
        var tiling = Tiling.Of(Image, Image.Width, Math.Max(WeightsPerTile / (window * Image.Width), 1));
        var bands = new (List<int> Counts, List<int> Columns, List<double> Values)[tiling.Count];
        run ??= RunOptions.Default;
        Scheduler.For(tiling.Count, run, index => bands[index] = Entries(tiling[index], Alone(run)));
        int total = 0;
        int[] starts = [0, .. bands.SelectMany(band => band.Counts).Select(count => total += count)];
        var (columns, values) = (new int[total], new double[total]);
        foreach (var (index, band) in bands.Index())
        {
            band.Columns.CopyTo(columns, starts[tiling[index].Y * Image.Width]);
            band.Values.CopyTo(values, starts[tiling[index].Y * Image.Width]);
        }

        var storage =
            (SparseCompressedRowMatrixStorage<double>)CreateMatrix.Sparse<double>(Image.Area, Image.Area).Storage;
        starts.CopyTo(storage.RowPointers, 0);
        (storage.ColumnIndices, storage.Values) = (columns, values);
        return CreateMatrix.Sparse(storage);
    }

    /// <summary>
    /// A tile's weights, a plane for each offset, summing to 1. A pixel without any has all of it for itself.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    internal PlanarImage Shares(Tile tile, Workspace workspace, RunOptions run)
    {
        var weights = Search.Weights(plan, images, tile, workspace, run);
        if (symmetric is not null)
        {
            symmetric.Normalize(weights, tile);
            return weights;
        }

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

    /// <summary>
    /// The matrix's rows for a band of the image. A candidate beyond the border adds to the pixel that it mirrors.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    private (List<int> Counts, List<int> Columns, List<double> Values) Entries(Tile band, RunOptions run)
    {
        using var workspace = new Workspace();
        float[][] weights = (
            symmetric is null ? Search.Weights(plan, images, band, workspace, run) : Shares(band, workspace, run)
        ).Planes;
        var (counts, columns, values) = (new List<int>(), new List<int>(), new List<double>());
        int side = plan.Search,
            radius = side / 2;
        var folded = new double[side * side];
        for (int pixel = 0; pixel < band.Width * band.Height; pixel++)
        {
            int left = (pixel % band.Width) - radius,
                top = band.Y + (pixel / band.Width) - radius,
                before = columns.Count;
            for (int i = 0; i < folded.Length; i++)
                folded[
                    ((Borders.Mirror(top + (i / side), Image.Height) - top) * side)
                        + Borders.Mirror(left + (i % side), Image.Width)
                        - left
                ] += weights[i][pixel];
            for (int i = 0; i < folded.Length; folded[i++] = 0)
            {
                if (!(folded[i] > 0))
                    continue;
                columns.Add(((top + (i / side)) * Image.Width) + left + (i % side));
                values.Add((symmetric is null ? peak : 1) * folded[i]);
            }

            counts.Add(columns.Count - before);
        }

        return (counts, columns, values);
    }
}
