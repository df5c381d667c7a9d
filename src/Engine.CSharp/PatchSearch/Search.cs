using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.PatchSearch;

/// <summary>
/// The one non-local loop: for each tile, each run of offsets and each row, sum the columns, weigh the patches and
/// accumulate. Every non-local filter is a <see cref="SearchPlan"/> for it. All its images must be finite and of one
/// size.
/// </summary>
internal sealed class Search : IVectorJob
{
    private const int LongestRun = 21;

    /// <summary>
    /// Large tiles lose less at their edges. Their planes should stay in the cache, so they shrink as those get more.
    /// Patch aggregation keeps several rows of weights for each offset.
    /// </summary>
    private static readonly (int Width, int Height) GreyTile = (1152, 160),
        ColorTile = (768, 256),
        SpreadTile = (416, 128),
        DeepTile = (512, 96);

    private readonly SearchPlan plan;
    private readonly SearchImages images;
    private readonly PlanarImage result;
    private readonly RunOptions run;

    /// <summary>If set, the result holds the weights of this area, in place of the means of the whole image.</summary>
    private readonly Tile? kept;

    private Search(SearchPlan plan, SearchImages images, PlanarImage result, Tile? kept, RunOptions run)
    {
        double top = plan.TotalsOnly ? 1 : plan.Parts.Max(part => part.Amplitude);
        this.plan = plan with
        {
            Parts = Array.ConvertAll(plan.Parts, part => part with { Amplitude = part.Amplitude / top }),
        };
        this.images = images;
        this.result = result;
        this.kept = kept;
        this.run = run;
    }

    /// <summary>The result may be the page of values itself.</summary>
    public static void Run(SearchPlan plan, SearchImages images, PlanarImage result, RunOptions run) =>
        new Search(plan, images, result, null, run).RunWidest();

    /// <summary>
    /// The weights of an area's pixels, for a plan of one part, with its peak as 1. See <see cref="WeightPlanes{T}"/>.
    /// </summary>
    public static PlanarImage Weights(
        SearchPlan plan,
        SearchImages images,
        Tile area,
        Workspace workspace,
        RunOptions run
    )
    {
        var (first, last) = images.Values.Candidates(plan.SearchDepth / 2);
        var planes = workspace.Take(area.Width, area.Height, (last - first + 1) * plan.Search * plan.Search);
        for (int plane = 0; plan.Spatial is not null && plane < planes.Channels; plane++)
            planes.Plane(plane).Clear();
        new Search(plan, images, planes, area, run).RunWidest();
        return planes;
    }

    void IVectorJob.Run<T>()
    {
        var offsets = Offsets();
        int radius = offsets
            .Select(each => Math.Max(Math.Abs(each.Dy), Math.Max(-each.FirstDx, each.FirstDx + each.Count - 1)))
            .DefaultIfEmpty()
            .Max();
        int reach = plan.Parts.Max(part => plan.Reach(part.Patch)) + (plan.GuideBlur > 0 ? 1 : 0);
        var most = (images.Guide.Pages.Length, images.Guide.Page.Channels) switch
        {
            (1, <= 4) when plan.Aggregation == Aggregation.Patch => SpreadTile,
            (1, 1) => GreyTile,
            (1, <= 4) => ColorTile,
            _ => DeepTile,
        };
        var tiles = StripShape.Cover(kept ?? new(0, 0, result.Width, result.Height), T.Lanes, radius, reach, most);
        bool inPlace = result == images.Values.Page;
        using var results = new TileResults(
            result,
            Array.ConvertAll(tiles, shape => shape.Tile),
            inPlace ? radius + reach : null
        );
        Scheduler.For(tiles.Length, run, scratch =>
        {
            var worker = new Worker<T>(this, offsets, results, scratch);
            return index =>
            {
                var tile = tiles[index].Tile;
                if (images.IsNeeded?.Invoke(tile) == false)
                    Scans.Copy(images.Values.Page, tile, result, tile, run with { Threads = 1 });
                else
                    worker.Run(tiles[index]);
            };
        });
    }

    /// <summary>Within one page of one image weights are symmetric, and half of the offsets suffice.</summary>
    private List<OffsetRun> Offsets()
    {
        var runs = new List<OffsetRun>();
        var (first, last) = images.Values.Candidates(plan.SearchDepth / 2);
        for (int dz = first; dz <= last; dz++)
        {
            int radius = (dz == 0 ? plan.Search : plan.FarSearch ?? plan.Search) / 2;
            bool symmetric = dz == 0 && images.Estimate is null && kept is null;
            for (int dy = symmetric ? 0 : -radius; dy <= radius; dy++)
            {
                int dx = symmetric && dy == 0 ? 1 : -radius;
                AddRuns(runs, new(dz, dy, dx, radius + 1 - dx, symmetric));
            }
        }

        return runs;
    }

    /// <summary>Cuts a row of offsets into even runs, which leave out those whose spatial factor is zero.</summary>
    private void AddRuns(List<OffsetRun> runs, OffsetRun row)
    {
        float[] factors = [.. Enumerable.Range(row.FirstDx, row.Count).Select(dx => plan.FactorAt(dx, row.Dy, row.Dz))];
        for (int start = 0; (start = Array.FindIndex(factors, start, factor => factor > 0)) >= 0; )
        {
            int end = Array.IndexOf(factors, 0, start) is >= 0 and var zero ? zero : factors.Length;
            for (int parts = Tiling.Parts(end - start, LongestRun); parts > 0; start += runs[^1].Count, parts--)
            {
                float[] own = factors[start..(start + ((end - start) / parts))];
                runs.Add(
                    row with
                    {
                        FirstDx = row.FirstDx + start,
                        Count = own.Length,
                        Factors = own.AsSpan().ContainsAnyExcept(1) ? own : null,
                    }
                );
            }
        }
    }

    private sealed class Worker<T>
        where T : unmanaged, IVector<T>
    {
        private readonly Search search;
        private readonly List<OffsetRun> offsets;
        private readonly Scratch scratch;
        private readonly TilePlanes<T> planes;
        private readonly IWeightSink<T> sink;
        private readonly (Weigher<T> Weigher, WeightSpreader<T>? Spreader, int Radius)[] parts;

        private BorderMask<T>? border;

        public Worker(Search search, List<OffsetRun> offsets, TileResults results, Scratch scratch)
        {
            this.search = search;
            this.offsets = offsets;
            this.scratch = scratch;
            var (plan, images) = (search.plan, search.images);
            planes = new(plan, images, scratch);
            sink = search.kept is { } area
                ? new WeightPlanes<T>(plan, images, area, search.result)
                : new TileSums<T>(plan, planes, centerIsSearched: images.Estimate is not null, results);
            parts = Array.ConvertAll(plan.Parts, part =>
                (
                    plan.Metric.CreateWeigher(plan, part, planes),
                    plan.Aggregation == Aggregation.Patch
                        ? new WeightSpreader<T>(part.Patch, part.Weights.Tolerance.Absolute < 1e-8)
                        : null,
                    part.Patch.Radius
                )
            );
        }

        public void Run(StripShape shape)
        {
            planes.Load(shape);
            sink.StartTile(scratch, shape);
            border =
                search.plan.Candidates == Candidates.Inside ? new(shape, search.images.Values.Page, scratch) : null;
            var weights = Rows<T>.Allocate(scratch, shape.Length, 0, LongestRun);
            foreach (var (weigher, spreader, radius) in parts)
            {
                weigher.StartTile(scratch, shape.Length, LongestRun);
                spreader?.StartTile(scratch, shape.Length, LongestRun);
                foreach (var run in offsets)
                {
                    search.run.Cancellation.ThrowIfCancellationRequested();
                    Sweep(weigher, spreader, radius, run, weights.Take(run.Count), shape.Tile.Height);
                }
            }

            sink.Finish(scratch);
        }

        [MethodImpl(Jit.Hot)]
        private void Sweep(
            Weigher<T> weigher,
            WeightSpreader<T>? spreader,
            int radius,
            OffsetRun run,
            Rows<T> weights,
            int height
        )
        {
            // Rows above the tile give weights to pixels inside it, too.
            int top = run.BothWays ? -run.Dy : 0;
            weigher.StartRun(run);
            for (int row = 0; spreader is not null && row < 2 * radius; row++)
                weigher.Weigh(top - radius + row, spreader.Slot(row));

            for (int y = top; y < height; y++)
            {
                if (spreader is null)
                {
                    weigher.Weigh(y, weights);
                }
                else
                {
                    weigher.Weigh(y + radius, spreader.Slot(y - top + (2 * radius)));
                    spreader.Average(y - top, weights);
                }

                if (run.Factors is not null)
                    weights.Scale(run.Factors);
                border?.Apply(weights, run, y);
                sink.Add(weights, run, y);
            }
        }
    }
}
