using NlmToolkit.Engine.Arithmetic;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Noise;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// How far the full size counts in each cell of each axis, from 0 to 1. Where the two finest octaves hold nothing but
/// noise, half the size does as well. The gate fades to exactly zero there, and the full size is not computed.
/// </summary>
internal static class Gate
{
    /// <summary>
    /// For each of the two octaves, the picture's power over the noise's at which the gate starts to open. It is wide
    /// open at twice that.
    /// </summary>
    private static readonly double[] LeastPowers = [0.08, 0.2];

    /// <summary>Energies are pooled over so many cells that chance alone seldom opens it.</summary>
    private static readonly float[] Pooling = Blur.Gaussian(16.0 / Octaves.Cell);

    public static PlanarImage Of(WorkingLayer layer, RunOptions run)
    {
        using var noisy = Octaves.OfNoisy(layer, run);
        var precisions = CellNoise.Precisions(layer.CellVariances!, 0);
        var gate = new PlanarImage(precisions.Width, precisions.Height, layer.Noisy.Channels);
        foreach (var (octave, power) in LeastPowers.Index())
        {
            var band = noisy.Band(octave);
            var energies = Scans.Means(band, Octaves.CellAt(octave), band.Channels, run, (axis, y, sums) =>
                Spans.AddProducts(sums, band.Row(y, axis), band.Row(y, axis))
            );
            layer.Workspace.Release(band);
            double least = power * ShareNeeded(layer.Setup.Settings.Geometry);
            for (int axis = 0; axis < gate.Channels; axis++)
            {
                double noise = layer.Setup.OctaveVariances[axis][octave];
                Spans.Multiply(energies.Plane(axis), precisions.Plane(0));
                var pooled = Blur.Of(energies.Channel(axis), Pooling).Plane(0);
                foreach (ref float share in gate.Plane(axis))
                {
                    share = Math.Max(share, (float)Knots.Ramp((pooled[0] / noise) - 1, least, 2 * least));
                    pooled = pooled[1..];
                }
            }
        }

        return gate;
    }

    /// <summary>Where slices help one another, fainter detail can be had back.</summary>
    private static double ShareNeeded(Geometry geometry) =>
        geometry switch
        {
            Geometry.Page or Geometry.Clip => 1,
            Geometry.Voxels => 0.12,
            _ => 0.5,
        };

    /// <summary>Where a page is filtered: wherever its own gate is open, or that of a page which it may help.</summary>
    public static Demand? DemandOf(WorkingLayer[] near) =>
        near[0].Gate is null ? null : new(Array.ConvertAll(near, layer => layer.Gate!), Octaves.Cell);

    /// <summary>Fades the estimate, as the gate closes, into that at half the size.</summary>
    public static void Apply(WorkingLayer layer, RunOptions run)
    {
        var (gate, estimate) = (layer.Gate!, layer.Estimate);
        if (Extent.Of(gate).Low == 1)
            return;
        var faded = layer.Workspace.Like(estimate);
        Array.ForEach(faded.Planes, plane => plane.AsSpan(0, faded.Area).Clear());
        Resampling.AddEnlarged(layer.Half!.Estimate, faded, 1, run);
        Scheduler.Bands(faded.Width, faded.Height, run.Silent(), (first, end) =>
        {
            for (int axis = 0; axis < faded.Channels; axis++)
            {
                var shares = new CellRows(gate.Channel(axis), Octaves.Cell, faded.Width);
                for (int y = first; y < end; y++)
                    Spans.Lerp(faded.Row(y, axis), faded.Row(y, axis), estimate.Row(y, axis), shares.At(y));
            }
        });
        layer.SetEstimate(faded);
    }
}
