using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace NlmToolkit.Engine.Simd;

/// <summary>512-bit vectors: AVX-512.</summary>
[method: MethodImpl(Jit.Inline)]
internal readonly unsafe struct Float16(Vector512<float> value) : IVector<Float16>
{
    private readonly Vector512<float> value = value;

    public static int Lanes => 16;

    public static bool HasSelect32 => true;

    [MethodImpl(Jit.Inline)]
    public static Float16 operator +(Float16 a, Float16 b) => new(a.value + b.value);

    [MethodImpl(Jit.Inline)]
    public static Float16 operator -(Float16 a, Float16 b) => new(a.value - b.value);

    [MethodImpl(Jit.Inline)]
    public static Float16 operator *(Float16 a, Float16 b) => new(a.value * b.value);

    [MethodImpl(Jit.Inline)]
    public static Float16 operator /(Float16 a, Float16 b) => new(a.value / b.value);

    [MethodImpl(Jit.Inline)]
    public static Float16 operator &(Float16 a, Float16 b) => new(a.value & b.value);

    [MethodImpl(Jit.Inline)]
    public static Float16 operator |(Float16 a, Float16 b) => new(a.value | b.value);

    [MethodImpl(Jit.Inline)]
    public static Float16 ShiftEach(Float16 a, Float16 count) =>
        new(Avx512F.ShiftRightLogicalVariable(a.value.AsUInt32(), count.value.AsUInt32()).AsSingle());

    [MethodImpl(Jit.Inline)]
    public static Float16 All(float value) => new(Vector512.Create(value));

    [MethodImpl(Jit.Inline)]
    public static Float16 AllBits(int bits) => new(Vector512.Create(bits).AsSingle());

    [MethodImpl(Jit.Inline)]
    public static Float16 Load(float* source) => new(Vector512.Load(source));

    [MethodImpl(Jit.Inline)]
    public static void Store(float* target, Float16 value) => value.value.Store(target);

    [MethodImpl(Jit.Inline)]
    public static Float16 AddProduct(Float16 sum, Float16 a, Float16 b) =>
        new(Vector512.MultiplyAddEstimate(a.value, b.value, sum.value));

    [MethodImpl(Jit.Inline)]
    public static Float16 SubtractProduct(Float16 sum, Float16 a, Float16 b) =>
        new(Avx512F.FusedMultiplyAddNegated(a.value, b.value, sum.value));

    [MethodImpl(Jit.Inline)]
    public static Float16 Add(Float16 a, Float16* b) => new(a.value + b->value);

    [MethodImpl(Jit.Inline)]
    public static Float16 Subtract(Float16 a, Float16* b) => new(a.value - b->value);

    [MethodImpl(Jit.Inline)]
    public static Float16 Multiply(Float16 a, Float16* b) => new(a.value * b->value);

    [MethodImpl(Jit.Inline)]
    public static Float16 AddProduct(Float16 sum, Float16 a, Float16* b) =>
        new(Vector512.MultiplyAddEstimate(a.value, b->value, sum.value));

    [MethodImpl(Jit.Inline)]
    public static Float16 AddProduct(Float16* sum, Float16 a, Float16 b) =>
        new(Vector512.MultiplyAddEstimate(a.value, b.value, sum->value));

    [MethodImpl(Jit.Inline)]
    public static Float16 SubtractProduct(Float16* sum, Float16 a, Float16 b) =>
        new(Avx512F.FusedMultiplyAddNegated(a.value, b.value, sum->value));

    [MethodImpl(Jit.Inline)]
    public static Float16 Min(Float16 a, Float16 b) => new(Vector512.MinNative(a.value, b.value));

    [MethodImpl(Jit.Inline)]
    public static Float16 Max(Float16 a, Float16 b) => new(Vector512.MaxNative(a.value, b.value));

    [MethodImpl(Jit.Inline)]
    public static Float16 MinBits(Float16 a, Float16 limit) =>
        new(Vector512.Min(a.value.AsUInt32(), limit.value.AsUInt32()).AsSingle());

    [MethodImpl(Jit.Inline)]
    public static Float16 Abs(Float16 a) => new(Vector512.Abs(a.value));

    [MethodImpl(Jit.Inline)]
    public static Float16 Sqrt(Float16 a) => new(Vector512.Sqrt(a.value));

    [MethodImpl(Jit.Inline)]
    public static Float16 Round(Float16 a) => new(Vector512.Round(a.value));

    [MethodImpl(Jit.Inline)]
    public static Float16 operator ^(Float16 a, Float16 b) => new(a.value ^ b.value);

    [MethodImpl(Jit.Inline)]
    public static Float16 ToInteger(Float16 a) => new(Vector512.ConvertToInt32Native(a.value).AsSingle());

    [MethodImpl(Jit.Inline)]
    public static Float16 FromInteger(Float16 a) => new(Vector512.ConvertToSingle(a.value.AsInt32()));

    [MethodImpl(Jit.Inline)]
    public static Float16 Less(Float16 a, Float16 b) => new(Vector512.LessThan(a.value, b.value));

    [MethodImpl(Jit.Inline)]
    public static Float16 Choose(Float16 mask, Float16 whereSet, Float16 whereClear) =>
        new(Vector512.ConditionalSelect(mask.value, whereSet.value, whereClear.value));

    [MethodImpl(Jit.Inline)]
    public static Float16 ChooseLess(Float16 a, Float16 b, Float16 whereLess, Float16 elsewhere) =>
        new(Vector512.ConditionalSelect(Vector512.LessThan(a.value, b.value), whereLess.value, elsewhere.value));

    [MethodImpl(Jit.Inline)]
    public static uint Bits(Float16 mask) => (uint)mask.value.ExtractMostSignificantBits();

    [MethodImpl(Jit.Inline)]
    public static float Total(Float16 a) => Vector512.Sum(a.value);

    [MethodImpl(Jit.Inline)]
    public static Vector128<float> Totals(Quad<Float16> four)
    {
        var sums = Transpose(four.A.value, four.B.value, four.C.value, four.D.value).Sum.value;
        var half = sums.GetLower() + sums.GetUpper();
        return half.GetLower() + half.GetUpper();
    }

    [MethodImpl(Jit.Inline)]
    public static bool AnyNaN(Float16 a) => !Vector512.EqualsAll(a.value, a.value);

    [MethodImpl(Jit.Inline)]
    public static Float16 FromNextLane(Float16 a) =>
        new(Avx512F.AlignRight32(a.value.AsInt32(), a.value.AsInt32(), 1).AsSingle());

    [MethodImpl(Jit.Inline)]
    public static Float16 FromPreviousLane(Float16 a) =>
        new(Avx512F.AlignRight32(a.value.AsInt32(), a.value.AsInt32(), 15).AsSingle());

    [MethodImpl(Jit.Inline)]
    public static Float16 Select32(Float16 low, Float16 high, Float16 index) =>
        new(Avx512F.PermuteVar16x32x2(low.value, index.value.AsInt32(), high.value));

    [MethodImpl(Jit.Inline)]
    public static Quad<Float16> GatherRows(byte* rows, uint* at)
    {
        return Transpose(
            Join(Row(rows, at[0]), Row(rows, at[4]), Row(rows, at[8]), Row(rows, at[12])),
            Join(Row(rows, at[1]), Row(rows, at[5]), Row(rows, at[9]), Row(rows, at[13])),
            Join(Row(rows, at[2]), Row(rows, at[6]), Row(rows, at[10]), Row(rows, at[14])),
            Join(Row(rows, at[3]), Row(rows, at[7]), Row(rows, at[11]), Row(rows, at[15]))
        );

        [MethodImpl(Jit.Inline)]
        static Vector128<float> Row(byte* rows, nuint offset) => *(Vector128<float>*)(rows + offset);
    }

    [MethodImpl(Jit.Inline)]
    public static Quad<Float16> GatherStrided(float* source, int stride)
    {
        return Transpose(
            Join(Row(source, stride, 0), Row(source, stride, 4), Row(source, stride, 8), Row(source, stride, 12)),
            Join(Row(source, stride, 1), Row(source, stride, 5), Row(source, stride, 9), Row(source, stride, 13)),
            Join(Row(source, stride, 2), Row(source, stride, 6), Row(source, stride, 10), Row(source, stride, 14)),
            Join(Row(source, stride, 3), Row(source, stride, 7), Row(source, stride, 11), Row(source, stride, 15))
        );

        [MethodImpl(Jit.Inline)]
        static Vector128<float> Row(float* source, int stride, int lane) => Vector128.Load(source + (lane * stride));
    }

    [MethodImpl(Jit.Inline)]
    public static void ScatterStrided(Quad<Float16> values, float* target, int stride)
    {
        var rows = Transpose(values.A.value, values.B.value, values.C.value, values.D.value);
        Scatter(rows.A.value, target, 4 * stride);
        Scatter(rows.B.value, target + stride, 4 * stride);
        Scatter(rows.C.value, target + (2 * stride), 4 * stride);
        Scatter(rows.D.value, target + (3 * stride), 4 * stride);

        [MethodImpl(Jit.Inline)]
        static void Scatter(Vector512<float> blocks, float* target, nint stride)
        {
            blocks.GetLower().GetLower().Store(target);
            Avx512F.ExtractVector128(blocks, 1).Store(target + stride);
            Avx512F.ExtractVector128(blocks, 2).Store(target + (2 * stride));
            Avx512F.ExtractVector128(blocks, 3).Store(target + (3 * stride));
        }
    }

    /// <summary>Transposes each 128-bit block of four vectors.</summary>
    [MethodImpl(Jit.Inline)]
    private static Quad<Float16> Transpose(
        Vector512<float> r0,
        Vector512<float> r1,
        Vector512<float> r2,
        Vector512<float> r3
    )
    {
        var low01 = Avx512F.UnpackLow(r0, r1);
        var high01 = Avx512F.UnpackHigh(r0, r1);
        var low23 = Avx512F.UnpackLow(r2, r3);
        var high23 = Avx512F.UnpackHigh(r2, r3);
        return new(
            new(Avx512F.Shuffle(low01, low23, 0x44)),
            new(Avx512F.Shuffle(low01, low23, 0xEE)),
            new(Avx512F.Shuffle(high01, high23, 0x44)),
            new(Avx512F.Shuffle(high01, high23, 0xEE))
        );
    }

    [MethodImpl(Jit.Inline)]
    private static Vector512<float> Join(
        Vector128<float> a,
        Vector128<float> b,
        Vector128<float> c,
        Vector128<float> d
    ) =>
        Avx512F.InsertVector128(
            Avx512F.InsertVector128(Avx512F.InsertVector128(a.ToVector256Unsafe().ToVector512Unsafe(), b, 1), c, 2),
            d,
            3
        );
}
