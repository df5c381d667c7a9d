using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace NlmToolkit.Engine.Simd;

/// <summary>128-bit vectors: SSE, Arm, or no vector hardware at all.</summary>
[method: MethodImpl(Jit.Inline)]
internal readonly unsafe struct Float4(Vector128<float> value) : IVector<Float4>
{
    private readonly Vector128<float> value = value;

    public static int Lanes => 4;

    public static bool HasSelect32 => false;

    [MethodImpl(Jit.Inline)]
    public static Float4 operator +(Float4 a, Float4 b) => new(a.value + b.value);

    [MethodImpl(Jit.Inline)]
    public static Float4 operator -(Float4 a, Float4 b) => new(a.value - b.value);

    [MethodImpl(Jit.Inline)]
    public static Float4 operator *(Float4 a, Float4 b) => new(a.value * b.value);

    [MethodImpl(Jit.Inline)]
    public static Float4 operator /(Float4 a, Float4 b) => new(a.value / b.value);

    [MethodImpl(Jit.Inline)]
    public static Float4 operator &(Float4 a, Float4 b) => new(a.value & b.value);

    [MethodImpl(Jit.Inline)]
    public static Float4 operator |(Float4 a, Float4 b) => new(a.value | b.value);

    [MethodImpl(Jit.Inline)]
    public static Float4 ShiftEach(Float4 a, Float4 count) =>
        new((a.value.AsUInt32() >>> count.value.AsInt32()[0]).AsSingle());

    [MethodImpl(Jit.Inline)]
    public static Float4 All(float value) => new(Vector128.Create(value));

    [MethodImpl(Jit.Inline)]
    public static Float4 AllBits(int bits) => new(Vector128.Create(bits).AsSingle());

    [MethodImpl(Jit.Inline)]
    public static Float4 Load(float* source) => new(Vector128.Load(source));

    [MethodImpl(Jit.Inline)]
    public static void Store(float* target, Float4 value) => value.value.Store(target);

    [MethodImpl(Jit.Inline)]
    public static Float4 AddProduct(Float4 sum, Float4 a, Float4 b) =>
        new(Vector128.MultiplyAddEstimate(a.value, b.value, sum.value));

    [MethodImpl(Jit.Inline)]
    public static Float4 SubtractProduct(Float4 sum, Float4 a, Float4 b) =>
        new(
            AdvSimd.IsSupported
                ? AdvSimd.FusedMultiplySubtract(sum.value, a.value, b.value)
                : sum.value - (a.value * b.value)
        );

    [MethodImpl(Jit.Inline)]
    public static Float4 Add(Float4 a, Float4* b) => new(a.value + b->value);

    [MethodImpl(Jit.Inline)]
    public static Float4 Subtract(Float4 a, Float4* b) => new(a.value - b->value);

    [MethodImpl(Jit.Inline)]
    public static Float4 Multiply(Float4 a, Float4* b) => new(a.value * b->value);

    [MethodImpl(Jit.Inline)]
    public static Float4 AddProduct(Float4 sum, Float4 a, Float4* b) =>
        new(Vector128.MultiplyAddEstimate(a.value, b->value, sum.value));

    [MethodImpl(Jit.Inline)]
    public static Float4 AddProduct(Float4* sum, Float4 a, Float4 b) =>
        new(Vector128.MultiplyAddEstimate(a.value, b.value, sum->value));

    [MethodImpl(Jit.Inline)]
    public static Float4 SubtractProduct(Float4* sum, Float4 a, Float4 b) =>
        AdvSimd.IsSupported ? SubtractProduct(*sum, a, b) : new(sum->value - (a.value * b.value));

    [MethodImpl(Jit.Inline)]
    public static Float4 Min(Float4 a, Float4 b) => new(Vector128.MinNative(a.value, b.value));

    [MethodImpl(Jit.Inline)]
    public static Float4 Max(Float4 a, Float4 b) => new(Vector128.MaxNative(a.value, b.value));

    [MethodImpl(Jit.Inline)]
    public static Float4 MinBits(Float4 a, Float4 limit) =>
        new(Vector128.Min(a.value.AsUInt32(), limit.value.AsUInt32()).AsSingle());

    [MethodImpl(Jit.Inline)]
    public static Float4 Abs(Float4 a) => new(Vector128.Abs(a.value));

    [MethodImpl(Jit.Inline)]
    public static Float4 Sqrt(Float4 a) => new(Vector128.Sqrt(a.value));

    [MethodImpl(Jit.Inline)]
    public static Float4 Round(Float4 a) => new(Vector128.Round(a.value));

    [MethodImpl(Jit.Inline)]
    public static Float4 operator ^(Float4 a, Float4 b) => new(a.value ^ b.value);

    [MethodImpl(Jit.Inline)]
    public static Float4 ToInteger(Float4 a) => new(Vector128.ConvertToInt32Native(a.value).AsSingle());

    [MethodImpl(Jit.Inline)]
    public static Float4 FromInteger(Float4 a) => new(Vector128.ConvertToSingle(a.value.AsInt32()));

    [MethodImpl(Jit.Inline)]
    public static Float4 Less(Float4 a, Float4 b) => new(Vector128.LessThan(a.value, b.value));

    [MethodImpl(Jit.Inline)]
    public static Float4 Choose(Float4 mask, Float4 whereSet, Float4 whereClear) =>
        new(Vector128.ConditionalSelect(mask.value, whereSet.value, whereClear.value));

    [MethodImpl(Jit.Inline)]
    public static Float4 ChooseLess(Float4 a, Float4 b, Float4 whereLess, Float4 elsewhere) =>
        new(Vector128.ConditionalSelect(Vector128.LessThan(a.value, b.value), whereLess.value, elsewhere.value));

    [MethodImpl(Jit.Inline)]
    public static uint Bits(Float4 mask) => mask.value.ExtractMostSignificantBits();

    [MethodImpl(Jit.Inline)]
    public static float Total(Float4 a) => Vector128.Sum(a.value);

    [MethodImpl(Jit.Inline)]
    public static Vector128<float> Totals(Quad<Float4> four) =>
        Transpose(four.A.value, four.B.value, four.C.value, four.D.value).Sum.value;

    [MethodImpl(Jit.Inline)]
    public static bool AnyNaN(Float4 a) => !Vector128.EqualsAll(a.value, a.value);

    [MethodImpl(Jit.Inline)]
    public static Float4 FromNextLane(Float4 a) =>
        new(
            AdvSimd.IsSupported
                ? AdvSimd.ExtractVector128(a.value, a.value, 1)
                : Vector128.Shuffle(a.value, Vector128.Create(1, 2, 3, 0))
        );

    [MethodImpl(Jit.Inline)]
    public static Float4 FromPreviousLane(Float4 a) =>
        new(
            AdvSimd.IsSupported
                ? AdvSimd.ExtractVector128(a.value, a.value, 3)
                : Vector128.Shuffle(a.value, Vector128.Create(3, 0, 1, 2))
        );

    [MethodImpl(Jit.Inline)]
    public static Float4 Select32(Float4 low, Float4 high, Float4 index) => throw new PlatformNotSupportedException();

    [MethodImpl(Jit.Inline)]
    public static Quad<Float4> GatherRows(byte* rows, uint* at)
    {
        return Transpose(Row(rows, at[0]), Row(rows, at[1]), Row(rows, at[2]), Row(rows, at[3]));

        [MethodImpl(Jit.Inline)]
        static Vector128<float> Row(byte* rows, nuint offset) => *(Vector128<float>*)(rows + offset);
    }

    [MethodImpl(Jit.Inline)]
    public static Quad<Float4> GatherStrided(float* source, int stride)
    {
        return Transpose(
            Row(source, stride, 0),
            Row(source, stride, 1),
            Row(source, stride, 2),
            Row(source, stride, 3)
        );

        [MethodImpl(Jit.Inline)]
        static Vector128<float> Row(float* source, int stride, int lane) => Vector128.Load(source + (lane * stride));
    }

    [MethodImpl(Jit.Inline)]
    public static void ScatterStrided(Quad<Float4> values, float* target, int stride) =>
        Transpose(values.A.value, values.B.value, values.C.value, values.D.value).Store(target, stride);

    /// <summary>Transposes four vectors.</summary>
    [MethodImpl(Jit.Inline)]
    private static Quad<Float4> Transpose(
        Vector128<float> r0,
        Vector128<float> r1,
        Vector128<float> r2,
        Vector128<float> r3
    )
    {
        if (AdvSimd.Arm64.IsSupported || Sse.IsSupported)
        {
            Vector128<float> low02 = ZipLow(r0, r2),
                high02 = ZipHigh(r0, r2),
                low13 = ZipLow(r1, r3),
                high13 = ZipHigh(r1, r3);
            return new(
                new(ZipLow(low02, low13)),
                new(ZipHigh(low02, low13)),
                new(ZipLow(high02, high13)),
                new(ZipHigh(high02, high13))
            );
        }

        return new(
            new(Vector128.Create(r0[0], r1[0], r2[0], r3[0])),
            new(Vector128.Create(r0[1], r1[1], r2[1], r3[1])),
            new(Vector128.Create(r0[2], r1[2], r2[2], r3[2])),
            new(Vector128.Create(r0[3], r1[3], r2[3], r3[3]))
        );
    }

    [MethodImpl(Jit.Inline)]
    private static Vector128<float> ZipLow(Vector128<float> a, Vector128<float> b) =>
        Sse.IsSupported ? Sse.UnpackLow(a, b) : AdvSimd.Arm64.ZipLow(a, b);

    [MethodImpl(Jit.Inline)]
    private static Vector128<float> ZipHigh(Vector128<float> a, Vector128<float> b) =>
        Sse.IsSupported ? Sse.UnpackHigh(a, b) : AdvSimd.Arm64.ZipHigh(a, b);
}
