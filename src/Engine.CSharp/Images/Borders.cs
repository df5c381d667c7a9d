using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Images;

/// <summary>Images continue as their mirror image, without repeating the edge (dcb|abcd), as often as needed.</summary>
internal static class Borders
{
    public static int Mirror(int index, int length)
    {
        if ((uint)index < (uint)length)
            return index;
        if (length == 1)
            return 0;
        int period = 2 * (length - 1);
        index = Math.Abs(index) % period;
        return index < length ? index : period - index;
    }

    /// <summary>Reads a stretch of a row that may start and end outside the image.</summary>
    [MethodImpl(Jit.Hot)]
    public static void Read(PlanarImage image, int channel, int x, int y, Span<float> target)
    {
        var row = image.Row(Mirror(y, image.Height), channel);
        int first = Math.Clamp(-x, 0, target.Length),
            end = Math.Clamp(row.Length - x, first, target.Length);
        for (int i = 0; i < first; i++)
            target[i] = row[Mirror(x + i, row.Length)];
        if (end > first)
            row[(x + first)..(x + end)].CopyTo(target[first..]);
        for (int i = end; i < target.Length; i++)
            target[i] = row[Mirror(x + i, row.Length)];
    }
}
