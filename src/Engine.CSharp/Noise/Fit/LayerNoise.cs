using NlmToolkit.Engine.Images;

namespace NlmToolkit.Engine.Noise;

/// <summary>Finds the layers of pages that share their noise, and measures each at most once.</summary>
internal sealed class LayerNoise
{
    private readonly Page[] pages;
    private readonly KnownNoise known;
    private readonly RunOptions run;
    private readonly Layering layering;
    private readonly bool isSeparate;

    /// <summary>For each page, its layers.</summary>
    private readonly Page[][] layers;
    private readonly NoiseModel?[] models;
    private readonly Lazy<NoiseEstimate?> joint;

    public LayerNoise(IReadOnlyList<Page> all, KnownNoise known, RunOptions run)
    {
        (this.known, this.run) = (known, run);
        pages = all.All(page => page.IsBlank) ? [.. all] : [.. all.Where(page => !page.IsBlank)];
        var sample = pages[pages.Length / 2].Original;
        isSeparate = known.IsSeparate || sample.Role == ChannelRole.Separate;
        layering =
            known.IsMosaic && Math.Min(sample.Width, sample.Height) > 1
                ? new Layering.Bayer()
                : Layering.Of(Array.ConvertAll(pages, page => page.Finite), isSeparate);
        layers = Array.ConvertAll(pages, page => page.Layers(layering.Split));
        models = new NoiseModel?[layers[0].Length];
        joint = new(MeasureJoint);
    }

    /// <summary>The estimate, if the channels are bands that help one another; otherwise null.</summary>
    public NoiseEstimate? Joint => joint.Value;

    /// <summary>For bands that were tried together, why they stay apart.</summary>
    public string? WhyApart { get; private set; }

    public NoiseEstimate Estimate() =>
        Joint
        ?? new(pages[0].Finite.Channels, layering, [.. Enumerable.Range(0, models.Length).Select(ModelOf)])
        {
            WhyApart = WhyApart,
        };

    private NoiseEstimate? MeasureJoint()
    {
        if (isSeparate || known.IsClip || layering is not Layering.Apart { Span: { Own.Length: > 1 } span })
            return null;
        Page[] own = Array.ConvertAll(pages, page => Usable.Of(page).Layers(image => [span.OwnOf(image)])[0]);
        var meter = new BandMeter(own, ModelOf, known.Sigma, run);
        if (meter.Measure() is var (noise, bands))
            return new(pages[0].Finite.Channels, new Layering.Together(span, noise), bands);
        WhyApart = meter.WhyApart;
        return null;
    }

    private NoiseModel ModelOf(int layer)
    {
        Page[] own = Array.ConvertAll(layers, page => page[layer]);
        return models[layer] ??= layering is Layering.Bayer ? OfMosaics(own) : Measurement.Of(own, known, run);
    }

    /// <summary>One sensor made all four colours, so they are measured as grey pages with the same noise.</summary>
    private NoiseModel OfMosaics(Page[] mosaics)
    {
        var apart = new Layering.Apart(ChannelSpan.Full(Mosaic.Phases));
        var model = Measurement.Of([.. mosaics.SelectMany(page => page.Layers(apart.Split))], known, run);
        return model with
        {
            Spectra = [.. Enumerable.Repeat(model.Spectra[0], Mosaic.Phases)],
            ChannelShares = [.. Enumerable.Repeat(1.0, Mosaic.Phases)],
        };
    }
}
