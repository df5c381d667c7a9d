using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Simd;
using NlmToolkit.Engine.Tables;

namespace NlmToolkit.Engine.PatchSearch;

/// <summary>What becomes of the patch sums for the quad at vector k of a run's offset dx.</summary>
internal interface IPatchMap<T>
    where T : unmanaged, IVector<T>
{
    Quad<T> At(Quad<T> sum, nint dx, nint k);
}

/// <summary>The sum times a constant.</summary>
internal readonly struct ScaleMap<T>(float gain) : IPatchMap<T>
    where T : unmanaged, IVector<T>
{
    private readonly T factor = T.All(gain);

    [MethodImpl(Jit.Inline)]
    public Quad<T> At(Quad<T> sum, nint dx, nint k) => sum * factor;
}

/// <summary>The kernel's weight for the sum.</summary>
internal readonly struct KernelMap<T, TLookup>(TLookup kernel) : IPatchMap<T>
    where T : unmanaged, IVector<T>
    where TLookup : struct, ILookup<T>
{
    [MethodImpl(Jit.Inline)]
    public Quad<T> At(Quad<T> sum, nint dx, nint k) => kernel.At(sum);
}
