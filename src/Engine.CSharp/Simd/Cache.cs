using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace NlmToolkit.Engine.Simd;

/// <summary>Tells the processor what will be read soon. Any address will do, since a prefetch never faults.</summary>
internal static unsafe class Cache
{
    /// <summary>
    /// A tile's rows are too short for the processor to foresee the next, so it is told so many rows ahead.
    /// </summary>
    public const int RowsAhead = 4;

    private const int LineFloats = 16;

    [MethodImpl(Jit.Inline)]
    public static void Fetch(void* address)
    {
        if (Sse.IsSupported)
            Sse.Prefetch0(address);
    }

    [MethodImpl(Jit.Inline)]
    public static void Fetch(float* first, nint count)
    {
        for (nint i = 0; i < count; i += LineFloats)
            Fetch(first + i);
    }

    /// <summary>Fetches what lies <see cref="RowsAhead"/> below a stretch of an image's row.</summary>
    [MethodImpl(Jit.Inline)]
    public static void FetchAhead(Span<float> stretch, nint width)
    {
        fixed (float* first = stretch)
            Fetch(first + (RowsAhead * width), stretch.Length);
    }
}
