using NlmToolkit.Engine.Noise;
using NlmToolkit.Engine.Ridge;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// When a layer is filtered at smaller sizes too, and how. It is part of each row of <see cref="Settings"/>.
/// </summary>
internal sealed record ScaleSettings
{
    /// <summary>A scene is faint if the picture's power in the top octave is under this share of the noise's.</summary>
    public double EmptyTop { get; init; } = 0.03;

    /// <summary>
    /// Up to this share it is faint too if the noise is skewed, which the table was not made for, or if the next octave
    /// has under <see cref="FaintSecond"/>.
    /// </summary>
    public double FaintTop { get; init; } = 0.16;

    public double FaintSecond { get; init; } = 0.4;

    /// <summary>
    /// A trial's factor on the power of skewed noise, and of correlated noise. A detector's has more at low frequencies
    /// than can be read, and in a faint scene a little too much smoothing costs far less than too little.
    /// </summary>
    public double SkewedCaution { get; init; } = 1.12;

    public double CorrelatedCaution { get; init; } = 1.4;

    /// <summary>A size must lower the error by this share of the noise that is left.</summary>
    public double LeastGain { get; init; } = 0.02;

    /// <summary>The factor on the ridge steps' penalties at the smaller sizes.</summary>
    public double SmallPenalty { get; init; } = 2.2;

    /// <summary>The step that follows the mix on a page, and its greatest share of the result.</summary>
    public Step Polish { get; init; } = new(new QuickRidgePlan(Stride: 8, Group: 64, Radius: 15, Penalty: 1.9));

    public double PolishShare { get; init; } = 0.7;

    /// <summary>
    /// What a pass leaves of the lowest octave's excess over the second: in the brightness, and in colour.
    /// </summary>
    public double BrightnessLeft { get; init; } = 0.3;

    public double ColorLeft { get; init; } = 0.53;

    /// <summary>The level of the white noise that stands for that at half the size, over the model's Sigma.</summary>
    public double Leftover(Spectrum spectrum, int axis)
    {
        const double Least = 0.01;
        double excess = Math.Sqrt(Math.Max(Math.Pow(spectrum.Levels[^1], 2) - Math.Pow(spectrum.Levels[1], 2), 0));
        return Math.Max((axis == 0 ? BrightnessLeft : ColorLeft) * excess, Least);
    }
}
