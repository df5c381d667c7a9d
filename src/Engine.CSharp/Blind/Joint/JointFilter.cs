using MathNet.Numerics.LinearAlgebra;
using NlmToolkit.Engine.Arithmetic;
using NlmToolkit.Engine.Noise;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// Blind denoising of bands that show one scene. They are whitened and turned to their principal axes. Each component
/// that stands above the noise is denoised in space, and what that leaves is searched for <see cref="Leftovers"/>.
/// </summary>
/// <param name="noise">An estimate whose layers go together.</param>
/// <param name="options">The filter's options.</param>
/// <param name="volume">What is known of the pages.</param>
/// <param name="run">How the work is run.</param>
internal sealed class JointFilter(NoiseEstimate noise, AutoOptions options, Volume volume, RunOptions run)
{
    /// <summary>The components' share of the time, for progress.</summary>
    private const double ComponentsShare = 0.6;

    /// <summary>The weakest quarter of the axes shows the noise, or so many of them.</summary>
    private const int MostSpareAxes = 16;

    /// <summary>
    /// A component must have so much more variance than chance gives noise, for the error of the levels.
    /// </summary>
    private const double Safety = 1.03;

    /// <summary>The spectrum of the noise is read on so many pages.</summary>
    private const int SpectrumPages = 6;

    private readonly Layering.Together layering = (Layering.Together)noise.Layering;

    /// <summary>The whitened noise has the image's usual level, so that a user's kernel keeps its units.</summary>
    private readonly double unit = noise.Sigma;

    /// <summary>Reads all the pages, and then gives the result for each.</summary>
    public IEnumerable<PlanarImage> Run(IEnumerable<MeasuredPage> pages)
    {
        List<PlanarImage?> given = [];
        var own = pages.Select(page =>
        {
            given.Add(page.SigmaMap);
            return OwnOf(page.Page);
        });
        var series = new Series(own, unit * layering.Noise.Whitening, run);
        var (variances, axes) = ChannelAlgebra.Principal(
            ChannelAlgebra.Products(series.Pages, run) / (Math.Max(series.Count, 1) * unit * unit)
        );

        // Noise that was told is taken as told.
        bool isMeasured =
            layering.Noise.HasSpareAxes
            && options is { Sigma: null, SigmaMap: null }
            && given[0] is null
            && series.Count > 0;
        int spare = Math.Clamp(series.Bands / 4, 1, MostSpareAxes);
        var spareAxes = axes.SubMatrix(series.Bands - spare, spare, 0, series.Bands);
        var levels = isMeasured
            ? SeriesLevels.Of(series, spareAxes, run)
            : [.. given.Select((map, z) => map ?? series.Known[z].Map(_ => 1))];
        var spectrum = isMeasured ? SpectrumOf(series, spareAxes.SubMatrix(0, 1, 0, series.Bands)) : Spectrum.White;
        double redundancy = Leftovers.Redundancy(spectrum),
            edge = Safety * Math.Pow(1 + Math.Sqrt(series.Bands * redundancy / series.Count), 2);

        // Few bands cost little, and so none of their axes is left to the blocks alone.
        int rank = layering.Noise.HasSpareAxes
            ? Math.Max(variances.Count(variance => variance > edge), 1)
            : series.Bands;
        Denoise(
            series,
            axes.SubMatrix(0, rank, 0, series.Bands),
            levels,
            spectrum,
            isEven: !isMeasured && given[0] is null
        );
        series.Restore();
        Report();
        NoiseModel[] even = Array.ConvertAll(noise.Models, model => model with { Field = Field.Uniform });
        foreach (var (page, level) in series.Pages.Zip(levels))
        {
            if (options.Strength > 0)
                SeriesLevels.RemoveBias(page, level, isMeasured, even, run);
            yield return layering.Span.Around(page);
        }
    }

    private Page OwnOf(Page page)
    {
        _ = noise.Layers(page.Finite);
        return page.Layers(image => [layering.Span.OwnOf(image)])[0];
    }

    private Spectrum SpectrumOf(Series series, Matrix<double> spareAxis)
    {
        Page[] pages =
        [
            .. from z in Enumerable
                .Range(0, SpectrumPages)
                .Select(i => ((2 * i) + 1) * series.Pages.Count / (2 * SpectrumPages))
                .Distinct()
            select series.PageOf(ChannelAlgebra.Mixed(spareAxis, series.Pages[z], run), z),
        ];
        return Measurement.Of(pages, new(NoiseFamily.Gaussian), run).Spectra[0];
    }

    private void Denoise(Series series, Matrix<double> axes, PlanarImage[] levels, Spectrum spectrum, bool isEven)
    {
        PlanarImage[] components = [.. series.Pages.Select(page => ChannelAlgebra.Mixed(axes, page, run))];
        bool isGuarded = !layering.Noise.HasSpareAxes && options.Strength >= 1;
        PlanarImage[] noisy = isGuarded ? [.. series.Pages.Select(page => page.Clone())] : [],
            separate = Array.ConvertAll(noisy, page => page.Clone());
        for (int axis = 0; axis < axes.RowCount; axis++)
        {
            if (isGuarded)
                InSpace(
                    series,
                    Array.ConvertAll(separate, page => page.Channel(axis)),
                    isEven ? null : levels,
                    spectrum
                );
            InSpace(series, Array.ConvertAll(components, page => page.Channel(axis)), isEven ? null : levels, spectrum);
            run.Progress?.Report(ComponentsShare * (axis + 1) / axes.RowCount);
        }

        // A strength under 1 leaves some of the noise in, and one above it takes more for noise.
        var (back, taken) = (axes.Transpose(), -axes.Transpose());
        foreach (var (page, clean) in series.Pages.Zip(components))
            ChannelAlgebra.AddMixed(taken, clean, page, run);
        double scale = unit * Math.Max(options.Strength, 1);
        new Leftovers(
            series,
            axes,
            Array.ConvertAll(levels, level => scale * level),
            spectrum,
            run.Stage(ComponentsShare, 1)
        ).Sift(kept: Math.Max(1 - (options.Strength * options.Strength), 0));
        foreach (var (page, clean) in series.Pages.Zip(components))
            ChannelAlgebra.AddMixed(back, clean, page, run);
        for (int z = 0; z < separate.Length; z++)
            OwnDetail.Protect(series.Pages[z], separate[z], noisy[z], axes, unit * levels[z], run);
    }

    /// <summary>Denoises one component's pages in place, as a grey volume whose noise is known.</summary>
    private void InSpace(Series series, PlanarImage[] component, PlanarImage[]? levels, Spectrum spectrum)
    {
        var range = SampleRange.Of(component) with { ClipsLow = false, ClipsHigh = false };
        var known = new NoiseEstimate(1, new Layering.Apart(ChannelSpan.Full(1)), [new(range, unit, [spectrum])]);
        var filter = new AutoFilter(
            options with
            {
                Sigma = null,
                SigmaMap = null,
                Reviewed = null,
                Strength = Math.Max(options.Strength, 1),
            }
        );
        var pages = component
            .Select((page, z) => new MeasuredPage(series.PageOf(page, z), levels?[z], known))
            .ToArray();
        var results = filter.RunMeasured(pages, volume, run with { Progress = null, Log = null }).ToArray();
        foreach (var (z, result) in results.Index())
            result.CopyInto(component[z]);
    }

    private void Report()
    {
        foreach (var review in noise.Models.Select(model => new Review(model.Sigma, null) { Noise = noise }))
            ReviewLog.Tell(review, options.Reviewed, run);
    }
}
