using MathNet.Numerics.LinearAlgebra;
using NlmToolkit.Engine.Arithmetic;
using NlmToolkit.Engine.Noise;
using NlmToolkit.Engine.Simd;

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

    /// <summary>A level under this share of the usual one is that of air, or a wrong reading.</summary>
    private const double LeastLevel = 0.5;

    /// <summary>An axis with less than this share of the whitened variance holds no noise.</summary>
    private const double EmptyAxis = 0.02;

    private readonly Layering.Together layering = (Layering.Together)noise.Layering;
    private readonly BandNoise between = ((Layering.Together)noise.Layering).Noise;

    /// <summary>For each page, its given levels, and its bands that are also denoised by themselves.</summary>
    private readonly List<(PlanarImage? SigmaMap, Page?[] Bands)> kept = [];

    /// <summary>The whitened noise has the image's usual level, so that a user's kernel keeps its units.</summary>
    private readonly double unit = noise.Sigma;

    /// <summary>Reads all the pages, and then gives the result for each.</summary>
    public IEnumerable<PlanarImage> Run(IEnumerable<MeasuredPage> pages)
    {
        var series = new Series(pages.Select(Prepared), unit * between.Whitening, run);
        int spare = Math.Clamp(series.Bands / 4, 1, MostSpareAxes);
        double Edge(Spectrum spectrum) =>
            Safety * Math.Pow(1 + Math.Sqrt(series.Bands * spectrum.Redundancy / series.Count), 2);
        var (variances, axes) = ChannelAlgebra.Leading(
            ChannelAlgebra.Products(series.Pages, run) / (Math.Max(series.Count, 1) * unit * unit),
            Edge(Spectrum.White),
            spare
        );

        // Noise that was told is taken as told. Bands that are sums of others have axes that show nothing at all.
        bool isMeasured =
            between.HasSpareAxes
            && options is { Sigma: null, SigmaMap: null }
            && kept[0].SigmaMap is null
            && series.Count > 0
            && variances[^1] > EmptyAxis;
        var levels = isMeasured
            ? SeriesLevels.Of(series, axes, spare, unit, run)
            : [.. kept.Select((page, z) => page.SigmaMap ?? series.Known[z].Map(_ => 1))];
        var (spectrum, share) = isMeasured ? NoiseOnWeakest(axes, series, levels) : (between.Spectrum, 1);
        double edge =
            Edge(spectrum)
            * levels.Zip(series.Known, (level, known) => Spans.Dot((level * known).Plane(0), level.Plane(0))).Sum()
            / series.Count;

        // Where half of the axes are about equally weak, those are noise, whatever one of them alone may look like.
        double crowding = isMeasured
            ? Knots.Ramp(variances.ElementAtOrDefault(series.Bands / 2) / variances[^1], 1.3, 1.6)
            : 0;
        share = Math.Pow(share, crowding);
        edge *= share * share;
        levels = share < 1 ? Array.ConvertAll(levels, level => share * level) : levels;

        // Few bands cost little, and so none of their axes is left to the blocks alone.
        int rank = between.HasSpareAxes ? Math.Max(variances.Count(variance => variance > edge), 1) : series.Bands;

        Denoise(
            series,
            axes.SubMatrix(0, rank, 0, series.Bands),
            levels,
            spectrum,
            isEven: !isMeasured && kept[0].SigmaMap is null,
            crowding > 0 ? crowding * Doubt(variances, series) : 0
        );
        series.Restore();
        Report(share);
        PlanarImage[]?[] own = [.. Enumerable.Range(0, series.Bands).Select(OwnResultsOf)];
        double? scatter = isMeasured ? ScatterShare() : null;
        foreach (var (z, page) in series.Pages.Index())
        {
            Finish(page, z, levels[z], scatter);
            TakeOwn(page, z, Array.ConvertAll(own, results => results?[z]));
            yield return layering.Span.Around(page);
        }
    }

    /// <summary>
    /// The share of what is removed that may be picture. Noise alone would give the weakest axes one variance. Where
    /// they go on rising, and most axes are components, even the weakest holds some picture, and its noise is read too
    /// high.
    /// </summary>
    private static double Doubt(double[] variances, Series series)
    {
        const double Most = 0.35;
        int last = variances.Length - 1,
            other = last - 2;
        double rise =
            variances[other]
            / SeriesLevels.Eigenvalue(series, other + 0.5)
            / (variances[last] / SeriesLevels.Eigenvalue(series, last + 0.5));

        return Most * Knots.Ramp(rise, 1.08, 1.2);
    }

    private Page Prepared(MeasuredPage measured)
    {
        _ = noise.Layers(measured.Page.Finite);
        var page = measured.Page.Layers(image => [layering.Span.OwnOf(image)])[0];
        Page? Kept(double share, int band) =>
            share > 0 || !between.HasSpareAxes ? page.Layers(image => [image.Channel(band)])[0] : null;
        kept.Add((measured.SigmaMap, [.. between.OwnShares.Select(Kept)]));
        return options.Strength > 0 ? BandRepair.Prepared(page, between.Preparation, run) : page;
    }

    /// <summary>The bands' mean scatter over their σ, which is less than 1 for dark magnitudes.</summary>
    private double ScatterShare() =>
        between
            .Whitening.Inverse()
            .RowNorms(2)
            .Zip(noise.Models, (scatter, model) => Math.Min(scatter / model.Sigma, 1))
            .Average();

    /// <summary>Bends the tones of a page back, and undoes the family's shift of the mean.</summary>
    private void Finish(PlanarImage page, int z, PlanarImage level, double? scatter)
    {
        if (options.Strength == 0)
            return;
        if (between.HasSpareAxes)
        {
            SeriesLevels.RemoveBias(
                page,
                level,
                scatter,
                Array.ConvertAll(noise.Models, model => model with { Field = Field.Uniform, Curve = ToneCurve.One }),
                run
            );
            return;
        }

        foreach (var (band, model) in noise.Models.Index())
        {
            var levels = new LevelMap(model.AtDepth(kept[z].Bands[band]!.Depth), null);
            new EvenTones(model).Inverse(page.Channel(band), levels);
            (levels with { Given = kept[z].SigmaMap }).RemoveBias(page.Channel(band), run);
        }
    }

    private PlanarImage[]? OwnResultsOf(int band) =>
        kept[0].Bands[band] is null
            ? null
            : Filtered(kept.Select(page => (page.Bands[band]!, page.SigmaMap)), noise.Models[band], options.Strength);

    /// <summary>Blends a page, in place, towards the results of the bands by themselves.</summary>
    private void TakeOwn(PlanarImage page, int z, PlanarImage?[] own)
    {
        PlanarImage SigmaOf(int band)
        {
            var (sigmas, model) = (own[band]!.Clone(), noise.Models[band]);
            for (int y = 0; y < sigmas.Height; y++)
                new LevelMap(model, kept[z].SigmaMap).Apply(sigmas.Row(y), y, sigmas.Height);
            return model.Sigma * sigmas;
        }

        // A band that stands alone anyway says nothing of the others.
        PlanarImage Joined(Func<int, PlanarImage> bandAt) =>
            PlanarImage.Stack([
                .. Enumerable.Range(0, page.Channels).Where(band => between.OwnShares[band] < 1).Select(bandAt),
            ]);
        var places =
            between.HasSpareAxes || between.OwnShares.Count(share => share < 1) < 2
                ? new(page.Width, page.Height)
                : OwnResults.Shares(
                    Joined(page.Channel),
                    Joined(band => own[band]!),
                    Joined(band => kept[z].Bands[band]!.Finite),
                    Joined(SigmaOf),
                    run
                );
        foreach (var (band, share) in between.OwnShares.Index().Where(each => own[each.Index] is not null))
        {
            var shares = ((1 - share) * places) + share;
            Spans.Lerp(page.Plane(band), page.Plane(band), own[band]!.Plane(0), shares.Plane(0));
        }
    }

    /// <summary>
    /// The spectrum of the noise on the weakest axis, and its share of the level there. A dozen directions of diffusion
    /// leave no axis without some picture.
    /// </summary>
    private (Spectrum Spectrum, double Share) NoiseOnWeakest(Matrix<double> axes, Series series, PlanarImage[] levels)
    {
        var weakest = axes.SubMatrix(axes.RowCount - 1, 1, 0, series.Bands);
        Page[] pages =
        [
            .. from z in Enumerable
                .Range(0, SpectrumPages)
                .Select(i => ((2 * i) + 1) * series.Pages.Count / (2 * SpectrumPages))
                .Distinct()
            select series.PageOf(ChannelAlgebra.Mixed(weakest, series.Pages[z], run) / levels[z], z),
        ];
        var model = Measurement.Of(pages, new(NoiseFamily.Gaussian), run);
        double byChance = Math.Sqrt(SeriesLevels.Eigenvalue(series, axes.RowCount - 0.5)),
            share = Math.Max(new LevelMap(model, null).Mean / (unit * byChance), LeastLevel);
        return (model.Spectra[0], Math.Pow(share, Knots.Ramp(share, 0.9, 0.8)));
    }

    private void Denoise(
        Series series,
        Matrix<double> axes,
        PlanarImage[] levels,
        Spectrum spectrum,
        bool isEven,
        double doubt
    )
    {
        PlanarImage[] components = [.. series.Pages.Select(page => ChannelAlgebra.Mixed(axes, page, run))];
        for (int axis = 0; axis < axes.RowCount; axis++)
        {
            InSpace(series, Array.ConvertAll(components, page => page.Channel(axis)), isEven ? null : levels, spectrum);
            run.Progress?.Report(ComponentsShare * (axis + 1) / axes.RowCount);
        }

        // A strength under 1 leaves some of the noise in, and one above it takes more for noise.
        levels = Array.ConvertAll(levels, level => unit * Math.Max(options.Strength, 1) * level);

        var (back, taken) = (axes.Transpose(), -axes.Transpose());
        foreach (var (page, clean) in series.Pages.Zip(components))
            ChannelAlgebra.AddMixed(taken, clean, page, run);

        new Leftovers(series, axes, levels, spectrum, run.Stage(ComponentsShare, 1)).Sift(
            kept: Math.Max(1 - ((1 - doubt) * options.Strength * options.Strength), 0)
        );
        foreach (var (page, clean) in series.Pages.Zip(components))
            ChannelAlgebra.AddMixed(back, clean, page, run);
    }

    /// <summary>Denoises one component's pages in place, as a grey volume whose noise is known.</summary>
    private void InSpace(Series series, PlanarImage[] component, PlanarImage[]? levels, Spectrum spectrum)
    {
        var range = SampleRange.Of(component) with { ClipsLow = false, ClipsHigh = false };
        var pages = component.Select((page, z) => (series.PageOf(page, z), levels?[z]));
        foreach (
            var (z, result) in Filtered(pages, new(range, unit, [spectrum]), Math.Max(options.Strength, 1)).Index()
        )
            result.CopyInto(component[z]);
    }

    private PlanarImage[] Filtered(
        IEnumerable<(Page Page, PlanarImage? Levels)> pages,
        NoiseModel model,
        double strength
    )
    {
        var known = new NoiseEstimate(1, new Layering.Apart(ChannelSpan.Full(1)), [model]);
        var filter = new AutoFilter(
            options with
            {
                Sigma = null,
                SigmaMap = null,
                Reviewed = null,
                Strength = strength,
            }
        );
        return
        [
            .. filter.RunMeasured(
                [.. pages.Select(each => new MeasuredPage(each.Page, each.Levels, known))],
                volume,
                run with
                {
                    Progress = null,
                    Log = null,
                }
            ),
        ];
    }

    private void Report(double share)
    {
        foreach (var review in noise.Models.Select(model => new Review(share * model.Sigma, null) { Noise = noise }))
            ReviewLog.Tell(review, options.Reviewed, run);
    }
}
