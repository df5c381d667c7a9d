using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Ridge;

/// <summary>
/// The pixels that one tile's groups can touch. A place is an index into any of its planes, in which the pages of a
/// volume follow one another.
/// </summary>
internal readonly unsafe struct GroupTile
{
    /// <summary>Samples are held within so many units, so that their squares stay within a float's range.</summary>
    private const float Farthest = 1e12f;

    /// <summary>A row ends in at least so many zeros, which a vector of candidates may run into.</summary>
    private const int Padding = 16;

    public readonly Tile Tile;

    /// <summary>The pages that are searched, as offsets from the references' own.</summary>
    public readonly int FirstPage,
        LastPage;
    public readonly int Stride,
        PageSize,
        ChannelSize,
        Channels;
    public readonly float* Noisy,
        Pilot,
        Sums,
        Weights;

    /// <summary>The further images, each <see cref="Size"/> after the last.</summary>
    public readonly float* Others;

    /// <summary>The noise level at each place that <see cref="HasLevel"/>, if it varies.</summary>
    public readonly float* SigmaMap;

    /// <summary>The places whose pages take estimates, and those that have a noise level.</summary>
    private readonly int firstTaken,
        takenCount,
        firstLevel;

    /// <summary>The pixels of a page, in the image.</summary>
    private readonly Tile area;

    /// <summary>A bit for each channel that gets estimates. Of the others, only the pilot is loaded.</summary>
    private readonly int needed;

    private readonly GroupPlan plan;
    private readonly GroupImages images;

    public GroupTile(GroupPlan plan, GroupImages images, Tile tile, int needed, Scratch scratch)
    {
        (this.plan, this.images, Tile, this.needed) = (plan, images, tile, needed);
        FirstPage = -Math.Min(plan.PageReach, images.Center);
        LastPage = Math.Min(plan.PageReach, images.Pages.Length - 1 - images.Center);
        area = new(tile.X - plan.Radius, tile.Y - plan.Radius, tile.Width + plan.Overhang, tile.Height + plan.Overhang);
        Stride = Vectors.RoundUp(area.Width + Padding, 16);
        PageSize = Stride * area.Height;
        ChannelSize = PageSize * (LastPage - FirstPage + plan.PatchDepth);
        Channels = images.Page.Noisy.Channels;
        int first = Array.FindIndex(images.Pages, page => page.Estimates is not null) - plan.PatchReach,
            last = Array.FindLastIndex(images.Pages, page => page.Estimates is not null) + plan.PatchReach;
        (firstTaken, takenCount) = (Start(first - images.Center), (last + 1 - first) * PageSize);
        Noisy = scratch.Take<float>(Size);
        Pilot = scratch.Take<float>(Size);
        Others = scratch.Take<float>((long)Size * images.Page.Others.Length);
        Sums = scratch.TakeZeros<float>(Size);
        Weights = scratch.TakeZeros<float>(Size + (plan.Patch * Stride)) + (plan.Patch * Stride);
        if (images.SigmaMap is { } map)
        {
            firstLevel = Start(0);
            SigmaMap = scratch.Take<float>(PageSize) - firstLevel;
            Load(map, images.Page.Warp, 0, SigmaMap + firstLevel, 1);
        }
        for (int dz = FirstPage - plan.PatchReach; dz <= LastPage + plan.PatchReach; dz++)
            Load(images[dz], Start(dz));
    }

    /// <summary>The length of a plane, with the three rows past its end that loads may run into.</summary>
    public int Size => (ChannelSize * Channels) + (3 * Stride);

    /// <summary>The place of a pixel of the references' page, given from the tile's corner.</summary>
    public int Place(int x, int y) => Start(0) + ((y + plan.Radius) * Stride) + x + plan.Radius;

    /// <summary>The pixel of the image at a place, and its page as an offset from the references'.</summary>
    public (int X, int Y, int Dz) Locate(int place) =>
        (area.X + (place % Stride), area.Y + (place % PageSize / Stride), (place / PageSize) - (Start(0) / PageSize));

    /// <summary>Whether any page of the patch at a place takes estimates.</summary>
    [MethodImpl(Jit.Inline)]
    public bool Takes(int place) => (uint)(place - firstTaken) < (uint)takenCount;

    [MethodImpl(Jit.Inline)]
    public bool HasLevel(int place) => (uint)(place - firstLevel) < (uint)PageSize;

    /// <summary>
    /// Adds the sums to their pages' aggregators. A patch's weight lies at its corner, and is spread over it here.
    /// </summary>
    /// <param name="slack">How far a block's motion may stray without reaching another tile's pixels.</param>
    [MethodImpl(Jit.Hot)]
    public void Store<T>(int slack)
        where T : unmanaged, IVector<T>
    {
        int first = Math.Max(FirstPage - plan.PatchReach, -images.Center),
            last = Math.Min(LastPage + plan.PatchReach, images.Pages.Length - 1 - images.Center);
        var inside = area.Within(Tile.Whole(images.Page.Noisy));

        // Each sum only looks back, so going backwards it can replace what it reads.
        for (int channel = Channels - 1; channel >= 0; channel--)
        {
            for (int dz = last; dz >= first && IsNeeded(channel); dz--)
            {
                if (images[dz] is not { Estimates: { } target, Warp: var warp })
                    continue;
                int start = (channel * ChannelSize) + Start(dz);
                SumBack<T>(Weights + start, 1);
                SumBack<T>(Weights + start, Stride);
                for (int y = inside.Y; y < inside.Y + inside.Height; y++)
                {
                    int at = start + ((y - area.Y) * Stride) + inside.X - area.X;
                    warp.AddBack(target.Weights, channel, inside.X, y, new(Weights + at, inside.Width), slack);
                    warp.AddBack(target.Sums, channel, inside.X, y, new(Sums + at, inside.Width), slack);
                }
            }
        }
    }

    private bool IsNeeded(int channel) => (needed & (1 << channel)) != 0;

    private int Start(int dz) => (dz - FirstPage + plan.PatchReach) * PageSize;

    /// <summary>
    /// Adds to each value of a page those of the patch that ends at it. Every row and every page ends in as many zeros.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    private void SumBack<T>(float* page, nint step)
        where T : unmanaged, IVector<T>
    {
        if (plan.Window is { } window)
        {
            SumBack<T>(page, step, window);
            return;
        }

        nint span = plan.Patch * step;
        for (float* at = page + PageSize - T.Lanes; at >= page; at -= T.Lanes)
        {
            var sum = T.Load(at);
            for (float* before = at - step; before > at - span; before -= step)
                sum += T.Load(before);
            T.Store(at, sum);
        }
    }

    /// <summary>The same, with a factor for each pixel of the patch.</summary>
    [MethodImpl(Jit.Hot)]
    private void SumBack<T>(float* page, nint step, float[] window)
        where T : unmanaged, IVector<T>
    {
        for (float* at = page + PageSize - T.Lanes; at >= page; at -= T.Lanes)
        {
            T sum = default;
            for (int i = 0; i < window.Length; i++)
                sum = T.AddProduct(sum, T.All(window[i]), T.Load(at - (i * step)));
            T.Store(at, sum);
        }
    }

    private void Load(GroupPage page, int start)
    {
        float scale = (float)(1 / images.Unit);
        for (int channel = 0; channel < Channels; channel++)
        {
            float* noisy = Noisy + (channel * ChannelSize) + start,
                pilot = Pilot + (channel * ChannelSize) + start;
            Load(page.Pilot, page.Warp, channel, pilot, scale);
            if (!IsNeeded(channel))
                continue;
            Load(page.Noisy, page.Warp, channel, noisy, scale * page.NoisyShare);
            if (page.NoisyShare < 1)
                Spans.Add(new(noisy, PageSize), new(pilot, PageSize), 1 - page.NoisyShare);
            for (int i = 0; i < page.Others.Length; i++)
                Load(
                    page.Others[i],
                    page.Warp,
                    channel,
                    Others + ((long)i * Size) + (channel * ChannelSize) + start,
                    scale
                );
        }
    }

    private void Load(PlanarImage image, Warp warp, int channel, float* target, float scale)
    {
        for (int y = 0; y < area.Height; y++)
        {
            var row = new Span<float>(target + (y * Stride), Stride);
            warp.Read(image, channel, area.X, area.Y + y, row[..area.Width]);
            row[area.Width..].Clear();
        }

        Spans.Scale(new(target, PageSize), scale, limit: Farthest);
    }
}
