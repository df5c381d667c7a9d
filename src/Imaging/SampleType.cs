namespace NlmToolkit.Imaging;

/// <summary>How a file stores one sample.</summary>
public enum SampleType
{
    /// <summary>0 to 255.</summary>
    Unsigned8,

    /// <summary>0 to 65535.</summary>
    Unsigned16,

    /// <summary>Unsigned, in 32 bits.</summary>
    Unsigned32,

    /// <summary>Signed, in 8 bits.</summary>
    Signed8,

    /// <summary>Signed, in 16 bits.</summary>
    Signed16,

    /// <summary>Signed, in 32 bits.</summary>
    Signed32,

    /// <summary>Half precision.</summary>
    Real16,

    /// <summary>Single precision.</summary>
    Real32,

    /// <summary>Double precision. It is processed in single precision.</summary>
    Real64,
}

/// <summary>What is known of each <see cref="SampleType"/>.</summary>
public static class SampleTypes
{
    /// <summary>Whether it is a floating-point type, which is neither rounded nor clipped.</summary>
    public static bool IsReal(this SampleType type) => type >= SampleType.Real16;

    /// <summary>The type in words, such as "16-bit signed".</summary>
    public static string Describe(this SampleType type)
    {
        if (type.IsUnsigned())
            return $"{8 * type.Size()}-bit";
        return $"{8 * type.Size()}-bit {(type.IsReal() ? "float" : "signed")}";
    }

    internal static bool IsUnsigned(this SampleType type) => type <= SampleType.Unsigned32;

    internal static int Size(this SampleType type) =>
        type switch
        {
            SampleType.Unsigned8 or SampleType.Signed8 => 1,
            SampleType.Unsigned16 or SampleType.Signed16 or SampleType.Real16 => 2,
            SampleType.Real64 => 8,
            _ => 4,
        };
}
