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
    }

    public NoiseEstimate Estimate() =>
        Joint() ?? new(pages[0].Finite.Channels, layering, [.. Enumerable.Range(0, models.Length).Select(ModelOf)]);

    /// <summary>The estimate, if the channels are bands that help one another; otherwise null.</summary>
    public NoiseEstimate? Joint()
    {
        if (isSeparate || known.IsClip || layering is not Layering.Apart { Span: { Own.Length: > 1 } span })
            return null;
        Page[] own = Array.ConvertAll(pages, page => page.AsEvidence().Layers(image => [span.OwnOf(image)])[0]);
        return BandMeter.Measure(own, ModelOf, known, run) is var (noise, bands)
            ? new(pages[0].Finite.Channels, new Layering.Together(span, noise), bands)
            : null;
    }

    private NoiseModel ModelOf(int layer)
    {
        Page[] own = Array.ConvertAll(layers, page => page[layer]);
        return models[layer] ??= layering is Layering.Bayer ? OfMosaics(own) : OfLayer(own);
    }

    private NoiseModel OfLayer(Page[] own)
    {
        var model = Measurement.Of(own, known, run);

        // A scan that never dips below zero is a magnitude, if it has air or level noise. The meter alone may take fine
        // anatomy for photon noise.
        bool isMagnitude =
            known is { IsScan: true, Family: null, Sigma: null }
            && model.Probabilities[NoiseFamily.Rician] < 1
            && (model.Probabilities.Likeliest is NoiseFamily.Gaussian or NoiseFamily.Rician || model.HasAir)
            && own.All(page => Extent.OfFinite(page.Original).Low >= -0.01 * model.Sigma);
        return isMagnitude ? Measurement.Of(own, known with { Family = NoiseFamily.Rician }, run) : model;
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
