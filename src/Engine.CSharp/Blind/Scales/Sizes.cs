using NlmToolkit.Engine.Arithmetic;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Blind;

/// <summary>Runs any filter's stages at the full size, at half of it and at a quarter, from the smallest up.</summary>
internal static class Sizes
{
    /// <summary>The filter's stages at each size, between halving and mixing.</summary>
    public static Stage[] Around(Stage[] filtering, Settings settings, RunOptions run) =>
        [
            new(layer => layer.Halve(run).Halve(run)),
            new(layer => layer.CellVariances = CellNoise.Of(layer, run)),
            new(layer => layer.Gate = Gate.Of(layer, run)),
            .. filtering.Select(stage => stage with { Work = (near, center) => AtEachSize(stage, near, center) }),
            new(layer => Mixing.Run(layer, settings, run)),
        ];

    /// <summary>
    /// Moves a pilot's lower octaves by a share towards the result at half the size, whose search reached further.
    /// </summary>
    public static void Guide(WorkingLayer layer, double share, RunOptions run)
    {
        if (layer.Half is not { } half || layer.Estimate == layer.Noisy)
            return;
        var excess = Resampling.Shrunk(layer.Estimate, layer.Workspace, run);
        for (int axis = 0; axis < excess.Channels; axis++)
            Spans.Add(excess.Plane(axis), half.Estimate.Plane(axis), -1);
        Resampling.AddEnlarged(excess, layer.Estimate, (float)-share, run);
        layer.Workspace.Release(excess);
    }

    private static void AtEachSize(Stage stage, WorkingLayer[] near, int center)
    {
        if (near[center].Half is not null)
            AtEachSize(stage, Array.ConvertAll(near, layer => layer.Half!), center);
        stage.Work(near, center);
    }
}
