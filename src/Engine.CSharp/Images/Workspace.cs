using System.Buffers;

namespace NlmToolkit.Engine.Images;

/// <summary>
/// Lends working images of unknown content. Fresh memory costs a page fault for every 1024 samples, and this is reused.
/// </summary>
internal sealed class Workspace(bool pooled = true) : IDisposable
{
    private readonly List<PlanarImage> lent = [];

    /// <summary>
    /// Released planes, the latest first, since that may still be in the cache. They serve somewhat smaller images too,
    /// which the shared pool's would not.
    /// </summary>
    private readonly List<float[]> spare = [];

    /// <summary>For images that outlive any one scope: it allocates them, and leaves them to the collector.</summary>
    public static Workspace Unpooled { get; } = new(pooled: false);

    /// <summary>
    /// An image from the shared pool. Whoever has it last may <see cref="Recycle"/> it, or just drop it.
    /// </summary>
    public static PlanarImage Rent(int width, int height) =>
        new(width, height, [HugePages.Prefer(ArrayPool<float>.Shared.Rent(width * height), width * height)]);

    /// <summary>
    /// Gives an image that nothing will read again to the shared pool, if it has one of the pool's sizes.
    /// </summary>
    public static void Recycle(PlanarImage image)
    {
        const int LeastPooled = 16;
        foreach (float[] plane in image.Planes.Where(plane => plane.Length >= LeastPooled && int.IsPow2(plane.Length)))
            ArrayPool<float>.Shared.Return(plane);
    }

    public PlanarImage Like(PlanarImage image) => Take(image.Width, image.Height, image.Channels);

    public PlanarImage Take(int width, int height, int channels)
    {
        if (!pooled)
            return PlanarImage.Uninitialized(width, height, channels);
        lock (lent)
        {
            lent.Add(new(width, height, [.. Enumerable.Range(0, channels).Select(_ => Plane(width * height))]));
            return lent[^1];
        }
    }

    public void Release(PlanarImage? image)
    {
        lock (lent)
        {
            if (pooled && image is not null && lent.Remove(image))
                spare.InsertRange(0, image.Planes);
        }
    }

    public void Dispose()
    {
        lent.ToList().ForEach(Release);
        spare.ForEach(plane => ArrayPool<float>.Shared.Return(plane));
        spare.Clear();
    }

    private float[] Plane(int length)
    {
        if (
            spare.Where(plane => plane.Length >= length && plane.Length < 4L * length).MinBy(plane => plane.Length)
            is not { } found
        )
            return HugePages.Prefer(ArrayPool<float>.Shared.Rent(length), length);
        spare.Remove(found);
        return found;
    }
}
