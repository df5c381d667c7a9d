using NlmToolkit.Engine.Images;

namespace NlmToolkit.Engine.Noise;

/// <summary>
/// Patches of a magnitude image that hold no signal. The meter does not know where zero is, and so cannot use what
/// marks them: their samples follow Rayleigh's law, whose mean is 1.253σ and whose spread is 0.655σ.
/// </summary>
internal static class Air
{
    private const double Mean = 1.2533,
        Deviation = 0.6551;

    /// <summary>
    /// How far a patch's mean over its spread may be from Rayleigh's: about twice its sampling error.
    /// </summary>
    private const double Slack = 0.1;

    /// <summary>Above so many σ, a magnitude's noise is as good as Gaussian.</summary>
    private const double Tissue = 5;

    /// <summary>Whether a tenth of the patches look like air.</summary>
    public static bool IsIn(Reading[] readings) => 10 * Among(readings).Length > readings.Length;

    /// <summary>
    /// A few photons have air's ratio of mean to spread too, but are often exactly none. A magnitude hardly ever is,
    /// even in whole numbers: in one sample of a hundred at a σ of 3.5.
    /// </summary>
    public static bool HasTooManyZeros(SampleRange range, Reading[] readings) =>
        range.ZeroShare > 0.012 * Math.Max((double)Among(readings).Length / readings.Length, 0.3);

    /// <summary>From 0 to 1, how well the darkest patches are air, at the very σ that the bright ones show.</summary>
    public static double Evidence(Reading[] readings)
    {
        Reading[] air = Among(readings);
        if (air.Length == 0)
            return 0;
        double sigma = air.Select(each => each.Tone).UpperMedian() / Mean;
        double[] bright = [.. readings.Where(each => each.Tone > Tissue * sigma).Select(each => each.LogSigma)];
        int darker = readings.Count(each => each.Tone < 0.8 * Mean * sigma);
        if (bright.Length == 0 || 4 * darker > air.Length)
            return 0;
        double mismatch = Math.Abs(bright.UpperMedian() - Math.Log(sigma));
        return Knots.Ramp((double)air.Length / readings.Length, 0.01, 0.03) * Knots.Ramp(mismatch, 0.3, 0.15);
    }

    /// <summary>
    /// The readings, with σ from the mean in the darkest air. Faint tissue has much the same ratio, but is brighter.
    /// </summary>
    public static IEnumerable<Reading> Reread(Reading[] readings)
    {
        double[] tones = [.. readings.Where(IsAir).Select(each => each.Tone).Order()];
        double brightest = tones.Length == 0 ? 0 : (1 + Slack) * tones[tones.Length / 10];
        return readings.Select(each =>
            each.Tone < brightest && IsAir(each) ? each with { LogSigma = Math.Log(each.Tone / Mean) } : each
        );
    }

    /// <summary>
    /// The patches of air. A few of a dim background of photons have the ratio by chance, so most of those at their
    /// tone must have it.
    /// </summary>
    private static Reading[] Among(Reading[] readings)
    {
        Reading[] air = Array.FindAll(readings, IsAir);
        if (air.Length == 0)
            return air;
        double tone = air.Select(each => each.Tone).UpperMedian();
        double ratio = readings.Where(each => Math.Abs(each.Tone - tone) <= Slack * tone).Select(Ratio).UpperMedian();
        return Math.Abs(ratio - 1) < 0.7 * Slack ? air : [];
    }

    /// <summary>A patch's mean over its spread, as a share of Rayleigh's.</summary>
    private static double Ratio(Reading reading) => reading.Tone * Deviation / Mean / Math.Sqrt(reading.Variances[0]);

    /// <summary>A patch across the edge of the head can have the same ratio, but far more spread than noise.</summary>
    private static bool IsAir(Reading reading) =>
        reading.Variances is [var variance]
        && Math.Abs(Ratio(reading) - 1) < Slack
        && variance < 1.5 * Math.Exp(2 * reading.LogSigma);
}
