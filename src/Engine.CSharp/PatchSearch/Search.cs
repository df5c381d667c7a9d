using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.PatchSearch;

/// <summary>
/// The one non-local loop: for each tile, each run of offsets and each row, sum the columns, weigh the patches and
/// accumulate. Every non-local filter is a <see cref="SearchPlan"/> for it.
/// </summary>
internal sealed class Search : IVectorJob
{
    private const int LongestRun = 21;
    private readonly SearchPlan plan;
    private readonly SearchImages images;
    private readonly PlanarImage result;
    private readonly RunOptions run;

    private Search(SearchPlan plan, SearchImages images, PlanarImage result, RunOptions run)
    {
        this.plan = plan;
        this.images = images;
        this.result = result;
        this.run = run;
    }

    /// <summary>All the images must be finite and of one size.</summary>
    public static void Run(SearchPlan plan, SearchImages images, PlanarImage result, RunOptions run)
    {
        double top = plan.TotalsOnly ? 1 : plan.Parts.Max(part => part.Amplitude);
        var scaled = plan with
        {
            Parts = Array.ConvertAll(plan.Parts, part => part with { Amplitude = part.Amplitude / top }),
        };
        new Search(scaled, images, result, run).RunWidest();
    }

    void IVectorJob.Run<T>()
    {
        int radius = plan.Search / 2,
            reach = plan.Parts.Max(part => plan.Reach(part.Patch));
        var tiles = StripShape.Cover(
            result.Width,
            result.Height,
            T.Lanes,
            radius,
            reach,
            tallest: images.Guide.Pages.Length > 1 ? 64 : 256
        );
        var offsets = Offsets();
        Scheduler.For(tiles.Length, run, scratch =>
        {
            var worker = new Worker<T>(this, offsets, scratch);
            return tile => worker.Run(tiles[tile]);
        });
    }

    /// <summary>Within one page of one image weights are symmetric, and half of the offsets suffice.</summary>
    private List<OffsetRun> Offsets()
    {
        int radius = plan.Search / 2;
        var runs = new List<OffsetRun>();
        var (first, last) = images.Values.Candidates(plan.SearchDepth / 2);
        for (int dz = first; dz <= last; dz++)
        {
            bool symmetric = dz == 0 && images.Estimate is null;
            for (int dy = symmetric ? 0 : -radius; dy <= radius; dy++)
            {
                int dx = symmetric && dy == 0 ? 1 : -radius;
                for (int parts = Tiling.Parts(radius + 1 - dx, LongestRun); parts > 0; dx += runs[^1].Count, parts--)
                    runs.Add(new(dz, dy, dx, (radius + 1 - dx) / parts, symmetric));
            }
        }

        return runs;
    }

    private sealed class Worker<T>
        where T : unmanaged, IVector<T>
    {
        private readonly Search search;
        private readonly List<OffsetRun> offsets;
        private readonly Scratch scratch;
        private readonly TilePlanes<T> planes;
        private readonly TileSums<T> sums;
        private readonly (Weigher<T> Weigher, WeightSpreader<T>? Spreader, int Radius)[] parts;

        public Worker(Search search, List<OffsetRun> offsets, Scratch scratch)
        {
            this.search = search;
            this.offsets = offsets;
            this.scratch = scratch;
            var plan = search.plan;
            planes = new(plan, search.images, scratch);
            sums = new(plan, planes, centerIsSearched: search.images.Estimate is not null);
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
            sums.StartTile(scratch, shape);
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

            sums.Finish(scratch, search.result);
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

                sums.Add(weights, run, y);
            }
        }
    }
}
