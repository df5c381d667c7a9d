namespace NlmToolkit.Engine.Noise;

/// <summary>
/// An orthonormal turn from the channels to brightness and differences of colour. White noise stays white.
/// </summary>
internal static class Opponent
{
    private static readonly double[][] FromRgb = [Unit(1, 1, 1), Unit(1, 0, -1), Unit(1, -2, 1)];

    /// <summary>
    /// Whichever diagonal of a mosaic's cell is green, its two samples' difference has an axis to itself.
    /// </summary>
    private static readonly double[][] FromMosaic =
    [
        Unit(1, 1, 1, 1),
        Unit(1, -1, -1, 1),
        Unit(1, 0, 0, -1),
        Unit(0, 1, -1, 0),
    ];

    /// <summary>The share of a channel in an axis. Grey is its own axis.</summary>
    public static double Share(int axis, int channel, int channels) =>
        channels switch
        {
            3 => FromRgb[axis][channel],
            4 => FromMosaic[axis][channel],
            _ => 1,
        };

    private static double[] Unit(params double[] shares) =>
        Array.ConvertAll(shares, share => share / Math.Sqrt(shares.Sum(each => each * each)));
}
