using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Tables;

/// <summary>Makes something that has a lookup compiled into it.</summary>
internal interface ILookupUser<T, TResult>
    where T : unmanaged, IVector<T>
{
    TResult With<TLookup>(TLookup lookup)
        where TLookup : struct, ILookup<T>;
}

internal static class Lookups
{
    /// <summary>Gives the user the form's lookup of s → amplitude·f(gain·s).</summary>
    public static TResult Of<T, TResult>(Form form, float gain, float amplitude, ILookupUser<T, TResult> user)
        where T : unmanaged, IVector<T> =>
        form switch
        {
            Form.Exponential { IsCapped: true } each when T.HasSelect32 => user.With(
                new ScaledExponentialLookup<T, Yes>(each, gain, amplitude)
            ),
            Form.Exponential each when T.HasSelect32 => user.With(
                new ScaledExponentialLookup<T, No>(each, gain, amplitude)
            ),
            Form.Exponential { IsCapped: true } capped => user.With(
                new ExponentialLookup<T, Yes>(capped, gain, amplitude)
            ),
            Form.Exponential plain => user.With(new ExponentialLookup<T, No>(plain, gain, amplitude)),
            Form.Polynomial { Coefficients.Length: <= 3 } low => user.With(
                new PolynomialLookup<T, No, No>(low, gain, amplitude)
            ),
            Form.Polynomial { Coefficients.Length: <= 5 } middle => user.With(
                new PolynomialLookup<T, Yes, No>(middle, gain, amplitude)
            ),
            Form.Polynomial high => user.With(new PolynomialLookup<T, Yes, Yes>(high, gain, amplitude)),
            _ => user.With(new ReciprocalLookup<T>((Form.Reciprocal)form, gain, amplitude)),
        };
}
