using NlmToolkit.Engine.Images;

namespace NlmToolkit.Engine.Noise;

/// <summary>How σ depends on the tone, as some excerpts show it, beside the law that a model has.</summary>
internal sealed class ToneLaw(NoiseModel model, Excerpt[] excerpts)
{
    /// <summary>The level of added noise does not rise by this factor from black to white.</summary>
    private const double PhotonRise = 1.5;

    /// <summary>
    /// Zeros under noise that rises with the tone are where no photon came, and nothing was clipped there.
    /// </summary>
    public static bool HasCountedZeros(NoiseModel model) =>
        model.Range is { ZeroShare: > 0, Low: 0 }
        && model.Curve.At((float)model.Range.High) > PhotonRise * model.Curve.At(0);

    /// <summary>A magnitude's noise is level from about 2.5σ up. That of photons goes on rising.</summary>
    public bool RisesAboveAir()
    {
        const double Level = 2.5,
            MostRise = 1.3;
        return VariancesByTone(above: Level * model.Sigma) is [var dark, .., var bright]
            && bright.Median > MostRise * dark.Median;
    }

    /// <summary>
    /// A reading that is far off has the wrong law too. This takes σ by the tone from the second differences, as a line
    /// in the variance, which suits both added noise and photons.
    /// </summary>
    public NoiseModel Fitted()
    {
        const double LeastShare = 0.2,
            LeastRise = 0.3;
        var bins = VariancesByTone();
        var (start, slope) = MathNet.Numerics.Fit.Line(
            [.. bins.Select(bin => bin.Tone)],
            [.. bins.Select(bin => bin.Variance)]
        );
        double middle = start + (slope * model.Range.Middle);

        // A few hot pixels raise both the tone and the mean power of their blocks, but not the median.
        bool rises =
            middle > 0
            && slope * (bins[^1].Tone - bins[0].Tone) > LeastRise * middle
            && bins[^1].Median > (1 + LeastRise) * bins[0].Median;
        return model with
        {
            Curve = rises
                ? model.Range.Tabulate(tone => Math.Sqrt(Math.Max((start + (slope * tone)) / middle, LeastShare)))
                : ToneCurve.One,
            Field = Field.Uniform,
            Probabilities = Probabilities.Certain(rises ? NoiseFamily.Poisson : NoiseFamily.Gaussian),
        };
    }

    /// <summary>
    /// The mean and the median of the second differences' power, in bins of equally many blocks from dark to bright.
    /// </summary>
    private (double Tone, double Variance, double Median)[] VariancesByTone(double above = double.NegativeInfinity)
    {
        const int Bins = 8;
        return excerpts
            .SelectMany(excerpt => excerpt.Tones.Zip(FinestPowers.InBlocks(excerpt)))
            .Where(block => block.First > above)
            .OrderBy(block => block.First)
            .Chunk((excerpts.Length * excerpts[0].Tones.Length / Bins) + 1)
            .Select(bin =>
                (
                    Tone: bin.Average(block => (double)block.First),
                    Variance: bin.Average(block => (double)block.Second),
                    Median: bin.Select(block => (double)block.Second).UpperMedian()
                )
            )
            .ToArray();
    }
}
