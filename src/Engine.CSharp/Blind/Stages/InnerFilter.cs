using NlmToolkit.Engine.Scheduling;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// Runs a user's filter for white noise in place of the pilot and the ridge steps. It gets an ordinary image in the
/// file's units, whose noise is as strong at every tone, at every place and in every colour.
/// </summary>
internal static class InnerFilter
{
    /// <summary>
    /// A stack goes through a filter of volumes in slabs of so many pages, with so many more on either side.
    /// </summary>
    private const int Slab = 8,
        Margin = 2;

    public static Stage Stage(Func<double, Filter> inner, Geometry geometry, RunOptions run) =>
        new(geometry == Geometry.Page ? 0 : Slab - 1 + Margin, (near, center) =>
        {
            if (near[center].Index % Slab > 0)
                return;
            int first = Math.Max(center - Margin, 0);
            Run(inner, near[first..], (center - first)..(Math.Min(center + Slab, near.Length) - first), run);
        });

    private static void Run(Func<double, Filter> inner, WorkingLayer[] layers, Range wanted, RunOptions run)
    {
        var setup = layers[wanted.Start].Setup;
        if (Gate.DemandOf(layers[wanted])?.Touches(Tile.Whole(layers[0].Noisy)) == false)
            return;
        var filter = (
            inner(setup.Whitening.Levels[0] * setup.Sigma * setup.Tails)
            ?? throw new ArgumentException("The inner filter is null.")
        ).ForNoise(setup.Spectra);

        // Only non-local means follows motion.
        var volume = setup.Settings.Volume;
        bool isDeep = layers.Length > 1 && filter.TakesVolumes && (!volume.IsVideo || filter is NonLocalFilter);
        var results = isDeep
            ? filter
                .ApplyTo(volume with { Pages = layers.Select(layer => Even(layer, run)) }, run.Silent())
                .Take(wanted)
            : layers[wanted].Select(layer => filter.Apply(Even(layer, run), setup.Reporting(run)));
        foreach (var (layer, result) in layers[wanted].Zip(results))
        {
            if (!Images.Gaps.AllFinite(result.Plane(0)))
                throw new ArgumentException($"The inner filter, {filter}, gave samples that are NaN or infinite.");
            var estimate = Scans.Copy(result, layer.Workspace.Like(result), run);
            layer.Setup.EvenTones.Inverse(estimate, layer.Levels);
            layer.Setup.Whitening.Uniform.Forward(estimate, estimate, run);
            layer.SetEstimate(estimate);
        }
    }

    private static PlanarImage Even(WorkingLayer layer, RunOptions run)
    {
        var image = layer.Noisy.Blank();
        layer.Setup.Whitening.Uniform.Backward(layer.Noisy, image, run);
        layer.Setup.EvenTones.Forward(image, layer.Levels);
        return image;
    }
}
