using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.PatchSearch;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Linear;

/// <summary>
/// The symmetric matrix K of a search whose candidates lie inside, with each pair of pixels stored once. A product
/// waits on memory, so a weight is a 16-bit fraction of the kernel's peak. Each band of rows has an array, in the order
/// in which a product reads it: by row, then by offset, then by pixel. A word holds the weights of two pixels, half a
/// row apart.
/// </summary>
internal sealed unsafe class StoredWeights
{
    /// <summary>Larger ones are searched anew for each product.</summary>
    public const long MostBytes = 1L << 30;

    private const float Unit = ushort.MaxValue;
    private const int BandRows = 32;

    private readonly (int Dx, int Dy, int Dz)[] offsets;
    private readonly uint[][] bands;
    private readonly float selfWeight;
    private readonly int width,
        height,
        radius,
        half,
        bandsPerPage;

    /// <summary>Takes the images of each page.</summary>
    public StoredWeights(SearchPlan plan, SearchImages[] pages, RunOptions run)
    {
        (width, height, radius) = (pages[0].Guide.Page.Width, pages[0].Guide.Page.Height, plan.Search / 2);
        (offsets, selfWeight, half) = (OffsetsOf(plan, pages.Length), plan.SelfWeight, HalfRow(width));
        bandsPerPage = Tiling.Parts(height, BandRows);
        bands = new uint[pages.Length * bandsPerPage][];
        Scheduler.For(bands.Length, run, index =>
            bands[index] = Packed(
                plan,
                pages[index / bandsPerPage],
                Band(index),
                run with
                {
                    Threads = 1,
                    Progress = null,
                }
            )
        );
    }

    /// <summary>
    /// Whether they fit, and whether 16 bits serve: the centre's weight must be the peak, or nearly, so that the
    /// smallest ones never decide.
    /// </summary>
    public static bool Suit(SearchPlan plan, PlanarImage page, int pages) =>
        plan is { Center: CenterWeight.Self, SelfWeight: > 0.5f }
        && (long)sizeof(uint) * HalfRow(page.Width) * page.Height * pages * OffsetsOf(plan, pages).Length
            <= Math.Min(MostBytes, GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 4);

    /// <summary>K times one plane of each page.</summary>
    public PlanarImage[] Times(PlanarImage[] pages, RunOptions run)
    {
        var result = Array.ConvertAll(pages, page => selfWeight * page);
        var finished = new ManualResetEventSlim[bands.Length];
        for (int i = 0; i < finished.Length; i++)
            finished[i] = new();
        Scheduler.For(bands.Length, run, scratch => index =>
            {
                try
                {
                    var product = new Product(this, pages, index, scratch);
                    product.RunWidest();

                    // Bands overlap, so they add their sums in one order on any number of threads.
                    finished.ElementAtOrDefault(index - 1)?.Wait(CancellationToken.None);
                    product.AddTo(result);
                }
                finally
                {
                    finished[index].Set();
                }
            });
        return result;
    }

    private static int HalfRow(int width) => Vectors.RoundUp(Tiling.Parts(width, 2), Float16.Lanes);

    /// <summary>One of each two opposite offsets, but for those without any weight.</summary>
    private static (int, int, int)[] OffsetsOf(SearchPlan plan, int pages) =>
        [
            .. from dz in Enumerable.Range(0, Math.Min((plan.SearchDepth / 2) + 1, pages))
            from dy in Enumerable.Range(-plan.Search / 2, plan.Search)
            from dx in Enumerable.Range(-plan.Search / 2, plan.Search)
            where (dz, dy, dx).CompareTo((0, 0, 0)) > 0 && plan.FactorAt(dx, dy, dz) > 0
            select (dx, dy, dz),
        ];

    private Tile Band(int index) =>
        new Tile(0, index % bandsPerPage * BandRows, width, BandRows).Within(new(0, 0, width, height));

    [MethodImpl(Jit.Hot)]
    private uint[] Packed(SearchPlan plan, SearchImages images, Tile band, RunOptions run)
    {
        using var workspace = new Workspace();
        var planes = Search.Weights(plan, images, band, workspace, run);
        var (first, last) = images.Values.Candidates(plan.SearchDepth / 2);
        var words = new uint[band.Height * offsets.Length * half];
        for (int line = 0; line < band.Height * offsets.Length; line++)
        {
            var (dx, dy, dz) = offsets[line % offsets.Length];
            var weights =
                dz > last
                    ? []
                    : planes.Row(
                        line / offsets.Length,
                        ((((dz - first) * plan.Search) + dy + radius) * plan.Search) + dx + radius
                    );
            var target = words.AsSpan(line * half, half);
            for (int x = 0; x < weights.Length; x++)
                target[x < half ? x : x - half] |=
                    (uint)float.ConvertToIntegerNative<int>((float.MinNative(weights[x], 1) * Unit) + 0.5f)
                    << (x < half ? 0 : 16);
        }

        return words;
    }

    /// <summary>One band's pairs, on copies of the rows that they reach, with margins of zeros.</summary>
    private sealed class Product : IVectorJob
    {
        private readonly StoredWeights stored;
        private readonly uint[] words;
        private readonly Tile band;
        private readonly float* values,
            sums;
        private readonly int page,
            depth,
            stride,
            rows,
            margin;

        public Product(StoredWeights stored, PlanarImage[] pages, int index, Scratch scratch)
        {
            (this.stored, words, band, page) = (
                stored,
                stored.bands[index],
                stored.Band(index),
                index / stored.bandsPerPage
            );
            (depth, margin) = (stored.offsets.LastOrDefault().Dz + 1, Vectors.RoundUp(stored.radius, Float16.Lanes));
            (stride, rows) = (2 * (stored.half + margin), band.Height + (2 * stored.radius));
            values = scratch.TakeZeros<float>(depth * rows * stride);
            sums = scratch.TakeZeros<float>(depth * rows * stride);
            foreach (var (z, y, at) in Lines(pages.Length))
                pages[z].Row(y).CopyTo(new(values + at, stored.width));
        }

        public void AddTo(PlanarImage[] result)
        {
            foreach (var (z, y, at) in Lines(result.Length))
                Spans.Add(result[z].Row(y), new(sums + at, stored.width), 1 / Unit);
        }

        [MethodImpl(Jit.Hot)]
        void IVectorJob.Run<T>()
        {
            const int WordsAhead = 1024;
            nint half = stored.half;
            T lowBits = T.AllBits(ushort.MaxValue),
                shift = T.AllBits(16);
            fixed (uint* first = words)
            {
                float* next = (float*)first;
                for (int y = 0; y < band.Height; y++)
                {
                    nint own = ((y + stored.radius) * stride) + margin;
                    foreach (var (dx, dy, dz) in stored.offsets)
                    {
                        nint other = own + (((dz * rows) + dy) * stride) + dx;
                        float* ownValues = values + own,
                            otherValues = values + other,
                            ownSums = sums + own,
                            otherSums = sums + other;

                        // Sums along one row may overlap, so those go in two passes.
                        for (nint x = 0; x < half; x += T.Lanes)
                        {
                            Cache.Fetch(next + x + WordsAhead);
                            var pair = T.Load(next + x);
                            Add(ownSums + x, T.FromInteger(pair & lowBits), otherValues + x);
                            Add(ownSums + x + half, T.FromInteger(T.ShiftEach(pair, shift)), otherValues + x + half);
                        }

                        for (nint x = 0; x < half; x += T.Lanes)
                        {
                            var pair = T.Load(next + x);
                            Add(otherSums + x, T.FromInteger(pair & lowBits), ownValues + x);
                            Add(otherSums + x + half, T.FromInteger(T.ShiftEach(pair, shift)), ownValues + x + half);
                        }

                        next += half;
                    }
                }
            }
        }

        [MethodImpl(Jit.Inline)]
        private static void Add<T>(float* sums, T weights, float* values)
            where T : unmanaged, IVector<T> => T.Store(sums, T.AddProduct(T.Load(sums), weights, T.Load(values)));

        /// <summary>The rows of the image within reach: the page, the row, and where its copy starts.</summary>
        private IEnumerable<(int Z, int Y, int At)> Lines(int pages) =>
            from dz in Enumerable.Range(0, Math.Min(depth, pages - page))
            from row in Enumerable.Range(0, rows)
            let y = band.Y - stored.radius + row
            where (uint)y < (uint)stored.height
            select (page + dz, y, (((dz * rows) + row) * stride) + margin);
    }
}
