using NlmToolkit.Engine.Images;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// Blind denoising of one layer, as docs/blind-method.md lists its stages. A page is a volume of one page. Each stage
/// pulls pages as it needs them, and holds only those within its reach.
/// </summary>
internal static class Pipeline
{
    /// <summary>A ridge step takes about so many times as long as the pilot.</summary>
    private const int StepCost = 4;

    /// <summary>Gives each slice's result, which holds until the next is asked for.</summary>
    public static IEnumerable<PlanarImage> Run(IEnumerable<Slice> slices, Settings settings, int steps, RunOptions run)
    {
        double pilotShare = 1.0 / (1 + (StepCost * steps));
        var silent = run.Silent();
        slices = slices.Each(slice => slice.Banding.Offsets?.Subtract(slice.Noisy, slice.Banding.X, slice.Banding.Y));
        slices = Repair.Run(slices, isStack: settings.Geometry != Geometry.Page, silent);
        slices = slices.Each(slice => slice.Setup.Whitening.Forward(slice.Noisy, slice.Noisy, silent));
        slices = Pilot.Run(slices, settings, run.Stage(0, pilotShare));
        for (int step = 0; step < steps; step++)
            slices = Refinement.Run(slices, settings, step, run.Stage(pilotShare, 1).Part(step, steps));
        slices = slices.Each(slice => slice.SigmaMap = slice.MapSigma(blurs: 0, silent));
        slices = slices.Each(slice => CoarseScale.Run(slice, silent));
        slices = ResidualTest.Run(slices, settings, silent);
        foreach (var slice in slices)
        {
            var result = Restoration.Run(slice, silent);
            slice.Release();
            yield return result;
            slice.Workspace.Release(result);
        }
    }

    /// <summary>Does some work on each item as it passes.</summary>
    public static IEnumerable<TItem> Each<TItem>(this IEnumerable<TItem> items, Action<TItem> work) =>
        items.Select(item =>
        {
            work(item);
            return item;
        });

    /// <summary>
    /// Calls work with each slice among its neighbours. A slice is passed on as soon as it lies so many behind, and is
    /// held for as long as later calls can read it.
    /// </summary>
    public static IEnumerable<Slice> Slide(
        this IEnumerable<Slice> slices,
        int reach,
        int lag,
        Action<Slice[], int> work
    )
    {
        foreach (var (near, center) in Slab.Windows(slices.Each(slice => slice.Hold()), reach))
        {
            work(near, center);
            bool isLast = center == near.Length - 1;
            Slice[] Behind(int distance) =>
                near[Math.Max(center - distance, 0)..(isLast ? near.Length : Math.Max(center - distance + 1, 0))];
            Array.ForEach(Behind(reach), slice => slice.Release());
            foreach (var slice in Behind(lag))
                yield return slice;
        }
    }
}
