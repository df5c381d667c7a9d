using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.InteropServices;
using NlmToolkit.Engine;
using NlmToolkit.Engine.Images;

namespace NlmToolkit.Imaging;

/// <summary>Moves samples between a file's bytes and planes of floats.</summary>
internal static class Samples
{
    /// <summary>Fills the planes from the given pixel on. The bytes are in the machine's order.</summary>
    public static void Split(Span<byte> bytes, SampleType type, PlanarImage image, int firstPixel) =>
        Move(bytes, type, image, firstPixel, toPlanes: true);

    /// <summary>Fills the bytes from the given pixel on, in the machine's order.</summary>
    public static void Join(PlanarImage image, int firstPixel, SampleType type, Span<byte> bytes) =>
        Move(bytes, type, image, firstPixel, toPlanes: false);

    /// <summary>Converts, either way, between the machine's byte order and the given one.</summary>
    public static void Reorder(Span<byte> bytes, int size, bool bigEndian)
    {
        if (size == 1 || bigEndian != BitConverter.IsLittleEndian)
            return;
        if (size == 2)
            BinaryPrimitives.ReverseEndianness(
                MemoryMarshal.Cast<byte, ushort>(bytes),
                MemoryMarshal.Cast<byte, ushort>(bytes)
            );
        for (int i = 0; size > 2 && i < bytes.Length; i += size)
            bytes.Slice(i, size).Reverse();
    }

    private static void Move(Span<byte> bytes, SampleType type, PlanarImage image, int firstPixel, bool toPlanes)
    {
        Mover move = type switch
        {
            SampleType.Unsigned8 => Move<byte>,
            SampleType.Unsigned16 => Move<ushort>,
            SampleType.Unsigned32 => Move<uint>,
            SampleType.Signed8 => Move<sbyte>,
            SampleType.Signed16 => Move<short>,
            SampleType.Signed32 => Move<int>,
            SampleType.Real16 => Move<Half>,
            SampleType.Real32 => Move<float>,
            _ => Move<double>,
        };
        move(bytes, image, firstPixel, toPlanes);
    }

    public static void Move<TSample>(Span<byte> bytes, PlanarImage image, int firstPixel, bool toPlanes)
        where TSample : unmanaged, INumber<TSample>
    {
        if (toPlanes)
            Interleaving.Split<TSample>(MemoryMarshal.Cast<byte, TSample>(bytes), image, firstPixel);
        else
            Interleaving.Join(image, firstPixel, MemoryMarshal.Cast<byte, TSample>(bytes));
    }

    private delegate void Mover(Span<byte> bytes, PlanarImage image, int firstPixel, bool toPlanes);
}
