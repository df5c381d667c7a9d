using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine;

/// <content>The separable transforms of a group's patches.</content>
public readonly unsafe partial struct SmallMatrix
{
    /// <summary>A product writes whole blocks of so many rows.</summary>
    private const int ProductRows = 8;

    /// <summary>
    /// The spectrum of a group's patches: one basis along each axis of a patch, in each channel by itself, and another
    /// across the patches. The means come first along each axis.
    /// </summary>
    public SmallMatrix Transform(Basis within, Basis across) => Transformed(within, across, isInverse: false);

    /// <summary>The patches of such a spectrum.</summary>
    public SmallMatrix InverseTransform(Basis within, Basis across) => Transformed(within, across, isInverse: true);

    [MethodImpl(Jit.Hot)]
    private SmallMatrix Transformed(Basis within, Basis across, bool isInverse)
    {
        // With a row for each pixel, the patches lie side by side in the vectors, and no axis needs a shuffle.
        var (side, depth) = (Memory.Side, Memory.Depth);
        int pages = Channels * depth;
        var byPixel = Along(across, isInverse, Rows, blocks: 1).Transpose();
        byPixel = byPixel.Along(within, isInverse, side, blocks: pages * side);
        byPixel = byPixel.Along(within, isInverse, side, blocks: pages);
        return (depth > 1 ? byPixel.Along(within, isInverse, depth, blocks: Channels) : byPixel).Transpose();
    }

    /// <summary>Cuts the rows into blocks, and each block into so many slices, which a basis then mixes.</summary>
    [MethodImpl(Jit.Hot)]
    private SmallMatrix Along(Basis basis, bool isInverse, int slices, int blocks)
    {
        int length = Rows / blocks / slices * Stride;
        var result = Memory.Unset(Rows, Columns, spare: slices % ProductRows == 0 ? Stride : ProductRows * length);
        fixed (float* mixing = basis.Mixing(slices, isInverse))
        {
            for (int at = 0; at < Rows * Stride; at += slices * length)
                Memory.Multiply(
                    mixing,
                    entries + at,
                    result.entries + at,
                    slices,
                    SmallMatrices.MatrixMemory.Padded(slices),
                    length,
                    slices
                );
        }

        return result;
    }
}
