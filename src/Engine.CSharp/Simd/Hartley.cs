using System.Runtime.CompilerServices;

namespace NlmToolkit.Engine.Simd;

/// <summary>The sizes and the window of <see cref="Hartley{T}"/>.</summary>
internal static class Hartley
{
    public const int Side = 16,
        Area = Side * Side;

    /// <summary>A sine in both directions. Its squares sum to 1 when blocks overlap by half.</summary>
    public static float[] Window { get; } =
        Table((y, x) => Math.Sin(Math.PI * (y + 0.5) / Side) * Math.Sin(Math.PI * (x + 0.5) / Side));

    public static float[] Cosines { get; } = Table((k, n) => double.CosPi(2.0 * k * n / Side));

    public static float[] Sines { get; } = Table((k, n) => double.SinPi(2.0 * k * n / Side));

    public static float[] Sums { get; } = Table((k, n) => Cosines[(k * Side) + n] + Sines[(k * Side) + n]);

    public static float[] Differences { get; } = Table((k, n) => Cosines[(k * Side) + n] - Sines[(k * Side) + n]);

    /// <summary>The bin of the opposite frequency.</summary>
    [MethodImpl(Jit.Inline)]
    public static int Opposite(int bin) => Bin(-(bin % Side), -(bin / Side));

    /// <summary>The bin of so many cycles across and down a block.</summary>
    [MethodImpl(Jit.Inline)]
    public static int Bin(int across, int down) => ((down & (Side - 1)) * Side) + (across & (Side - 1));

    /// <summary>A bin's cycles across and down, from −8 to 7 and from −7 to 8.</summary>
    public static (int Across, int Down) Cycles(int bin) =>
        ((((bin % Side) + 8) % Side) - 8, (((bin / Side) + 7) % Side) - 7);

    private static float[] Table(Func<int, int, double> entry)
    {
        var table = new float[Area];
        for (int i = 0; i < Area; i++)
            table[i] = (float)entry(i / Side, i % Side);
        return table;
    }
}

/// <summary>
/// The Hartley transform of a 16×16 block: the Fourier transform's real part less its imaginary part. It is its own
/// inverse but for a factor of 256, and a frequency's power is the mean square of its bin and the opposite one.
/// </summary>
internal static unsafe class Hartley<T>
    where T : unmanaged, IVector<T>
{
    private const int Side = Hartley.Side;

    /// <summary>Transforms a block in place. The spare memory is that of two blocks.</summary>
    public static void Transform(float* block, float* spare)
    {
        fixed (
            float* cosines = Hartley.Cosines,
                sines = Hartley.Sines,
                sums = Hartley.Sums,
                differences = Hartley.Differences
        )
        {
            Matrices<T>.MultiplyTransposed<No>(block, cosines, spare, Side, Side, Side);
            Matrices<T>.MultiplyTransposed<No>(block, sines, spare + Hartley.Area, Side, Side, Side);
            Matrices<T>.MultiplyTransposed<No>(spare, sums, block, Side, Side, Side);
            Matrices<T>.MultiplyTransposed<Yes>(spare + Hartley.Area, differences, block, Side, Side, Side);
        }
    }

    /// <summary>
    /// Takes the mean under the window from a block, applies the window, transforms it, and gives the mean.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    public static float Analyze(float* block, float* spare)
    {
        const float WindowSum = 104.0869f;
        float mean;
        fixed (float* window = Hartley.Window)
        {
            mean = Matrices<T>.Dot(block, window, Hartley.Area) / WindowSum;
            for (int i = 0; i < Hartley.Area; i += T.Lanes)
                T.Store(block + i, (T.Load(block + i) - T.All(mean)) * T.Load(window + i));
        }

        Transform(block, spare);
        return mean;
    }

    /// <summary>The periodogram of an analysed block. White noise of variance 1 gives 1 on average.</summary>
    [MethodImpl(Jit.Hot)]
    public static void Powers(float* bins, float* powers)
    {
        const float WindowEnergy = Hartley.Area / 4;
        for (int bin = 0; bin < Hartley.Area; bin++)
        {
            float opposite = bins[Hartley.Opposite(bin)];
            powers[bin] = ((bins[bin] * bins[bin]) + (opposite * opposite)) * (1 / (2 * WindowEnergy));
        }
    }
}
