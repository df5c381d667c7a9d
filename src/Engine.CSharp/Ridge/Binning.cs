using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Ridge;

/// <summary>
/// 2×2 binning: the sums of a patch's blocks, halved so that energies are kept. A pilot has little else, so binned
/// patches can often do the work of whole ones, at a quarter of their size.
/// </summary>
internal static unsafe class Binning
{
    /// <summary>
    /// The side of the patches that <see cref="Collect"/> takes, and the length of their binned patches.
    /// </summary>
    public const int Patch = 8,
        Length = 16;

    /// <summary>Gives each pixel the block whose corner it is. It reads a row and a pixel past the end.</summary>
    [MethodImpl(Jit.Hot)]
    public static void OfPlane<T>(float* plane, float* blocks, nint size, nint stride)
        where T : unmanaged, IVector<T>
    {
        var half = T.All(0.5f);
        for (float* at = plane; at < plane + size; at += T.Lanes, blocks += T.Lanes)
            T.Store(blocks, half * (T.Load(at) + T.Load(at + 1) + (T.Load(at + stride) + T.Load(at + stride + 1))));
    }

    /// <summary>
    /// Copies a group's binned patches from such a plane. Two rows of blocks take turns in each vector.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    public static void Collect(float* blocks, nint stride, ReadOnlySpan<int> group, float* target)
    {
        var even = Vector256.Create(-1, 0, -1, 0, -1, 0, -1, 0).AsSingle();
        foreach (int place in group)
        {
            float* upper = blocks + place,
                lower = upper + (4 * stride);
            Interleaved(upper).Store(target);
            Interleaved(lower).Store(target + 8);
            target += Length;
        }

        [MethodImpl(Jit.Inline)]
        Vector256<float> Interleaved(float* row) =>
            Vector256.ConditionalSelect(even, Vector256.Load(row), Vector256.Load(row + (2 * stride) - 1));
    }

    /// <summary>The covariance within a binned patch, from that between the pixels of its patch.</summary>
    public static float[] Covariance(float[] ofPixels)
    {
        const int Area = Patch * Patch;
        var ofBlocks = new float[Length * Length];
        for (int i = 0; i < Area * Area; i++)
            ofBlocks[(BlockOf(i / Area) * Length) + BlockOf(i % Area)] += ofPixels[i] / 4;
        return ofBlocks;
    }

    private static int BlockOf(int pixel)
    {
        int row = pixel / Patch / 2,
            column = pixel % Patch / 2;
        return (row / 2 * 8) + (2 * column) + (row % 2);
    }
}
