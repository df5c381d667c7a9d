using System.Runtime.Intrinsics.X86;

namespace NlmToolkit.Engine.Simd;

/// <summary>A vector of floats. Every hot loop is written once against this, and compiled for each width.</summary>
internal unsafe interface IVector<T>
    where T : unmanaged, IVector<T>
{
    static abstract int Lanes { get; }

    /// <summary>Whether <see cref="Select32"/> is available, as one instruction.</summary>
    static abstract bool HasSelect32 { get; }

    static abstract T operator +(T a, T b);

    static abstract T operator -(T a, T b);

    static abstract T operator *(T a, T b);

    static abstract T operator /(T a, T b);

    static abstract T operator &(T a, T b);

    static abstract T operator |(T a, T b);

    static abstract T operator ^(T a, T b);

    /// <summary>Shifts each lane's bits to the right. Every lane of the count holds the same integer.</summary>
    static abstract T ShiftEach(T a, T count);

    static abstract T All(float value);

    static abstract T AllBits(int bits);

    static abstract T Load(float* source);

    static abstract void Store(float* target, T value);

    /// <summary>sum + a·b, fused where the processor can.</summary>
    static abstract T AddProduct(T sum, T a, T b);

    /// <summary>sum − a·b, fused where the processor can.</summary>
    static abstract T SubtractProduct(T sum, T a, T b);

    // The same with one operand in memory. x86 then loads and computes in one instruction, which the JIT emits only if
    // the load stands inside the operation.
    static abstract T Add(T a, T* b);

    static abstract T Subtract(T a, T* b);

    static abstract T Multiply(T a, T* b);

    static abstract T AddProduct(T sum, T a, T* b);

    static abstract T AddProduct(T* sum, T a, T b);

    static abstract T SubtractProduct(T* sum, T a, T b);

    /// <summary>What a NaN gives depends on the processor; so too for <see cref="Max"/>.</summary>
    static abstract T Min(T a, T b);

    static abstract T Max(T a, T b);

    /// <summary>
    /// The smaller bit pattern. Against a positive limit, a NaN or a negative number gives the limit.
    /// </summary>
    static abstract T MinBits(T a, T limit);

    static abstract T Abs(T a);

    static abstract T Sqrt(T a);

    static abstract T Round(T a);

    /// <summary>Reads each lane's bits as an integer, and converts that to a float.</summary>
    static abstract T FromInteger(T a);

    /// <summary>The reverse: each lane's whole part, as the bits of an integer.</summary>
    static abstract T ToInteger(T a);

    /// <summary>A mask, set where a is less than b.</summary>
    static abstract T Less(T a, T b);

    static abstract T Choose(T mask, T whereSet, T whereClear);

    /// <summary>Choose(Less(a, b), …) without the mask between them.</summary>
    static abstract T ChooseLess(T a, T b, T whereLess, T elsewhere);

    /// <summary>One bit for each lane of a mask.</summary>
    static abstract uint Bits(T mask);

    /// <summary>The sum of the lanes.</summary>
    static abstract float Total(T a);

    /// <summary>The <see cref="Total"/> of each of four vectors.</summary>
    static abstract System.Runtime.Intrinsics.Vector128<float> Totals(Quad<T> four);

    static abstract bool AnyNaN(T a);

    /// <summary>Each lane takes the value of the next; the last takes the first's.</summary>
    static abstract T FromNextLane(T a);

    /// <summary>Each lane takes the value of the one before; the first takes the last's.</summary>
    static abstract T FromPreviousLane(T a);

    /// <summary>Picks from the 32 floats of two vectors by the low five bits of each lane.</summary>
    static abstract T Select32(T low, T high, T index);

    /// <summary>For each lane l, reads the four floats at the byte offset at[l].</summary>
    static abstract Quad<T> GatherRows(byte* rows, uint* at);

    /// <summary>For each lane l, reads the four floats that start at source[l·stride].</summary>
    static abstract Quad<T> GatherStrided(float* source, int stride);

    /// <summary>The reverse of <see cref="GatherStrided"/>.</summary>
    static abstract void ScatterStrided(Quad<T> values, float* target, int stride);
}

/// <summary>Work that can run at any vector width.</summary>
internal interface IVectorJob
{
    void Run<T>()
        where T : unmanaged, IVector<T>;
}

internal static class Vectors
{
    public static bool Has512Bits => Avx512F.IsSupported && Avx512DQ.IsSupported;

    public static bool Has256Bits => Avx2.IsSupported && Fma.IsSupported;

    /// <summary>Runs the job on the widest vectors that the processor has.</summary>
    public static void RunWidest(this IVectorJob job)
    {
        if (Has512Bits)
            job.Run<Float16>();
        else if (Has256Bits)
            job.Run<Float8>();
        else
            job.Run<Float4>();
    }

    public static int RoundUp(int value, int multiple) => (value + multiple - 1) / multiple * multiple;
}
