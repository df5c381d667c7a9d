using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Images;

/// <summary>Means of 2×2 pixels.</summary>
internal static class Halving
{
    /// <summary>One plane at half the size.</summary>
    public static PlanarImage Of(PlanarImage plane, Workspace? workspace = null)
    {
        var half = (workspace ?? Workspace.Unpooled).Take((plane.Width + 1) / 2, (plane.Height + 1) / 2, 1);
        Shrink(plane, half, 1, 0, half.Height);
        return half;
    }

    /// <summary>Fills some rows of the half, times a gain.</summary>
    [MethodImpl(Jit.Hot)]
    public static void Shrink(PlanarImage image, PlanarImage half, float gain, int first, int end)
    {
        for (int y = first; y < end; y++)
        {
            Span<float> upper = image.Row(2 * y),
                lower = image.Row(Math.Min((2 * y) + 1, image.Height - 1)),
                target = half.Row(y);
            for (int x = 0; x < target.Length; x++)
            {
                int right = Math.Min((2 * x) + 1, image.Width - 1);
                target[x] = 0.25f * gain * (upper[2 * x] + upper[right] + lower[2 * x] + lower[right]);
            }
        }
    }
}
