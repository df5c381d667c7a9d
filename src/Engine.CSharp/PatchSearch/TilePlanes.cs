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
    private readonly List<(Extent Extent, float Pedestal, float Scale)> units = [];
    private readonly float[] guidePedestals = new float[images.Guide.Page.Channels];
    private int firstGuidePage,
        firstValuePage;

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

    public Strip<T> Factors(int dz) => factors[dz - firstGuidePage];

    public Strip<T> Side(int plane) => side[plane];

    /// <summary>A channel's extent, and how it was loaded: as (sample − Pedestal)·Scale.</summary>
    public (Extent Extent, float Pedestal, float Scale) Units(int channel) => units[channel];

    public void Load(StripShape shape)
    {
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
            units.Clear();
            for (int channel = 0; channel < Channels; channel++)
            {
                var extent = Measure(images.Values, channel, shape, first, last);
                units.Add(
                    (
                        extent,
                        extent.Pedestal,
                        MathF.ScaleB(1, Math.Clamp(40 - Math.ILogB(extent.Range + 1e-40), -100, 100))
                    )
                );
            }

            LoadPages(images.Values, shape, first, last, values);
        }

        if (trusted)
            WeighValues(shape, Trust = side[0]);
    }

    private static Extent Measure(Slab slab, int channel, StripShape shape, int first, int last)
    {
        var extent = Extent.Empty;
        for (int dz = first; dz <= last; dz++)
            extent = extent.With(Strip<T>.Measure(slab[dz], channel, shape));
        return extent;
    }

    private void LoadGuide(StripShape shape, int first, int last)
    {
        units.Clear();
        guide.Clear();
        estimate.Clear();
        GuideRange = 0;
        GuideIsWhole = true;
        for (int channel = 0; channel < GuideChannels; channel++)
        {
            var extent = Measure(images.Guide, channel, shape, first, last);
            if (images.Estimate is not null)
                extent = extent.With(Strip<T>.Measure(images.Estimate, channel, shape));
            guidePedestals[channel] = extent.Pedestal;
            units.Add((extent, extent.Pedestal, (float)(1 / plan.Metric.Unit)));
            GuideRange = Math.Max(GuideRange, extent.Range / plan.Metric.Unit);
            GuideIsWhole = GuideIsWhole && extent.IsWhole;
        }

        LoadPages(images.Guide, shape, first, last, guide);
        if (images.Estimate is not null)
            LoadPages(images.Estimate, shape, 0, 0, estimate);
    }

    private void LoadSide(StripShape shape)
    {
        side.Clear();
        for (int plane = 0; plane < (images.Side?.Channels ?? 0); plane++)
            side.Add(Strip<T>.Load(images.Side!, plane, shape, scratch));
    }

    private void LoadFactors(StripShape shape, int first, int last)
    {
        if (images.Factors is not { } pages)
            return;
        factors.Clear();
        for (int dz = first; dz <= last; dz++)
            factors.Add(Strip<T>.Load(pages[dz], 0, shape, scratch));
        LargestFactor = Measure(pages, 0, shape, first, last).High;
    }

    private void LoadPages(Slab slab, StripShape shape, int first, int last, List<Strip<T>> strips)
    {
        for (int dz = first; dz <= last; dz++)
        {
            for (int channel = 0; channel < units.Count; channel++)
                strips.Add(
                    Strip<T>.Load(slab[dz], channel, shape, scratch, units[channel].Pedestal, units[channel].Scale)
                );
        }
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
