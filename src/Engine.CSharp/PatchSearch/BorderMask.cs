using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.PatchSearch;

/// <summary>
/// For <see cref="Candidates.Inside"/>: clears each weight of a tile that has an end outside the image.
/// </summary>
internal readonly unsafe struct BorderMask<T>
    where T : unmanaged, IVector<T>
{
    private readonly int top,
        height;

    /// <summary>One for the columns inside, and zero for the others, laid out as a strip's row.</summary>
    private readonly T* inside;

    public BorderMask(StripShape shape, PlanarImage image, Scratch scratch)
    {
        (top, height) = (shape.Tile.Y, image.Height);
        inside = scratch.Take<T>(shape.Before + shape.Length + shape.After) + shape.Before;
        for (int k = -shape.Before; k < shape.Length + shape.After; k++)
        {
            for (int lane = 0; lane < T.Lanes; lane++)
                ((float*)(inside + k))[lane] =
                    (uint)(shape.Left + (lane * shape.Length) + k) < (uint)image.Width ? 1 : 0;
        }
    }

    [MethodImpl(Jit.Hot)]
    public void Apply(Rows<T> weights, OffsetRun run, int y)
    {
        if ((uint)(top + y) >= (uint)height || (uint)(top + y + run.Dy) >= (uint)height)
        {
            weights.Clear();
            return;
        }

        for (int dx = 0; dx < weights.Count; dx++)
        {
            T* row = weights.First + (dx * weights.Stride);
            for (int k = 0; k < weights.Length; k++)
                row[k] *= inside[k] * inside[k + run.FirstDx + dx];
        }
    }
}
