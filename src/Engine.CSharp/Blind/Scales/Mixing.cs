using NlmToolkit.Engine.Arithmetic;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// Joins a layer's results at its three sizes, octave by octave and place by place, with the weights of the
/// <see cref="MixRule"/>. The noisy image is among the sources, so a plain blur is among the outcomes. Below the last
/// octave it is the only one, so no light is lost.
/// </summary>
internal sealed class Mixing : IDisposable
{
    /// <summary>Energies are pooled narrowly and widely, by Gaussians of so many cells.</summary>
    private static readonly float[] Narrow = Blur.Gaussian(0.65),
        Wide = Blur.Gaussian(2.5);

    private readonly WorkingLayer layer;
    private readonly RunOptions run;

    /// <summary>The noisy image, and then the results from the full size down.</summary>
    private readonly Octaves[] sources;

    /// <summary>For each axis, the energies of the octave that was looked at last.</summary>
    private readonly PlanarImage?[] coarser;

    public Mixing(WorkingLayer layer, RunOptions run)
    {
        (this.layer, this.run, coarser) = (layer, run, new PlanarImage?[layer.Noisy.Channels]);
        Gate.Apply(layer, run);
        sources =
        [
            Octaves.OfNoisy(layer, run),
            .. layer.Sizes.Select((size, first) => new Octaves(first, [size.Estimate], layer.Workspace, run)),
        ];
    }

    /// <summary>All that is coarser than the octaves.</summary>
    public PlanarImage Light => sources[0].From(Octaves.Count);

    public static void Run(WorkingLayer layer, Settings settings, RunOptions run)
    {
        if (settings.InPlaceOfMixing is { } other)
        {
            other(layer);
            return;
        }

        using var mixing = new Mixing(layer, run);
        layer.SetEstimate(settings.ShowsSizes ? mixing.SizeMap(MixRule.Shipped) : mixing.Mixed(MixRule.Shipped));
    }

    /// <summary>One octave of each source that has it.</summary>
    public PlanarImage[] Bands(int octave) =>
        [.. sources.Where(source => source.First <= octave).Select(source => source.Band(octave))];

    /// <summary>
    /// What the rule sees of one axis in each cell: the pooled energies, over the noise's, of each
    /// band and of the difference between each two. The finest octave also gets those of the next, so the octaves must
    /// be asked for from the coarsest on.
    /// </summary>
    public MixEvidence Evidence(PlanarImage[] bands, int octave, int axis)
    {
        (int First, int Second)[] pairs =
        [
            .. from first in Enumerable.Range(0, bands.Length)
            from second in Enumerable.Range(first, bands.Length - first)
            select (first, second),
        ];
        var energies = Scans.Means(bands[0], Octaves.CellAt(octave), pairs.Length, run, (pair, y, sums) =>
        {
            var (first, second) = pairs[pair];
            if (first == second)
                Spans.AddProducts(sums, bands[first].Row(y, axis), bands[first].Row(y, axis));
            else
                Spans.AddSquaredGaps(sums, bands[first].Row(y, axis), bands[second].Row(y, axis));
        });
        var (setup, precisions) = (layer.Setup, CellNoise.Precisions(layer.CellVariances!, octave));
        double[] variances = setup.OctaveVariances[axis];
        Spans.Scale(precisions.Plane(0), (float)(1 / variances[octave]));
        for (int pair = 0; pair < pairs.Length; pair++)
            Spans.Multiply(energies.Plane(pair), precisions.Plane(0));
        var near = Blur.Of(energies, Narrow);

        // A lamp must not speak for all the cells within the wide reach.
        for (int pair = 0; pair < pairs.Length; pair++)
            Spans.Scale(energies.Plane(pair), 1, limit: MixRule.Strongest);
        var pooled = PlanarImage.Stack(near, Blur.Of(energies, Wide));
        var seen = octave == 0 ? PlanarImage.Stack(pooled, coarser[axis]!) : pooled;
        coarser[axis] = pooled;
        bool isInner = setup.Settings.Inner is not null;
        return new(
            seen,
            [
                (float)Math.Log(4 * variances[octave + 1] / variances[octave]),
                (float)Math.Log(variances[octave] / variances[0] * Math.Pow(4, octave)) / 2,
                axis > 0 ? 1 : 0,
                setup.Settings.Geometry == Geometry.Page ? 0 : 1,
                setup.Settings.Geometry == Geometry.Clip ? 1 : 0,
                isInner ? 1 : 0,
                isInner ? 0 : Math.Min(setup.Steps.Length, 2) - 1,
                (float)setup.Photons,
                (float)setup.Noise.Probabilities[NoiseFamily.Camera],
                (float)Math.Log(1 + setup.Noise.Kurtosis),
            ]
        );
    }

    public void Dispose() => Array.ForEach(sources, source => source.Dispose());

    private PlanarImage Mixed(MixRule rule)
    {
        // Review.Scales counts so many.
        const int Reported = 5;
        var (mix, shares) = (Light.Clone(), new double[sources.Length - 1]);
        for (int octave = Octaves.Count - 1; octave >= 0; octave--)
        {
            var bands = Bands(octave);
            for (int axis = 0; axis < mix.Channels; axis++)
            {
                var weights = rule.Weights(octave, Evidence(bands, octave, axis));
                Weigh(bands, weights, Octaves.CellAt(octave), axis);
                for (int source = 1; source < bands.Length && axis == 0 && octave < Reported; source++)
                    shares[source - 1] += Mean(weights.Channel(source)) / Reported;
            }

            Resampling.AddEnlarged(mix, bands[0], 1, run);
            Array.ForEach([mix, .. bands[1..]], layer.Workspace.Release);
            mix = bands[0];
        }

        double open = Mean(layer.Gate!.Channel(0));
        layer.Shares = [open * shares[0], shares[1] + ((1 - open) * shares[0]), shares[2]];
        return mix;
    }

    /// <summary>The share of the brightness that is kept, as the mean over the three finest octaves.</summary>
    private PlanarImage SizeMap(MixRule rule)
    {
        const int Finest = 3;
        var cells = 0 * layer.Gate!.Channel(0);
        for (int octave = Finest - 1; octave >= 0; octave--)
        {
            var bands = Bands(octave);
            var weights = rule.Weights(octave, Evidence(bands, octave, 0));
            var kept = Enumerable.Range(0, bands.Length).Select(weights.Channel).Aggregate((a, b) => a + b);
            cells += (octave == 0 ? layer.Gate.Channel(0) * kept : kept) / Finest;
            Array.ForEach(bands, layer.Workspace.Release);
        }

        var map = layer.Workspace.Like(layer.Noisy);
        var rows = new CellRows(cells, Octaves.Cell, map.Width);
        for (int row = 0; row < map.Height * map.Channels; row++)
            rows.At(row / map.Channels).CopyTo(map.Row(row / map.Channels, row % map.Channels));
        return map;
    }

    private static double Mean(PlanarImage plane) => plane.Planes[0].Average();

    /// <summary>Replaces one axis of the first band by the weighted sum of all.</summary>
    private void Weigh(PlanarImage[] bands, PlanarImage weights, int side, int axis) =>
        Scheduler.Bands(bands[0].Width, bands[0].Height, run.Silent(), (first, end) =>
        {
            CellRows[] shares =
            [
                .. bands.Select((band, source) => new CellRows(weights.Channel(source), side, band.Width)),
            ];
            for (int y = first; y < end; y++)
            {
                Spans.Multiply(bands[0].Row(y, axis), shares[0].At(y));
                for (int source = 1; source < bands.Length; source++)
                    Spans.AddProducts(bands[0].Row(y, axis), bands[source].Row(y, axis), shares[source].At(y));
            }
        });
}
