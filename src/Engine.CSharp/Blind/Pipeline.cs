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

    /// <summary>Each slice's estimate is its result, until the next is asked for.</summary>
    public static IEnumerable<Slice> Run(IEnumerable<Slice> slices, Settings settings, int steps, RunOptions run)
    {
        double pilotShare = 1.0 / (1 + (StepCost * steps));
        var silent = run.Silent();
        slices = slices.Each(slice => slice.Banding.Offsets?.Subtract(slice.Noisy, slice.Banding.X, slice.Banding.Y));
        slices = Repair.Run(slices, isStack: settings.Geometry != Geometry.Page, silent);
        slices = slices.Each(slice => slice.Setup.Whitening.Forward(slice.Noisy, slice.Noisy, silent));
        slices = Pilot.Run(slices, settings, run.Stage(0, pilotShare));
        for (int step = 0; step < steps; step++)
            slices = Refinement.Run(slices, settings, step, run.Stage(pilotShare, 1).Part(step, steps));
        slices = slices.Each(slice => CoarseScale.Run(slice, silent));
        slices = ResidualTest.Run(slices, silent);
        foreach (var slice in slices.Each(slice => Restoration.Run(slice, silent)))
        {
            yield return slice;
            slice.Release();
        }
    }

    public static IEnumerable<Slice> Each(this IEnumerable<Slice> slices, Action<Slice> work) =>
        slices.Select(slice =>
        {
            work(slice);
            return slice;
        });

    /// <summary>
    /// Calls work with each slice among its neighbours, and passes a slice on once no later call can see it.
    /// </summary>
    public static IEnumerable<Slice> Slide(this IEnumerable<Slice> slices, int reach, Action<Slice[], int> work)
    {
        Slice[] held = [];
        foreach (var (near, center) in Slab.Windows(slices, reach))
        {
            work(near, center);
            held = center == reach ? near[1..] : near;
            if (center == reach)
                yield return near[0];
        }

        foreach (var slice in held)
            yield return slice;
    }
}
