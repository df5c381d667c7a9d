using NlmToolkit.Engine.Arithmetic;

namespace NlmToolkit.Engine.Noise;

/// <summary>
/// Joins the meter's reading and the data's own spectrum. In each ring of frequency, the logarithm of the noise's power
/// is the mean of the two, each weighted by its precision, less the picture's share. A small network tells those
/// weights and shares from the <see cref="SpectrumEvidence"/>, so nothing jumps. `benchmarks reading` fits it.
/// </summary>
/// <param name="evidence">What the data shows.</param>
/// <param name="outputs">The network's outputs for that.</param>
internal sealed class SpectrumFit(SpectrumEvidence evidence, float[] outputs)
{
    /// <summary>
    /// The outputs: for each ring and then for white noise, the data's weight; the offset for each of those; and the
    /// logits of white noise, of the data's own law of tones, and of tails that are the noise's.
    /// </summary>
    public const int WhiteLevel = 8,
        FirstOffset = WhiteLevel + 1,
        IsWhite = 2 * FirstOffset,
        OwnLaw = IsWhite + 1,
        Tails = OwnLaw + 1,
        Outputs = Tails + 1,
        Hidden = 64;

    /// <summary>
    /// The second differences keep this share of the samples' kurtosis: the sum of their taps' fourth powers.
    /// </summary>
    private const double KurtosisKept = 0.25;

    /// <summary>
    /// The meter is never wrong by more than this factor in power. Data that is stronger still is a clean picture.
    /// </summary>
    private const double MostRaise = 5;

    /// <summary>
    /// In the logarithm of the power: a change under the first is none, and a ring is raised by at most the second
    /// beyond what the data proves, since what only some rings show is more likely picture.
    /// </summary>
    private const double LeastChange = 0.04,
        MostUnproven = 0.2;

    /// <summary>Within this ring, stars and cells have as even a spectrum as noise has.</summary>
    private const int FirstTellingRing = 3;

    private static Perceptron Shipped =>
        field ??= Perceptron.Load("reading.bin", SpectrumEvidence.Count, Hidden, Outputs);

    /// <summary>The reading, corrected as far as the pages show it to be wrong.</summary>
    public static NoiseModel Of(NoiseModel read, IReadOnlyList<Page> pages, bool keepsLaw, bool hasSteps)
    {
        if (read.Sigma == 0)
            return Overlooked(read, pages, hasSteps);
        return SpectrumEvidence.Of(read, pages) is { } found
            ? new SpectrumFit(found, Shipped.Run(found.Features)).Fitted(keepsLaw)
            : read;
    }

    /// <summary>The logarithms of a ring's power, or of white noise's, by the meter and in the data.</summary>
    public static (double Meter, double Data) Opinions(SpectrumEvidence evidence, int ring)
    {
        var rings = ring == WhiteLevel ? SpectrumEvidence.Outer : ring..(ring + 1);
        return (Math.Log(evidence.Rings.Expected(rings)), Math.Log(evidence.Rings.Power(rings)));
    }

    /// <summary>
    /// The meter found nothing, as it may under sparse photons or among a few levels. But only noise has a flat
    /// spectrum.
    /// </summary>
    private static NoiseModel Overlooked(NoiseModel read, IReadOnlyList<Page> pages, bool hasSteps)
    {
        // The span is only a unit, so the guess must be of a family of which nothing is clipped.
        var guess = read with { Sigma = read.Range.Span, Probabilities = Probabilities.Certain(NoiseFamily.Poisson) };
        if (read.Range.Span == 0 || SpectrumEvidence.Of(guess, pages) is not { } found)
            return read;
        double belief = hasSteps ? found.Flatness(from: 4, slack: 0.4) : found.Flatness(from: 2);
        var noise = found.Law.Blended(1);
        return belief > 0
            ? noise with
            {
                Sigma = belief * noise.Sigma * Math.Sqrt(found.Rings.Power(SpectrumEvidence.Outer)),
            }
            : read;
    }

    /// <summary>What is hardly believed counts as false, so that white noise reads as exactly that.</summary>
    private double Belief(int output) => Knots.Ramp(Perceptron.Logistic(outputs[output]), 0.3, 0.7);

    /// <summary>The network's change to the meter's log power, and the picture's part above that.</summary>
    private (double Change, double Picture) Proposed(int ring)
    {
        var (meter, data) = Opinions(evidence, ring);
        double change = (Perceptron.Logistic(outputs[ring]) * (data - meter)) + outputs[FirstOffset + ring];
        return (change, data - meter - change);
    }

    /// <summary>
    /// How far a ring that holds nothing but noise proves the meter too low, in the logarithm of the power. That also
    /// goes for the rings within it, where the picture hides the noise.
    /// </summary>
    private double Proven(int ring)
    {
        var (change, picture) = Proposed(ring);
        return ring < FirstTellingRing
            ? 0
            : (change + picture) * evidence.Rings.Evenness(ring) * Knots.Ramp(picture, 0.2, 0.1);
    }

    private double Power(int ring)
    {
        var (meter, data) = Opinions(evidence, ring);
        double change = Proposed(ring).Change;

        // Data that is well above the reading at every frequency cannot show it to be too high. Far above, it is all
        // picture.
        change *= change < 0 ? Knots.Ramp(evidence.Cover, 3, 2) : Knots.Ramp(evidence.Cover, 7, 4);
        if (ring != WhiteLevel)
        {
            double proven = Math.Max(Enumerable.Range(ring, Rings.Count - ring).Max(Proven), 0);
            change = Math.Min(change, Math.Max(Math.Log(evidence.Cover), proven) + MostUnproven);
            change = double.Lerp(change, Math.Max(change, proven), Knots.Ramp(proven, 0, MostUnproven));
            change = Math.Min(change, data - meter);
        }

        // Clipped noise is as skewed as a picture, so there the reading is lowered no further than to the data.
        change = double.Lerp(change, Math.Max(change, Math.Min(data - meter, 0)), evidence.Clipping);

        // Of a colour image only the brightness is looked at, where the picture is strongest. So the data raises only a
        // ring that holds little else, and counts for half.
        if (evidence.Model.Spectra.Length > 1)
            change *= change > 0 ? Knots.Ramp(data - meter - change, 0.5, 0.2) / 2 : 0.5;

        // A flat outer spectrum is the level itself. And where a ring holds little more than its noise, what is left of
        // the noise costs far more than a loss of the picture would.
        if (ring == WhiteLevel)
            change = double.Lerp(change, data - meter, evidence.Flatness(from: 4));
        else if (evidence.Model.Spectra.Length == 1 && data - meter - change is > 0 and var rest)
            change += rest * Knots.Ramp(rest, 0.55, 0.35) * evidence.Rings.Evenness(ring);

        // A change within the error of both is none.
        change *= Knots.Ramp(Math.Abs(change), LeastChange, 2 * LeastChange);
        return Math.Min(Math.Exp(meter + change), MostRaise * Math.Max(Math.Exp(meter), 1));
    }

    private NoiseModel Fitted(bool keepsLaw)
    {
        var rings = evidence.Rings;
        double[] middles = [.. Enumerable.Range(0, Rings.Count).Select(Rings.Middle)],
            factors =
            [.. Enumerable.Range(0, Rings.Count).Select(ring => Power(ring) / rings.Expected(ring..(ring + 1)))];
        var white = Spectrum.White.Times(Math.Sqrt(Power(WhiteLevel)));

        // The other axes of a colour image keep their own shape, unless the meter read them all as white.
        double whiteness = evidence.Model.Spectra.Length == 1 || evidence.Model.IsWhite ? Belief(IsWhite) : 0;

        // What lies on a white floor is more likely a soft texture than a second noise, unless a camera has made it,
        // or the floor is that of rounding.
        if (evidence.Model.Spectra.Length == 1)
            whiteness = Math.Max(
                whiteness,
                evidence.Flatness(from: 5)
                    * (1 - evidence.Rounding)
                    * Knots.Ramp(Perceptron.Logistic(outputs[IsWhite]), 0.05, 0.15)
            );

        // Where the finest detail is all noise, the law that explains it clearly better is right.
        double ownLaw = Math.Max(Belief(OwnLaw), evidence.Flatness(from: 5) * Knots.Ramp(evidence.LawGain, 0.03, 0.08));

        // A meter that read three to seven times the power took the picture for noise, and the picture's law too.
        ownLaw = Math.Max(ownLaw, Knots.Ramp(factors.Average(Math.Log), -1, -2));
        return evidence
            .Law.Blended(keepsLaw ? 0 : ownLaw)
            .WithSpectra(
                (spectrum, _) =>
                    spectrum
                        .Times(frequency => Knots.Interpolate(middles, factors, frequency))
                        .Towards(white, whiteness)
            ) with
        {
            Kurtosis = Belief(Tails) * Math.Max(evidence.Finest.Kurtosis, 0) / KurtosisKept,

            // The data's power still falls steeply into the corners, where the meter expected most of its noise.
            IsHidden =
                evidence.Model.Spectra.Length == 1
                && rings.Typical(^2..^1) > 1.4 * rings.Typical(^1..)
                && rings.Typical(^1..) < 1
                && rings.Expected(^1..) > 0.7,
        };
    }
}
