using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace NlmToolkit.Engine.Simd;

/// <summary>256-bit vectors: AVX2.</summary>
[method: MethodImpl(Jit.Inline)]
internal readonly unsafe struct Float8(Vector256<float> value) : IVector<Float8>
{
    private readonly Vector256<float> value = value;

    public static int Lanes => 8;

    public static bool HasSelect32 => false;

    [MethodImpl(Jit.Inline)]
    public static Float8 operator +(Float8 a, Float8 b) => new(a.value + b.value);

    [MethodImpl(Jit.Inline)]
    public static Float8 operator -(Float8 a, Float8 b) => new(a.value - b.value);

    [MethodImpl(Jit.Inline)]
    public static Float8 operator *(Float8 a, Float8 b) => new(a.value * b.value);

    [MethodImpl(Jit.Inline)]
    public static Float8 operator /(Float8 a, Float8 b) => new(a.value / b.value);

    [MethodImpl(Jit.Inline)]
    public static Float8 operator &(Float8 a, Float8 b) => new(a.value & b.value);

    [MethodImpl(Jit.Inline)]
    public static Float8 operator |(Float8 a, Float8 b) => new(a.value | b.value);

    [MethodImpl(Jit.Inline)]
    public static Float8 ShiftEach(Float8 a, Float8 count) =>
        new(Avx2.ShiftRightLogicalVariable(a.value.AsUInt32(), count.value.AsUInt32()).AsSingle());

    [MethodImpl(Jit.Inline)]
    public static Float8 All(float value) => new(Vector256.Create(value));

    [MethodImpl(Jit.Inline)]
    public static Float8 AllBits(int bits) => new(Vector256.Create(bits).AsSingle());

    [MethodImpl(Jit.Inline)]
    public static Float8 Load(float* source) => new(Vector256.Load(source));

    [MethodImpl(Jit.Inline)]
    public static void Store(float* target, Float8 value) => value.value.Store(target);

    [MethodImpl(Jit.Inline)]
    public static Float8 AddProduct(Float8 sum, Float8 a, Float8 b) =>
        new(Vector256.MultiplyAddEstimate(a.value, b.value, sum.value));

    [MethodImpl(Jit.Inline)]
    public static Float8 SubtractProduct(Float8 sum, Float8 a, Float8 b) =>
        new(Fma.MultiplyAddNegated(a.value, b.value, sum.value));

    [MethodImpl(Jit.Inline)]
    public static Float8 Add(Float8 a, Float8* b) => new(a.value + b->value);

    [MethodImpl(Jit.Inline)]
    public static Float8 Subtract(Float8 a, Float8* b) => new(a.value - b->value);

    [MethodImpl(Jit.Inline)]
    public static Float8 Multiply(Float8 a, Float8* b) => new(a.value * b->value);

    [MethodImpl(Jit.Inline)]
    public static Float8 AddProduct(Float8 sum, Float8 a, Float8* b) =>
        new(Vector256.MultiplyAddEstimate(a.value, b->value, sum.value));

    [MethodImpl(Jit.Inline)]
    public static Float8 AddProduct(Float8* sum, Float8 a, Float8 b) =>
        new(Vector256.MultiplyAddEstimate(a.value, b.value, sum->value));

    [MethodImpl(Jit.Inline)]
    public static Float8 SubtractProduct(Float8* sum, Float8 a, Float8 b) =>
        new(Fma.MultiplyAddNegated(a.value, b.value, sum->value));

    [MethodImpl(Jit.Inline)]
    public static Float8 Min(Float8 a, Float8 b) => new(Vector256.MinNative(a.value, b.value));

    [MethodImpl(Jit.Inline)]
    public static Float8 Max(Float8 a, Float8 b) => new(Vector256.MaxNative(a.value, b.value));

    [MethodImpl(Jit.Inline)]
    public static Float8 MinBits(Float8 a, Float8 limit) =>
        new(Vector256.Min(a.value.AsUInt32(), limit.value.AsUInt32()).AsSingle());

    [MethodImpl(Jit.Inline)]
    public static Float8 Abs(Float8 a) => new(Vector256.Abs(a.value));

    [MethodImpl(Jit.Inline)]
    public static Float8 Sqrt(Float8 a) => new(Vector256.Sqrt(a.value));

    [MethodImpl(Jit.Inline)]
    public static Float8 Round(Float8 a) => new(Vector256.Round(a.value));

    [MethodImpl(Jit.Inline)]
    public static Float8 operator ^(Float8 a, Float8 b) => new(a.value ^ b.value);

    [MethodImpl(Jit.Inline)]
    public static Float8 ToInteger(Float8 a) => new(Vector256.ConvertToInt32Native(a.value).AsSingle());

    [MethodImpl(Jit.Inline)]
    public static Float8 FromInteger(Float8 a) => new(Vector256.ConvertToSingle(a.value.AsInt32()));

    [MethodImpl(Jit.Inline)]
    public static Float8 Less(Float8 a, Float8 b) => new(Vector256.LessThan(a.value, b.value));

    [MethodImpl(Jit.Inline)]
    public static Float8 Choose(Float8 mask, Float8 whereSet, Float8 whereClear) =>
        new(Vector256.ConditionalSelect(mask.value, whereSet.value, whereClear.value));

    [MethodImpl(Jit.Inline)]
    public static Float8 ChooseLess(Float8 a, Float8 b, Float8 whereLess, Float8 elsewhere) =>
        new(Vector256.ConditionalSelect(Vector256.LessThan(a.value, b.value), whereLess.value, elsewhere.value));

    [MethodImpl(Jit.Inline)]
    public static uint Bits(Float8 mask) => mask.value.ExtractMostSignificantBits();

    [MethodImpl(Jit.Inline)]
    public static float Total(Float8 a) => Vector256.Sum(a.value);

    [MethodImpl(Jit.Inline)]
    public static Vector128<float> Totals(Quad<Float8> four)
    {
        var sums = Transpose(four.A.value, four.B.value, four.C.value, four.D.value).Sum.value;
        return sums.GetLower() + sums.GetUpper();
    }

    [MethodImpl(Jit.Inline)]
    public static bool AnyNaN(Float8 a) => !Vector256.EqualsAll(a.value, a.value);

    [MethodImpl(Jit.Inline)]
    public static Float8 FromNextLane(Float8 a) =>
        new(Vector256.Shuffle(a.value, Vector256.Create(1, 2, 3, 4, 5, 6, 7, 0)));

    [MethodImpl(Jit.Inline)]
    public static Float8 FromPreviousLane(Float8 a) =>
        new(Vector256.Shuffle(a.value, Vector256.Create(7, 0, 1, 2, 3, 4, 5, 6)));

    [MethodImpl(Jit.Inline)]
    public static Float8 Select32(Float8 low, Float8 high, Float8 index) => throw new PlatformNotSupportedException();

    [MethodImpl(Jit.Inline)]
    public static Quad<Float8> GatherRows(byte* rows, uint* at)
    {
        return Transpose(
            Vector256.Create(Row(rows, at[0]), Row(rows, at[4])),
            Vector256.Create(Row(rows, at[1]), Row(rows, at[5])),
            Vector256.Create(Row(rows, at[2]), Row(rows, at[6])),
            Vector256.Create(Row(rows, at[3]), Row(rows, at[7]))
        );

        [MethodImpl(Jit.Inline)]
        static Vector128<float> Row(byte* rows, nuint offset) => *(Vector128<float>*)(rows + offset);
    }

    [MethodImpl(Jit.Inline)]
    public static Quad<Float8> GatherStrided(float* source, int stride)
    {
        return Transpose(
            Vector256.Create(Row(source, stride, 0), Row(source, stride, 4)),
            Vector256.Create(Row(source, stride, 1), Row(source, stride, 5)),
            Vector256.Create(Row(source, stride, 2), Row(source, stride, 6)),
            Vector256.Create(Row(source, stride, 3), Row(source, stride, 7))
        );

        [MethodImpl(Jit.Inline)]
        static Vector128<float> Row(float* source, int stride, int lane) => Vector128.Load(source + (lane * stride));
    }

    [MethodImpl(Jit.Inline)]
    public static void ScatterStrided(Quad<Float8> values, float* target, int stride)
    {
        var rows = Transpose(values.A.value, values.B.value, values.C.value, values.D.value);
        Scatter(rows.A.value, target, 4 * stride);
        Scatter(rows.B.value, target + stride, 4 * stride);
        Scatter(rows.C.value, target + (2 * stride), 4 * stride);
        Scatter(rows.D.value, target + (3 * stride), 4 * stride);

        [MethodImpl(Jit.Inline)]
        static void Scatter(Vector256<float> blocks, float* target, nint stride)
        {
            blocks.GetLower().Store(target);
            blocks.GetUpper().Store(target + stride);
        }
    }

    /// <summary>Transposes each 128-bit block of four vectors.</summary>
    [MethodImpl(Jit.Inline)]
    private static Quad<Float8> Transpose(
        Vector256<float> r0,
        Vector256<float> r1,
        Vector256<float> r2,
        Vector256<float> r3
    )
    {
        var low01 = Avx.UnpackLow(r0, r1);
        var high01 = Avx.UnpackHigh(r0, r1);
        var low23 = Avx.UnpackLow(r2, r3);
        var high23 = Avx.UnpackHigh(r2, r3);
        return new(
            new(Avx.Shuffle(low01, low23, 0x44)),
            new(Avx.Shuffle(low01, low23, 0xEE)),
            new(Avx.Shuffle(high01, high23, 0x44)),
            new(Avx.Shuffle(high01, high23, 0xEE))
        );
    }
}
