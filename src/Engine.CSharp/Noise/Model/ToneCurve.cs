using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Noise;

/// <summary>
/// A function of the tone, as a table. Its pieces are even just above the origin and then widen with the tone, so one
/// table serves a dark scene and a lamp in it. Below the origin it is level.
/// </summary>
internal sealed class ToneCurve
{
    /// <summary>The bits of 1 + (tone − origin)/unit above this number the piece: 32 to an octave.</summary>
    private const int Shift = 18;

    private const int OneBits = 0x3F800000,
        Octaves = 32,
        Pieces = Octaves << (23 - Shift);
    private readonly float[] values = new float[Pieces + 4];
    private readonly float origin,
        perUnit;

    public ToneCurve(double origin, double unit, Func<double, double> function)
    {
        this.origin = (float)origin;
        perUnit = (float)Math.Min(1 / unit, float.MaxValue);
        for (int piece = 0; piece < values.Length; piece++)
        {
            double tone = origin + (unit * (BitConverter.Int32BitsToSingle(OneBits + (piece << Shift)) - 1.0));
            values[piece] = (float)Math.Min(function(tone), float.MaxValue);
        }

        IsConstant = Array.TrueForAll(values, value => value == values[0]);
    }

    public static ToneCurve One { get; } = new(0, 1, _ => 1);

    public bool IsConstant { get; }

    [MethodImpl(Jit.Inline)]
    public float At(float tone)
    {
        int bits = BitConverter.SingleToInt32Bits(1 + ((tone - origin) * perUnit));
        bits = Math.Clamp(bits, OneBits, OneBits + (Pieces << Shift)) - OneBits;
        int piece = bits >> Shift;
        float along = (bits & ((1 << Shift) - 1)) * (1f / (1 << Shift));
        return values[piece] + (along * (values[piece + 1] - values[piece]));
    }

    /// <summary>Replaces each tone by its value.</summary>
    public unsafe void Apply(Span<float> tones)
    {
        fixed (float* first = tones)
            new Mapping(this, first, tones.Length).RunWidest();
    }

    private sealed unsafe class Mapping(ToneCurve curve, float* tones, int count) : IVectorJob
    {
        [MethodImpl(Jit.Hot)]
        public void Run<T>()
            where T : unmanaged, IVector<T>
        {
            T one = T.All(1),
                top = T.AllBits(OneBits + (Pieces << Shift)),
                origin = T.All(curve.origin),
                perUnit = T.All(curve.perUnit);
            T toBytes = T.AllBits(Shift - 2),
                wholeFloats = T.AllBits(-sizeof(float)),
                alongBits = T.AllBits((1 << Shift) - 1),
                alongUnit = T.All(1f / (1 << Shift));
            int i = 0;
            fixed (float* values = curve.values)
            {
                for (; i + T.Lanes <= count; i += T.Lanes)
                {
                    var place = T.MinBits(T.Max(one + ((T.Load(tones + i) - origin) * perUnit), one), top);
                    var offsets = T.ShiftEach(place, toBytes) & wholeFloats;
                    var near = T.GatherRows((byte*)(values - (OneBits >> Shift)), (uint*)&offsets);
                    T.Store(tones + i, near.A + (T.FromInteger(place & alongBits) * alongUnit * (near.B - near.A)));
                }
            }

            for (; i < count; i++)
                tones[i] = curve.At(tones[i]);
        }
    }
}
