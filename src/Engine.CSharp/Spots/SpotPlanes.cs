using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Spots;

/// <summary>
/// One channel of a tile under each profile: the weighted sums over the pages of the estimate, mirrored, and of the
/// residual, which ends in zeros. A plane's pointer is to the tile's corner.
/// </summary>
/// <param name="tile">The tile.</param>
/// <param name="profiles">The pages with their weights. The last profile has every page.</param>
/// <param name="limit">The bound on a sample's residual.</param>
/// <param name="scratch">Lends the planes.</param>
internal sealed unsafe class SpotPlanes<T>(
    Tile tile,
    (SpotPage Page, float Weight)[][] profiles,
    float limit,
    Scratch scratch
)
    where T : unmanaged, IVector<T>
{
    /// <summary>The planes of such a tile stay in the second-level cache.</summary>
    public const int TileWidth = 272,
        TileHeight = 96;

    public const int Margin = 16;

    private readonly float* planes = Planes(tile, 2 * profiles.Length, scratch),
        estimates = scratch.Take<float>(StrideOf(tile)),
        residuals = scratch.Take<float>(StrideOf(tile)),
        spare = scratch.Take<float>(StrideOf(tile));
    private bool isClear = true;

    public Tile Tile => tile;

    public int Stride { get; } = StrideOf(tile);

    private int PlaneSize { get; } = SizeOf(tile);

    public (SpotPage Page, float Weight)[][] Profiles => profiles;

    public int Channel { get; private set; }

    /// <summary>So many planes of zeros, one after another.</summary>
    public static float* Planes(Tile tile, int count, Scratch scratch) =>
        scratch.TakeZeros<float>(count * SizeOf(tile)) + CornerOf(tile);

    public float* Estimate(int profile) => planes + (2 * profile * PlaneSize);

    public float* Residual(int profile) => Estimate(profile) + PlaneSize;

    /// <summary>Each page is read once, for all the profiles.</summary>
    [MethodImpl(Jit.Hot)]
    public void Load(int channel)
    {
        if (!isClear)
            new Span<float>(planes - CornerOf(tile), 2 * profiles.Length * PlaneSize).Clear();
        (Channel, isClear) = (channel, false);
        for (int y = -Template.Reach; y < tile.Height + Template.Reach; y++)
        {
            foreach (var (page, _) in profiles[^1])
            {
                ReadRow(page, tile.Y + y);
                for (int profile = 0; profile < profiles.Length; profile++)
                {
                    foreach (var (under, weight) in profiles[profile])
                    {
                        if (ReferenceEquals(under, page))
                            Add(Estimate(profile) + (y * Stride) - Margin, weight);
                    }
                }
            }
        }
    }

    private static int StrideOf(Tile tile) => Vectors.RoundUp(tile.Width, Margin) + (2 * Margin);

    /// <summary>Beyond the rows that matter, as many again as a pass may read.</summary>
    private static int SizeOf(Tile tile) => StrideOf(tile) * (tile.Height + (4 * Template.Reach));

    private static int CornerOf(Tile tile) => (2 * Template.Reach * StrideOf(tile)) + Margin;

    [MethodImpl(Jit.Inline)]
    private void Add(float* row, float weight)
    {
        float* below = row + PlaneSize,
            estimates = this.estimates,
            residuals = this.residuals;
        for (nint x = 0, end = Stride; x < end; x += T.Lanes)
        {
            T.Store(row + x, T.AddProduct(T.Load(row + x), T.Load(estimates + x), T.All(weight)));
            T.Store(below + x, T.AddProduct(T.Load(below + x), T.Load(residuals + x), T.All(weight)));
        }
    }

    /// <summary>A row of the estimate, and of <see cref="SpotPage.Residual"/>.</summary>
    [MethodImpl(Jit.Hot)]
    private void ReadRow(SpotPage page, int y)
    {
        int left = tile.X - Margin,
            first = Math.Max(-left, 0),
            end = (uint)y < (uint)page.Noisy.Height ? Math.Min(page.Noisy.Width - left, Stride) : first;
        Borders.Read(page.Estimate, Channel, left, y, new(estimates, Stride));
        Borders.Read(page.Noisy, Channel, left, y, new(residuals, Stride));
        if (page.SigmaMap is { } map)
            Borders.Read(map, 0, left, y, new(spare, Stride));
        T precision = T.All(1 / page.Sigma),
            high = T.All(limit),
            low = T.All(-limit);
        for (nint x = 0; x < Stride; x += T.Lanes)
        {
            var removed = T.Load(residuals + x) - T.Load(estimates + x);
            removed = page.SigmaMap is null ? removed * precision : removed / T.Load(spare + x);
            T.Store(residuals + x, T.Max(low, T.Min(removed, high)));
        }

        if (page.Gaps is { } gaps)
        {
            Borders.Read(gaps, 0, left, y, new(spare, Stride));
            for (nint x = 0; x < Stride; x += T.Lanes)
            {
                var isData = T.Less(T.Abs(T.Load(spare + x)), T.All(float.PositiveInfinity));
                T.Store(residuals + x, T.Load(residuals + x) & isData);
            }
        }

        new Span<float>(residuals, first).Clear();
        new Span<float>(residuals + end, Stride - end).Clear();
    }
}
