using System.Numerics;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;

namespace NlmToolkit.Engine.Motion;

/// <summary>Where each block of one frame lies in another, to a fraction of a pixel.</summary>
internal sealed class MotionField
{
    public const int Block = Warp.Block;

    private readonly int width,
        height;

    /// <summary>Takes the frame's size, and a function from a block's middle to its shift.</summary>
    public MotionField(int width, int height, Func<Vector2, Vector2> shiftAt)
    {
        (this.width, this.height, Across) = (width, height, Tiling.Parts(width, Block));
        Shifts = new Vector2[Across * Tiling.Parts(height, Block)];
        for (int block = 0; block < Shifts.Length; block++)
            Shifts[block] = shiftAt(Block * new Vector2((block % Across) + 0.5f, (block / Across) + 0.5f));
    }

    /// <summary>The number of blocks in a row.</summary>
    public int Across { get; }

    /// <summary>One for each block, row after row.</summary>
    public Vector2[] Shifts { get; }

    /// <summary>The same motion in a plane of another size, such as the chroma.</summary>
    public MotionField For(PlanarImage plane)
    {
        var scale = new Vector2((float)width / plane.Width, (float)height / plane.Height);
        return scale == Vector2.One ? this : new(plane.Width, plane.Height, middle => At(middle * scale) / scale);
    }

    /// <summary>This motion, and then a further one from where each block has got to.</summary>
    public MotionField Then(MotionField next) =>
        new(width, height, middle => At(middle) + next.At(middle + At(middle)));

    /// <summary>The way back, where neighbouring blocks move alike.</summary>
    public MotionField Inverse() => new(width, height, middle => -At(middle - At(middle)));

    /// <summary>In whole pixels, which keep the noise as it was.</summary>
    public Warp Rounded() =>
        new(Across, Array.ConvertAll(Shifts, shift => ((int)MathF.Round(shift.X), (int)MathF.Round(shift.Y))));

    private Vector2 At(Vector2 place) =>
        Shifts[
            (Math.Clamp((int)place.Y, 0, height - 1) / Block * Across)
                + (Math.Clamp((int)place.X, 0, width - 1) / Block)
        ];
}
