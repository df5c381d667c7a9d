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
    public static IEnumerable<PlanarImage> Run(IEnumerable<Slice> slices, Settings settings, RunOptions run)
    {
        var silent = run.Silent();
        slices = Prepare(slices, settings, silent);
        slices = Estimate(slices, settings, run);
        slices = slices.Each(slice => FilterCoarseGrain(slice, silent));
        slices = slices.Each(slice =>
            slice.SigmaMap = slice.MapSigma(slice.Plan.Uses(0) ? 0 : slice.Setup.ToneBlurs, silent)
        );
        slices = slices.Each(slice => Mixing.Run(slice, silent));
        slices = settings.Geometry == Geometry.Clip ? FaintMovers.Run(slices, silent) : slices;
        slices = ResidualTest.Run(slices, settings, silent);
        slices = slices.Each(slice => LightBalance.Run(slice, silent));
        foreach (var slice in slices)
        {
            var result = Restoration.Run(slice, silent);
            slice.Release();
            yield return result;
            slice.Workspace.Release(result);
        }
    }

    /// <summary>Leaves each slice with whitened noise, and no other fault.</summary>
    public static IEnumerable<Slice> Prepare(IEnumerable<Slice> slices, Settings settings, RunOptions run)
    {
        slices = slices.Each(slice => slice.Banding.Offsets?.Subtract(slice.Noisy, slice.Banding.X, slice.Banding.Y));
        slices = Repair.Run(slices, isStack: settings.Geometry != Geometry.Page, run);
        return slices.Each(slice => slice.Setup.Whitening.Forward(slice.Noisy, slice.Noisy, run));
    }

    /// <summary>
    /// Filters slices that have been halved so many times, at each size that their plans ask for from there on.
    /// </summary>
    public static IEnumerable<Slice> Estimate(
        IEnumerable<Slice> slices,
        Settings settings,
        RunOptions run,
        int size = 0
    )
    {
        IEnumerable<Slice> WithHalves(IEnumerable<Slice> some)
        {
            var larger = new Queue<Slice>();
            var halves = some.Each(larger.Enqueue).Select(slice => slice.Halve(slice.Noisy, slice.Setup.Halved, run));
            return Estimate(halves, settings, run.Silent(), size + 1).Select(_ => larger.Dequeue());
        }

        IEnumerable<Slice> Filtered(IEnumerable<Slice> some)
        {
            double pilotShare = 1.0 / (1 + (StepCost * settings.MostSteps));
            some = Pilot.Run(some, settings, run.Stage(0, pilotShare));
            for (int step = 0; step < settings.MostSteps; step++)
                some = Refinement.Run(some, settings, step, run.Stage(pilotShare, 1).Part(step, settings.MostSteps));
            return some;
        }

        return slices.Alongside(
            all => all.Through(WithHalves, slice => slice.Plan.IsFitted && slice.Plan.UsesFrom(size + 1)),
            all => all.Through(Filtered, slice => slice.Plan.Uses(size))
        );
    }

    /// <summary>
    /// Where no trial chose the sizes, half the size gets the result, and removes what is left in that.
    /// </summary>
    private static void FilterCoarseGrain(Slice slice, RunOptions run)
    {
        if (slice.Plan.IsFitted || !slice.Plan.Uses(1))
            return;
        var half = slice.Halve(slice.Estimate, slice.Setup.Leftover, run);
        slice.Setup.Whitening.Convert(half.Noisy, half.Setup.Whitening);
        _ = Estimate([half], half.Setup.Settings, run, size: 1).Single();
        half.Setup.Whitening.Convert(half.Estimate, slice.Setup.Whitening);
    }
}
