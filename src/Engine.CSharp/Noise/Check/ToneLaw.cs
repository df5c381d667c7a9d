using NlmToolkit.Engine.Images;

namespace NlmToolkit.Engine.Noise;

/// <summary>
/// How σ depends on the tone, from the second differences of some excerpts: a line in the variance, which suits both
/// added noise and photons, or the tone's square, as in speckle. The meter sees only whole patches, and misses a law
/// that shows on stars or atoms.
/// </summary>
internal sealed class ToneLaw
{
    private const int Bins = 8;

    /// <summary>The variance never falls below this share of the middle tone's.</summary>
    private const double LeastShare = 0.2;

    /// <summary>
    /// A rise from the dark to the bright counts from this share of the variance, and fully from twice that.
    /// </summary>
    private const double LeastRise = 0.2;

    /// <summary>Speckle counts in full once its <see cref="Misfit"/> is so much below the line's.</summary>
    private const double SpeckleLead = 0.004;

    private readonly NoiseModel model;
    private readonly Excerpt[] excerpts;

    /// <summary>The rise of the variance for each unit of tone, over the variance at the middle tone.</summary>
    private readonly double slope;

    /// <param name="model">The meter's reading.</param>
    /// <param name="excerpts">Excerpts under that model.</param>
    /// <param name="powers">The mean square of the second differences, in each block of each excerpt.</param>
    public ToneLaw(NoiseModel model, Excerpt[] excerpts, float[] powers)
    {
        (this.model, this.excerpts) = (model, excerpts);
        float[] tones = [.. excerpts.SelectMany(excerpt => excerpt.Tones)],
            sorted = [.. powers.Zip(excerpts.SelectMany(excerpt => excerpt.SharesLeft), (power, left) => power / left)];
        Array.Sort(tones, sorted);
        float[][] bins = [.. sorted.Chunk(sorted.Length / Bins)];
        double[] middles = [.. tones.Chunk(tones.Length / Bins).Select(bin => (double)bin.Average())];
        var (start, gain) = MathNet.Numerics.Fit.Line(middles, [.. bins.Select(bin => (double)bin.Average())]);
        double middle = start + (gain * model.Range.Middle);

        // A few hot pixels raise both the tone and the mean power of their blocks, but not the median.
        double rise = Math.Min(
            gain * (middles[^1] - middles[0]) / middle,
            (bins[^1].UpperMedian() / bins[0].UpperMedian()) - 1
        );
        Photons = middle > 0 && rise > 0 ? Knots.Ramp(rise, LeastRise, 2 * LeastRise) : 0;
        slope = Photons > 0 ? Photons * gain / middle : 0;
        if (Photons > 0 && model.Range.Low >= 0)
        {
            double lead = Misfit(powers, VariancesWith(speckle: 0)) - Misfit(powers, VariancesWith(speckle: 1));
            Speckle = lead > 0 ? Photons * Knots.Ramp(lead, 0, SpeckleLead) : 0;
        }

        Variances = VariancesWith(Speckle);
    }

    /// <summary>From 0 to 1, how clearly the variance rises.</summary>
    public double Photons { get; }

    /// <summary>From 0 to 1, how clearly it rises with the tone's square.</summary>
    public double Speckle { get; }

    /// <summary>The variance in each block of each excerpt, up to one factor.</summary>
    public float[] Variances { get; }

    /// <summary>
    /// How badly some variances explain some powers, whatever their unit: Gauss's negative log-likelihood.
    /// </summary>
    public static double Misfit(float[] powers, float[] variances) =>
        Math.Log(powers.Zip(variances, (power, variance) => power / variance).Average()) + variances.Average(MathF.Log);

    /// <summary>The model with a share of this law in place of its own, and as much noise in the excerpts.</summary>
    public NoiseModel Blended(double share)
    {
        if (share == 0)
            return model;
        double gain = excerpts.Average(excerpt => excerpt.Variance) / Variances.Average();
        return model with
        {
            Sigma = model.Sigma * Math.Pow(gain, share / 2),
            Curve = model.Range.Tabulate(tone =>
                Math.Pow(model.Curve.At((float)tone), 1 - share) * Math.Pow(VarianceAt(tone, Speckle), share / 2)
            ),
            Field = new(Array.ConvertAll(model.Field.Nodes, node => Math.Pow(node, 1 - share))),
            DepthProfile = Array.ConvertAll(model.DepthProfile, factor => Math.Pow(factor, 1 - share)),
            Probabilities = Families.Towards(model.Probabilities, this, share),
        };
    }

    private float[] VariancesWith(double speckle) =>
        [
            .. excerpts.SelectMany(each =>
                each.Tones.Zip(each.SharesLeft, (tone, left) => (float)VarianceAt(tone, speckle) * left)
            ),
        ];

    private double VarianceAt(double tone, double speckle)
    {
        double line = Math.Max(1 + (slope * (tone - model.Range.Middle)), LeastShare);
        if (speckle == 0)
            return line;
        double ratio = Math.Max(tone / model.Range.Middle, LeastShare);
        return double.Lerp(line, ratio * ratio, speckle);
    }
}
