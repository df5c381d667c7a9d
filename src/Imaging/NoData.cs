using System.Globalization;
using System.Numerics;
using System.Runtime.InteropServices;

namespace NlmToolkit.Imaging;

/// <summary>GDAL's no-data value: a sample that holds it is missing.</summary>
internal static class NoData
{
    /// <summary>NaN and the infinities are missing in any image, so they need no value here.</summary>
    public static double? Parse(string? text) => Number(text) is { } value && double.IsFinite(value) ? value : null;

    /// <summary>What a tile that was left out holds: the value, finite or not, or else zero.</summary>
    public static double Filler(string? text) =>
        text?.Trim().ToLowerInvariant() switch
        {
            "nan" or "-nan" or "1.#qnan" or "-1.#ind" => double.NaN,
            "inf" or "+inf" or "1.#inf" => double.PositiveInfinity,
            "-inf" or "-1.#inf" => double.NegativeInfinity,
            _ => Number(text) ?? 0,
        };

    /// <summary>
    /// The tag is text, and often rounded. So GDAL lets a float differ by a few units in its last place.
    /// </summary>
    public static bool Matches(float sample, float noData, SampleType type)
    {
        const double Epsilon = 1.0 / (1 << 23);
        return sample == noData
            || (
                type == SampleType.Real32
                && Math.Abs((double)sample - noData) < 2 * Epsilon * Math.Abs((double)sample + noData)
            );
    }

    private static double? Number(string? text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) ? value : null;

    /// <summary>A valid pixel's result, moved one step towards its original if it would be stored as no data.</summary>
    public static float Avoid(
        float result,
        float original,
        float noData,
        SampleType type,
        (double Low, double High) range
    )
    {
        if (type.IsReal())
            return Matches(type == SampleType.Real16 ? (float)(Half)result : result, noData, type) ? original : result;
        bool collides = Math.Abs(Math.Clamp(result, range.Low, range.High) - noData) <= 0.5;
        float beside = noData + Math.Sign(original - noData);
        return (collides, beside == noData) switch
        {
            (false, _) => result,
            (_, true) => original,
            _ => beside,
        };
    }

    /// <summary>Restores the bits that the value lost as a float. The bytes are in the machine's order.</summary>
    public static void MakeExact(Span<byte> bytes, SampleType type, double value)
    {
        if (type == SampleType.Real64)
            MakeExact<double>(bytes, value);
        else if (type == SampleType.Signed32)
            MakeExact<int>(bytes, value);
        else if (type == SampleType.Unsigned32)
            MakeExact<uint>(bytes, value);
    }

    private static void MakeExact<TSample>(Span<byte> bytes, double value)
        where TSample : unmanaged, INumber<TSample>
    {
        foreach (ref var sample in MemoryMarshal.Cast<byte, TSample>(bytes))
            sample = (float)double.CreateTruncating(sample) == (float)value ? TSample.CreateSaturating(value) : sample;
    }
}
