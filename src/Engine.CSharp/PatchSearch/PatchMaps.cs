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

/// <summary>The sum of trusted squares without one channel's centre.</summary>
internal readonly unsafe struct CenterlessMap<T>(RowPair<T> guide, RowPair<T> trust) : IPatchMap<T>
    where T : unmanaged, IVector<T>
{
    [MethodImpl(Jit.Inline)]
    public Quad<T> At(Quad<T> sum, nint dx, nint k)
    {
        var gap = Quad<T>.Load(guide.Here + k) - Quad<T>.Load(guide.There + k + dx);
        return Quad<T>.SubtractProduct(sum, gap * Quad<T>.Load(trust.Here + k), gap * Quad<T>.Load(trust.There + k + dx));
    }
}

/// <summary>
/// MNF's x²: the sum of trusted squares over the sum of trust, both without the centre. With too little of the patch
/// trusted the ratio means nothing, and the patches count as infinitely far apart.
/// </summary>
internal readonly unsafe struct TrustedMap<T>(Rows<T> squares, RowPair<T> trust, float leastTrust) : IPatchMap<T>
    where T : unmanaged, IVector<T>
{
    private readonly T least = T.All(leastTrust);

    /// <summary>Takes the sum of trust. The squares are patch sums whose centres are already removed.</summary>
    [MethodImpl(Jit.Inline)]
    public Quad<T> At(Quad<T> sum, nint dx, nint k)
    {
        var trusted = Quad<T>.SubtractProduct(sum, Quad<T>.Load(trust.Here + k), Quad<T>.Load(trust.There + k + dx));
        var t = Quad<T>.Max(Quad<T>.Load(squares.First + (dx * squares.Stride) + k) / trusted, default);
        return new(Guard(trusted.A, t.A), Guard(trusted.B, t.B), Guard(trusted.C, t.C), Guard(trusted.D, t.D));
    }

    [MethodImpl(Jit.Inline)]
    private T Guard(T trusted, T t) => T.ChooseLess(trusted, least, T.All(float.PositiveInfinity), t);
}

/// <summary>Lu's x² = MSE·(1 − SSIM). The covariance follows from the means, the variances and the MSE.</summary>
internal readonly unsafe struct SsimMap<T>(RowPair<T> means, RowPair<T> variances, float gain, float peak) : IPatchMap<T>
    where T : unmanaged, IVector<T>
{
    private readonly T toMean = T.All(gain), c1 = T.All(0.0001f * peak * peak), c2 = T.All(0.0009f * peak * peak);

    [MethodImpl(Jit.Inline)]
    public Quad<T> At(Quad<T> sum, nint dx, nint k)
    {
        // SSIM = (1 − brightness)(1 − structure); written so, nothing cancels between like patches.
        Quad<T> here = Quad<T>.Load(means.Here + k), there = Quad<T>.Load(means.There + k + dx), error = sum * toMean;
        var shift = (here - there) * (here - there);
        var brightness = shift / Quad<T>.AddProduct(Quad<T>.AddProduct(Quad<T>.All(c1), here, here), there, there);
        var structure = (error - shift) / (Quad<T>.Load(variances.Here + k) + Quad<T>.Load(variances.There + k + dx) + Quad<T>.All(c2));
        return Quad<T>.Max(default, error * Quad<T>.SubtractProduct(brightness + structure, brightness, structure));
    }
}
