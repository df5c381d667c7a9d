using NlmToolkit.Engine.Images;

namespace NlmToolkit.Engine.Noise;

/// <summary>
/// Decides the family. The meter does not know where zero is, so its opinion is held to what zero implies.
/// </summary>
internal static class Families
{
    public static Probabilities Of(BagReading[] bags, Reading[] readings, SampleRange range, KnownNoise known)
    {
        if (known.Family is { } named)
            return Probabilities.Certain(named);
        double Read(NoiseFamily family) => bags.Average(bag => bag.Probability(family));
        var fifths = Fifths(readings);

        // Speckle's σ is the same share of every tone. Photons on a pedestal can look like it.
        double[] shares = Array.ConvertAll(fifths, each => each.Sigma / each.Tone);
        double speckle =
            Read(NoiseFamily.Speckle) * (shares.Min() > 0 ? Knots.Ramp(shares.Max() / shares.Min(), 1.3, 1.2) : 0);

        // Zeros under a variance that rises as the tone does are where no photon came, and nothing was clipped there.
        // Uneven noise lifts clipped tones too, but its gain scatters by more than the meter errs.
        double level = Read(NoiseFamily.Gaussian) + Read(NoiseFamily.Rician),
            rise = Math.Pow(fifths[^1].Sigma / fifths[0].Sigma, 2),
            counted = range is { ZeroShare: > 0, Low: 0 }
                ? level * Knots.Ramp(rise, 1.5, 2) * Knots.Ramp(GainScatter(readings), 0.45, 0.3)
                : 0;

        // A magnitude is never negative. Only a scan may be one without any air at the level of the rest.
        double magnitude =
            range.Low < -0.01 * fifths[0].Sigma
                ? 0
                : Math.Max(
                    Air.HasTooManyZeros(range, readings) ? 0 : Knots.Ramp(Air.Evidence(readings), 0.5, 0.7),
                    known.IsScan
                        ? Math.Max(
                            Knots.Ramp(level - counted, 0.3, 0.5),
                            Air.IsIn(readings) ? 1 : SuitsMagnitude(fifths)
                        )
                        : 0
                );
        return Probabilities.Of(family =>
            family switch
            {
                NoiseFamily.Rician => magnitude,
                NoiseFamily.Gaussian => (1 - magnitude) * (level - counted),
                NoiseFamily.Poisson => (1 - magnitude) * (Read(family) + Read(NoiseFamily.Speckle) - speckle + counted),
                NoiseFamily.Speckle => (1 - magnitude) * speckle,
                _ => (1 - magnitude) * Read(family),
            }
        );
    }

    /// <summary>A share of the way to the family that a <see cref="ToneLaw"/> implies.</summary>
    public static Probabilities Towards(Probabilities read, ToneLaw law, double share) =>
        Probabilities.Of(family =>
            double.Lerp(
                read[family],
                family switch
                {
                    NoiseFamily.Speckle => law.Speckle,
                    NoiseFamily.Poisson => law.Photons * (1 - law.Speckle),
                    NoiseFamily.Gaussian => (1 - law.Photons) * (1 - law.Speckle),
                    _ => 0,
                },
                share
            )
        );

    /// <summary>
    /// From 0 to 1, how well the darkest patches suit a magnitude with the σ of the brightest. Its mean is never far
    /// under 1.25σ, and its scatter falls by no more than its own law says.
    /// </summary>
    private static double SuitsMagnitude((double Tone, double Sigma)[] fifths)
    {
        double sigma = fifths[^1].Sigma,
            mean = fifths[0].Tone / sigma;
        return Knots.Ramp(mean, 0.9, 1.1)
            * Knots.Ramp(fifths[0].Sigma / (sigma * Bias.MagnitudeScatter((float)mean)), 0.8, 0.9);
    }

    /// <summary>
    /// Between its quartiles, the spread of the logarithm of each patch's variance over its tone. Photons have none.
    /// </summary>
    private static double GainScatter(Reading[] readings)
    {
        double[] gains =
        [
            .. readings.Select(each => (2 * each.LogSigma) - Math.Log(Math.Max(each.Tone, double.Epsilon))).Order(),
        ];
        return gains[3 * gains.Length / 4] - gains[gains.Length / 4];
    }

    /// <summary>The median tone and σ in each fifth of the patches, from dark to bright.</summary>
    private static (double Tone, double Sigma)[] Fifths(Reading[] readings) =>
        [
            .. readings
                .OrderBy(reading => reading.Tone)
                .Chunk((readings.Length / 5) + 1)
                .Select(part =>
                    (part[part.Length / 2].Tone, Math.Exp(part.Select(each => each.LogSigma).UpperMedian()))
                ),
        ];
}
