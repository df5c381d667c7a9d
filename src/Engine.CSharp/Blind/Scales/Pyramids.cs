using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Blind;

/// <summary>A slice's sources, each at its own size and at all smaller ones. See <see cref="ScalePlan"/>.</summary>
internal sealed class Pyramids(Slice slice, RunOptions run) : IDisposable
{
    private readonly Dictionary<(int Source, int Size), PlanarImage> shrunk = [];

    /// <summary>
    /// One octave of each source, at the least size that holds it; or null for a source that is smaller.
    /// </summary>
    public PlanarImage?[] Octave(int octave) =>
        [
            .. Enumerable
                .Range(0, ScalePlan.Sources)
                .Select(source =>
                {
                    var band = source <= octave + 1 ? At(source, octave).Clone() : null;
                    if (band is not null)
                        Resampling.AddEnlarged(At(source, octave + 1), band, -1, run);
                    return band;
                }),
        ];

    /// <summary>The octaves from this one down, mixed by the slice's plan.</summary>
    public PlanarImage Mixed(int octave = 0)
    {
        // Below the last octave no weight may be missing, or light would be.
        bool isRest = octave == ScalePlan.Octaves;
        float[][] weights = Array.ConvertAll(slice.Plan.Weights, axis => isRest ? Completed(axis[^1]) : axis[octave]);
        var mix = slice.Workspace.Take(
            ((slice.Noisy.Width - 1) >> octave) + 1,
            ((slice.Noisy.Height - 1) >> octave) + 1,
            weights.Length
        );
        AddSources(mix, octave, weights, sign: 0);
        if (isRest)
            return mix;
        var lower = Mixed(octave + 1);
        AddSources(lower, octave + 1, weights, sign: -1);
        Resampling.AddEnlarged(lower, mix, 1, run);
        slice.Workspace.Release(lower);
        return mix;
    }

    public void Dispose()
    {
        foreach (var image in shrunk.Values)
            slice.Workspace.Release(image);
    }

    /// <summary>The weights, scaled to sum to 1. Where there are none, the noisy image is taken.</summary>
    private static float[] Completed(float[] weights) =>
        weights.Sum() is > 0 and var total ? Array.ConvertAll(weights, weight => weight / total) : [1, .. weights[1..]];

    /// <summary>With a sign of 0, the target's content is replaced by the sum.</summary>
    private void AddSources(PlanarImage target, int size, float[][] weights, int sign)
    {
        (PlanarImage Image, int Source)[] used =
        [
            .. Enumerable
                .Range(0, ScalePlan.Sources)
                .Where(source => weights.Any(axis => axis[source] > 0))
                .Select(source => (At(source, size), source)),
        ];
        Scheduler.Bands(target.Width, target.Height, run.Silent(), (first, end) =>
        {
            var band = (first * target.Width)..(end * target.Width);
            for (int axis = 0; axis < target.Channels; axis++)
            {
                if (sign == 0)
                    target.Plane(axis)[band].Clear();
                foreach (var (image, source) in used)
                    Spans.Add(
                        target.Plane(axis)[band],
                        image.Plane(axis)[band],
                        (sign < 0 ? -1 : 1) * weights[axis][source]
                    );
            }
        });
    }

    private PlanarImage At(int source, int size)
    {
        var own = Enumerable.Range(0, size).Aggregate((Slice?)slice, (larger, _) => larger?.Half);
        if (own is not null && (source == 0 || source == size + 1))
            return source == 0 ? own.Noisy : own.Estimate;
        return shrunk.GetValueOrDefault((source, size))
            ?? (shrunk[(source, size)] = Resampling.Shrunk(At(source, size - 1), slice.Workspace, run));
    }
}
