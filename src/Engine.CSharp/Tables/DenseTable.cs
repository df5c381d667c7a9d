using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Tables;

/// <summary>
/// A table for any curve. With u = min(t·Slope + 1, Top), the bits of u above <see cref="Shift"/> number a cubic in
/// memory. A piece that no cubic fits, such as one with a jump, holds NaN, and is halved until its parts fit.
/// </summary>
internal sealed unsafe class DenseTable
{
    private const int OneBits = 0x3F800000;
    private const int MostParts = 200_000;
    private readonly Cubic[] pieces;
    private readonly List<float> partStarts = [];
    private readonly List<(float Width, Cubic Cubic)> parts = [];

    public DenseTable(Curve curve)
    {
        // The spacing is even while the curve is near its first value, and logarithmic from there on.
        int octaves = 1;
        for (double t = Math.ScaleB(1, -40); t < curve.End; t *= 2)
        {
            if (Math.Abs(curve.At(t) - curve.At(0)) <= 100 * curve.Tolerance.At(curve.At(0)))
                continue;
            octaves = Math.Clamp(Math.ILogB(curve.End / t) + 1, 1, 120);
            break;
        }

        Top = MathF.ScaleB(1, octaves);
        double slope = (Top - 1.0) / (curve.End * (1 + 3e-7));
        Slope = (float)slope;
        double Place(int piece) => (BitConverter.Int32BitsToSingle(OneBits + (piece << Shift)) - 1.0) / slope;

        Cubic?[] fitted;
        for (Shift = 19; ; Shift--)
        {
            fitted = new Cubic?[octaves << (23 - Shift)];
            int missed = 0;
            for (int piece = 0; piece < fitted.Length; piece++)
            {
                fitted[piece] =
                    piece == 0 && IsSteepAtZero(curve, slope)
                        ? null
                        : Cubic.Fit(curve, Place(piece), Place(piece + 1), 24);
                missed += fitted[piece] is null ? 1 : 0;
            }

            // Finer pieces make a miss rarer. Past a point they cost more time and cache than they save.
            if (missed == 0 || Shift == 16 || (missed <= 4 && fitted.Length > 400))
                break;
        }

        pieces = GC.AllocateArray<Cubic>(fitted.Length + 1, pinned: true);
        Origin = (Cubic*)Unsafe.AsPointer(ref pieces[0]) - (OneBits >> Shift);
        pieces[^1] = Cubic.Constant(curve.Tail);
        for (int piece = 0; piece < fitted.Length; piece++)
        {
            pieces[piece] = fitted[piece] ?? Cubic.Constant(double.NaN);
            if (fitted[piece] is null)
                Subdivide(
                    curve,
                    (float)(Place(piece) * (1 - 1e-6)),
                    (float)((Place(piece + 1) * (1 + 1e-6)) + (1e-6 / slope))
                );
        }
    }

    public float Slope { get; }

    public float Top { get; }

    public int Shift { get; }

    /// <summary>Where the pieces would start if they were numbered from u = 0.</summary>
    public Cubic* Origin { get; }

    /// <summary>What turns the bits of u below <see cref="Shift"/> into z.</summary>
    public float PlaceUnit => BitConverter.Int32BitsToSingle((127 - Shift) << 23);

    /// <summary>The value at a t whose piece holds NaN.</summary>
    [MethodImpl(Jit.Hot)]
    public float InMissedPiece(float t)
    {
        int part = partStarts.BinarySearch(t);
        part = part >= 0 ? part : Math.Max(~part - 1, 0);
        return parts[part].Cubic.At(Math.Clamp((t - partStarts[part]) / parts[part].Width, 0, 1));
    }

    private static bool IsSteepAtZero(Curve curve, double slope) =>
        Math.Abs(curve.At(1.2e-7 / slope) - curve.At(0)) > curve.Tolerance.At(curve.At(0));

    private void Subdivide(Curve curve, float from, float to)
    {
        if (parts.Count > MostParts)
            throw new ArgumentException(
                "The function is too irregular to tabulate. It must be pure, and smooth between its break points."
            );
        if (parts.Count > 0)
            from = Math.Max(from, partStarts[^1] + parts[^1].Width);

        float middle = (from + to) / 2;
        var cubic =
            to - from <= Math.Max(2e-7 * to, 1e-30) ? Cubic.Constant(curve.At(from)) : Cubic.Fit(curve, from, to, 12);
        if (cubic is null)
        {
            Subdivide(curve, from, middle);
            Subdivide(curve, middle, to);
        }
        else if (to > from)
        {
            partStarts.Add(from);
            parts.Add((to - from, cubic.Value));
        }
    }
}
