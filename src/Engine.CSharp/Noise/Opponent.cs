namespace NlmToolkit.Engine.Noise;

/// <summary>
/// An orthonormal turn from red, green and blue to brightness and two colour differences. White noise stays white.
/// </summary>
internal static class Opponent
{
    private static readonly double[,] Turn =
    {
        { 1 / Math.Sqrt(3), 1 / Math.Sqrt(3), 1 / Math.Sqrt(3) },
        { 1 / Math.Sqrt(2), 0, -1 / Math.Sqrt(2) },
        { 1 / Math.Sqrt(6), -2 / Math.Sqrt(6), 1 / Math.Sqrt(6) },
    };

    /// <summary>The share of a channel in an axis. Grey is its own axis.</summary>
    public static double Share(int axis, int channel, int channels) => channels == 3 ? Turn[axis, channel] : 1;
}
