using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace NlmToolkit.Engine.Simd;

/// <summary>Tells the processor what will be read soon. Any address will do, since a prefetch never faults.</summary>
internal static unsafe class Cache
{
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
}
