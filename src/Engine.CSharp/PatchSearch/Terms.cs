using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.PatchSearch;

/// <summary>
/// What one pair of pixels adds to a patch sum, as two factors, so that adding it is one fused operation.
/// </summary>
internal unsafe interface ITerm<T>
    where T : unmanaged, IVector<T>
{
    static abstract void Factors(Quad<T> here, T* there, out Quad<T> first, out Quad<T> second);
}

/// <summary>(a − b)².</summary>
internal readonly unsafe struct SquareTerm<T> : ITerm<T>
    where T : unmanaged, IVector<T>
{
    [MethodImpl(Jit.Inline)]
    public static void Factors(Quad<T> here, T* there, out Quad<T> first, out Quad<T> second) =>
        first = second = Quad<T>.Subtract(here, there);
}
