namespace NlmToolkit.Engine.Blind;

/// <summary>
/// Blind denoising of one layer, as docs/blind-method.md lists its stages. A page is a volume of one page.
/// </summary>
internal static class Pipeline
{
    /// <summary>A ridge step takes about so many times as long as the pilot.</summary>
    private const int StepCost = 2;

    /// <summary>Gives each layer's result, which holds until the next is asked for.</summary>
    public static IEnumerable<PlanarImage> Run(IEnumerable<WorkingLayer> layers, Settings settings, RunOptions run)
    {
        var whole = run.Silent();
        run = settings.IsLive ? run with { Threads = Math.Max(run.Threads / 2, 1) } : run;
        var silent = run.Silent();
        Stage[] stages =
        [
            new(layer => layer.Banding.Offsets?.Subtract(layer.Noisy, layer.Banding.X, layer.Banding.Y)),
            .. settings.Repairs ? Repair.Stages(settings, silent) : [],
            new(layer => layer.Setup.Whitening.Forward(layer.Noisy, layer.Noisy, silent)),
            .. settings is { Geometry: Geometry.Clip, Inner: null } ? [Recursion.Stage(settings, silent)] : (Stage[])[],
            .. settings.IsLive ? [Stage.Split] : (Stage[])[],
            .. settings.MixesSizes
                ? Sizes.Around(Filtering(settings, run), settings, silent)
                : Filtering(settings, run),
            .. settings.GivesBack ? Detail.Stages(settings, silent) : [],
        ];
        foreach (var layer in new PageWindow(stages).Run(layers, whole, settings.Volume.SideTurn))
        {
            var result = Restoration.Run(layer, silent);
            yield return result;
            layer.Workspace.Release(result);
        }
    }

    /// <summary>The user's filter, or the pilot and the ridge steps.</summary>
    private static Stage[] Filtering(Settings settings, RunOptions run)
    {
        if (settings.Inner is { } inner)
            return [InnerFilter.Stage(inner, settings.Geometry, run)];
        double pilotShare = 1.0 / (1 + (StepCost * settings.MostSteps));
        Stage[] pilot = [Pilot.Stage(settings, run.Stage(0, pilotShare))],
            steps =

            [
                .. Enumerable
                    .Range(0, settings.MostSteps)
                    .SelectMany(step =>
                        Refinement.Stages(settings, step, run.Stage(pilotShare, 1).Part(step, settings.MostSteps))
                    ),
            ];

        // As one stage, a size is finished before the next larger one starts. A stack would have to hold each page for
        // three times as long.
        return settings.Guidance > 0
            ? [Stage.InTurn([.. pilot, new(layer => Sizes.Guide(layer, settings.Guidance, run.Silent())), .. steps])]
            : [.. pilot, .. steps];
    }
}
