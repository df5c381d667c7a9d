using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.PatchSearch;

/// <summary>The part of each image that one tile needs, as strips. One thread loads it again for each tile.</summary>
internal sealed unsafe class TilePlanes<T>(SearchPlan plan, SearchImages images, Scratch scratch)
    where T : unmanaged, IVector<T>
{
    private readonly List<Strip<T>> guide = [],
        estimate = [],
        values = [],
        side = [],
        factors = [];
    private readonly float[] guidePedestals = new float[images.Guide.Page.Channels];
    private (Extent Extent, float Pedestal, float Scale)[] units = [];
    private int firstGuidePage,
        firstValuePage;

    /// <summary>The tile that was loaded last.</summary>
    public StripShape Shape { get; private set; }

    public int GuideChannels => images.Guide.Page.Channels;

    public int Channels => images.Values.Page.Channels;

    /// <summary>The largest difference within a channel of the guide, in the metric's unit.</summary>
    public double GuideRange { get; private set; }

    /// <summary>Whether the guide's samples are whole numbers before they are scaled.</summary>
    public bool GuideIsWhole { get; private set; }

    /// <summary>See <see cref="SearchImages.Factors"/>.</summary>
    public bool HasFactors { get; } = images.Factors is not null;

    /// <summary>The largest of the tile's factors, or 1 if there are none.</summary>
    public double LargestFactor { get; private set; } = 1;

    /// <summary>
    /// What each pixel's weight is multiplied by, if the metric has a trust.
    /// </summary>
    public Strip<T> Trust { get; private set; }

    public Strip<T> Guide(int dz, int channel) => guide[((dz - firstGuidePage) * GuideChannels) + channel];

    public Strip<T> OwnGuide(int dz, int channel) => estimate.Count > 0 ? estimate[channel] : Guide(dz, channel);

    /// <summary>The values, times their trust.</summary>
    public Strip<T> Values(int dz, int channel) => values[((dz - firstValuePage) * Channels) + channel];

    /// <summary>What was subtracted from a channel of the guide.</summary>
    public float GuidePedestal(int channel) => guidePedestals[channel];

    public Strip<T> Factors(int dz) => factors[factors.Count == 1 ? 0 : dz - firstGuidePage];

    public Strip<T> Side(int plane) => side[plane];

    /// <summary>A channel's extent, and how it was loaded: as (sample − Pedestal)·Scale.</summary>
    public (Extent Extent, float Pedestal, float Scale) Units(int channel) => units[channel];

    public void Load(StripShape shape)
    {
        Shape = shape;
        var (first, last) = images.Values.Candidates(plan.SearchDepth / 2);
        int depth = plan.Parts[0].Patch.DepthTaps.Length / 2;
        firstValuePage = first;
        firstGuidePage = first - depth;
        bool trusted = plan.Metric.HasTrust;

        LoadGuide(shape, first - depth, last + depth);
        LoadSide(shape);
        LoadFactors(shape, first - depth, last + depth);

        // The guide's strips serve as the values too, unless their scale could overflow the sums.
        values.Clear();
        if (ReferenceEquals(images.Values, images.Guide) && !trusted && GuideRange < 1e15)
        {
            firstValuePage = firstGuidePage;
            values.AddRange(guide);
        }
        else
        {
            var extents = NoExtents(Channels);
            LoadPages(images.Values, shape, first, last, values, extents);
            units = Array.ConvertAll(extents, extent =>
                (extent, extent.Pedestal, MathF.ScaleB(1, Math.Clamp(40 - Math.ILogB(extent.Range + 1e-40), -100, 100)))
            );
            Rescale(shape, values);
        }

        for (int i = 0; plan.GuideBlur > 0 && i < guide.Count; i++)
            (guide[i], GuideIsWhole) = (guide[i].Blurred(shape, plan.GuideBlur, scratch), false);
        if (trusted)
            WeighValues(shape, Trust = side[0]);
    }

    private static Extent[] NoExtents(int channels)
    {
        var extents = new Extent[channels];
        for (int channel = 0; channel < channels; channel++)
            extents[channel] = Extent.Empty;
        return extents;
    }

    private void LoadGuide(StripShape shape, int first, int last)
    {
        var extents = NoExtents(GuideChannels);
        LoadPages(images.Guide, shape, first, last, guide, extents);
        if (images.Estimate is not null)
            LoadPages(images.Estimate, shape, 0, 0, estimate, extents);
        GuideRange = 0;
        GuideIsWhole = Array.TrueForAll(extents, extent => extent.IsWhole);
        units = Array.ConvertAll(extents, extent => (extent, extent.Pedestal, (float)(1 / plan.Metric.Unit)));
        for (int channel = 0; channel < GuideChannels; channel++)
        {
            guidePedestals[channel] = extents[channel].Pedestal;
            GuideRange = Math.Max(GuideRange, extents[channel].Range / plan.Metric.Unit);
        }

        Rescale(shape, guide);
        Rescale(shape, estimate);
    }

    private void LoadSide(StripShape shape)
    {
        if (images.Side is not { } planes)
            return;
        LoadPages(planes, shape, 0, 0, side, NoExtents(planes.Channels));
        foreach (var strip in side)
            strip.Rescale(shape, 0, 1);
    }

    private void LoadFactors(StripShape shape, int first, int last)
    {
        if (images.Factors is not { } pages)
            return;
        var extent = NoExtents(1);
        (first, last) = pages.Pages.Length == 1 ? (0, 0) : (first, last);
        LoadPages(pages, shape, first, last, factors, extent);
        LargestFactor = extent[0].High;
    }

    /// <summary>Replaces the strips by those of some pages, and widens each channel's extent.</summary>
    private void LoadPages(Slab slab, StripShape shape, int first, int last, List<Strip<T>> strips, Extent[] extents)
    {
        strips.Clear();
        for (int dz = first; dz <= last; dz++)
        {
            for (int channel = 0; channel < extents.Length; channel++)
                strips.Add(Strip<T>.Load(slab, dz, channel, shape, scratch, ref extents[channel]));
        }
    }

    private void Rescale(StripShape shape, List<Strip<T>> strips)
    {
        for (int i = 0; i < strips.Count; i++)
            strips[i].Rescale(shape, units[i % units.Length].Pedestal, units[i % units.Length].Scale);
    }

    [MethodImpl(Jit.Hot)]
    private void WeighValues(StripShape shape, Strip<T> trust)
    {
        foreach (var strip in values)
        {
            T* end = strip[shape.Tile.Height + shape.Margin] - shape.Before,
                factor = trust[-shape.Margin] - shape.Before;
            for (T* value = strip[-shape.Margin] - shape.Before; value < end; value++, factor++)
                *value *= *factor;
        }
    }
}
