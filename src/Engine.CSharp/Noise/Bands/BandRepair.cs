using NlmToolkit.Engine.Images;

namespace NlmToolkit.Engine.Noise;

/// <summary>Takes the spikes out of each band, before they can pass for a component or for the band's noise.</summary>
internal static class BandRepair
{
    /// <summary>A rough model of one band of many, which is enough to find its spikes.</summary>
    public static NoiseModel RoughModel(Page[] pages, int band, bool seeksSpikes, RunOptions run)
    {
        const int Probes = 1024;
        Page[] own = Array.ConvertAll(pages, page => page.Layers(image => [image.Channel(band)])[0]);
        var (width, corners) = (own[0].Finite.Width, own[0].Finite.Area - own[0].Finite.Width - 1);
        float Difference(int probe)
        {
            var (plane, at) = (own[probe % own.Length].Original.Planes[0], (int)((long)probe * corners / Probes));
            return Math.Abs(plane[at] - plane[at + 1] - plane[at + width] + plane[at + width + 1]) / 2;
        }

        // Between counts of a few photons most differences are zero. The others show how large one is.
        float median = Enumerable
            .Range(0, corners > 0 ? Probes : 0)
            .Select(Difference)
            .Where(size => size > 0)
            .DefaultIfEmpty()
            .UpperMedian();
        var model = NoiseModel.White(
            SampleRange.Of([.. own.Select(page => page.Original)]),
            1,
            Ranks.DeviationPerMedian * median
        );

        return seeksSpikes && median > 0 ? model with { Impulses = Impulses.Of(own, model, 0, run) } : model;
    }

    /// <summary>
    /// The page with each band's spikes flattened, and its noise made even. Unchanged bands are not copied.
    /// </summary>
    public static Page Prepared(Page page, NoiseModel[] models, RunOptions run)
    {
        var planes = new PlanarImage[models.Length];
        Scheduling.Scheduler.For(models.Length, run.Silent(), band =>
        {
            var (plane, model) = (page.Finite.Channel(band), models[band]);
            var spikes = model.Impulses.Spikes?.In(plane, model, run with { Threads = 1 }) ?? [];
            var levels = new LevelMap(model.AtDepth(page.Depth), null);
            planes[band] = spikes.Length > 0 || !levels.IsUniform ? plane.Clone() : plane;
            Spikes.Flatten(planes[band], spikes);
            if (!levels.IsUniform)
                new EvenTones(model).Forward(planes[band], levels);
        });
        var prepared = PlanarImage.Stack(planes);
        return page with { Finite = prepared, Original = page.HasGaps ? page.Original : prepared };
    }
}
