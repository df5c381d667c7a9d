using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Ridge;

/// <summary>
/// The pixels that one tile's groups can touch, in units of the noise level. A place is an index into any of its
/// planes; the pages of a volume follow one another, the first candidate page first.
/// </summary>
internal readonly unsafe struct RidgeTile
{
    public readonly Tile Tile;
    public readonly int Stride,
        Rows,
        Radius,
        Pages,
        OwnPage,
        PilotChannelSize;
    public readonly float* Noisy,
        Pilot,
        Sums,
        Weights;

    /// <summary>The noise level at each place, if it varies. Every page has the levels of the tile's own.</summary>
    public readonly float* Spread;

    /// <summary>The planes of <see cref="Binning"/>, in a quick step.</summary>
    public readonly float* NoisyBlocks,
        PilotBlocks;

    public RidgeTile(RidgePlan plan, RidgeImages images, Tile tile, Scratch scratch)
    {
        var (first, last) = images.Noisy.Candidates(plan.PageReach);
        Tile = tile;
        Radius = plan.Radius;
        Pages = last - first + 1;
        OwnPage = -first;
        Stride = Vectors.RoundUp(tile.Width + plan.Patch + plan.WindowWidth + 8, 16);
        Rows = tile.Height + plan.Patch + (2 * Radius);
        int channels = images.Noisy.Page.Channels;
        PilotChannelSize = PageSize * (Pages + plan.PatchDepth - 1);
        int noisySize = (ChannelSize * channels) + (2 * Stride),
            pilotSize = (PilotChannelSize * channels) + (2 * Stride),
            before = plan.PatchReach * PageSize;
        Noisy = scratch.Take<float>(noisySize);
        Pilot = scratch.Take<float>(pilotSize) + before;
        NoisyBlocks = plan.IsQuick ? scratch.Take<float>(noisySize) : null;
        PilotBlocks = plan.IsQuick ? scratch.Take<float>(pilotSize) : null;
        Sums = scratch.TakeZeros<float>(PageSize * channels);
        Weights = scratch.TakeZeros<float>((PageSize * channels) + (plan.Patch * Stride)) + (plan.Patch * Stride);
        Spread = images.Spread is null ? null : scratch.Take<float>(ChannelSize);
        for (int page = 0; images.Spread is not null && page < Pages; page++)
            Load(images.Spread, 0, Spread + (page * PageSize), 1);
        float scale = (float)(1 / images.Sigma);
        for (int channel = 0; channel < channels; channel++)
        {
            for (int page = 0; page < Pages; page++)
                Load(images.Noisy[first + page], channel, Noisy + (channel * ChannelSize) + (page * PageSize), scale);
            for (int page = -plan.PatchReach; page < Pages + plan.PatchReach; page++)
                Load(
                    images.Pilot[first + page],
                    channel,
                    Pilot + (channel * PilotChannelSize) + (page * PageSize),
                    scale
                );
        }
    }

    public int PageSize => Stride * Rows;

    public int ChannelSize => PageSize * Pages;

    /// <summary>The place of a pixel of the page being denoised, given from the tile's corner.</summary>
    public int Place(int x, int y) => (OwnPage * PageSize) + ((y + Radius) * Stride) + x + Radius;

    /// <summary>Fills the planes of blocks.</summary>
    public void SumBlocks<T>(int channels)
        where T : unmanaged, IVector<T>
    {
        Binning.OfPlane<T>(Pilot, PilotBlocks, PilotChannelSize * channels, Stride);
        Binning.OfPlane<T>(Noisy, NoisyBlocks, ChannelSize * channels, Stride);
    }

    /// <summary>
    /// Adds this tile's sums to the image's. A patch's weight lies at its corner, and is spread over it here.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    public void AddTo<T>(PlanarImage sums, PlanarImage weights, int patch)
        where T : unmanaged, IVector<T>
    {
        int left = Tile.X - Radius,
            top = Tile.Y - Radius;
        int from = Math.Max(0, -left),
            to = Math.Min(Tile.Width + patch + (2 * Radius), sums.Width - left);
        for (int channel = sums.Channels - 1; channel >= 0; channel--)
        {
            // Each sum only looks back, so going backwards it can replace what it reads.
            float* spread = Weights + (channel * PageSize);
            SumBack<T>(spread, 1, patch);
            SumBack<T>(spread, Stride, patch);
            for (int y = Math.Max(0, -top); y < Math.Min(Rows, sums.Height - top); y++)
            {
                int start = (channel * PageSize) + (y * Stride) + from;
                Spans.Add(weights.Row(top + y, channel)[(left + from)..(left + to)], new(Weights + start, to - from));
                Spans.Add(sums.Row(top + y, channel)[(left + from)..(left + to)], new(Sums + start, to - from));
            }
        }
    }

    /// <summary>
    /// Adds to each value those up to count − 1 steps before it. Every row and every page ends in as many zeros.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    private void SumBack<T>(float* plane, nint step, nint count)
        where T : unmanaged, IVector<T>
    {
        for (float* at = plane + PageSize - T.Lanes; at >= plane; at -= T.Lanes)
        {
            var sum = T.Load(at);
            for (float* before = at - step; before > at - (count * step); before -= step)
                sum += T.Load(before);
            T.Store(at, sum);
        }
    }

    private void Load(PlanarImage image, int channel, float* target, float scale)
    {
        for (int y = 0; y < Rows; y++)
            Borders.Read(image, channel, Tile.X - Radius, Tile.Y - Radius + y, new(target + (y * Stride), Stride));
        Spans.Scale(new(target, PageSize), scale, limit: 1e12f);
    }
}
