using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace NlmToolkit.Engine;

/// <summary>
/// BM3D in grey and colour (Dabov, Foi, Katkovnik and Egiazarian, 2007), with its authors' settings for each level of
/// noise. Inside blind denoising it thresholds each coefficient by its own noise.
/// </summary>
public sealed class Bm3dFilter : Filter
{
    /// <summary>The periodic wavelets bior1.5, for a length that is a power of two, each of unit norm.</summary>
    private static readonly Basis Bior = new(length => Wavelets(length).NormalizeRows(2));

    private readonly double sigma;
    private readonly double? peak;
    private Noise.Spectrum[]? spectra;

    /// <summary>A filter for white noise of a level.</summary>
    /// <param name="sigma">The noise level, in the image's units.</param>
    /// <param name="peak">
    /// The samples' full scale, for the settings that count in grey levels. By default the image's range.
    /// </param>
    public Bm3dFilter(double sigma, double? peak = null) =>
        (this.sigma, this.peak) = FilterDefaults.Checked(sigma, peak);

    /// <summary>The method and its noise level, as text.</summary>
    public override string ToString() => FormattableString.Invariant($"BM3D at sigma {sigma:G4}");

    private protected override bool SkipsOutliers => true;

    internal override Filter ForNoise(Noise.Spectrum[] spectra) => new Bm3dFilter(sigma, peak) { spectra = spectra };

    /// <inheritdoc/>
    protected override PlanarImage Denoise(PlanarImage image, RunOptions run)
    {
        double greyLevel = FilterDefaults.GreyLevel(image, sigma, peak);
        bool isStrong = sigma > 40 * greyLevel;
        var first = new GroupOptions
        {
            Patch = 8,
            Step = isStrong ? 4 : 3,
            Search = 39,
            Group = isStrong ? 32 : 16,
            MaxDistance = greyLevel * Math.Sqrt(isStrong ? 25000 : 3000),
            Decorrelate = true,
            Window = t => SpecialFunctions.BesselI0(2 * Math.Sqrt(1 - (t * t))),
        };
        double least = isStrong ? 2.8 : 2.7;
        Func<double, double> threshold = c => Math.Abs(c) > least ? 1 : 0,
            wiener = c => c * c / ((c * c) + 1);
        var second = first with
        {
            Patch = isStrong ? 11 : 8,
            Step = isStrong ? 6 : 3,
            Group = 32,
            MaxDistance = greyLevel * Math.Sqrt(isStrong ? 3500 : 400),
            Pilot = GroupFilter.Of(group => Shrink(group, Bior, threshold, isGuided: false), first),
        };
        Filter both = GroupFilter.Of(group => Shrink(group, Basis.Cosine, wiener, isGuided: true), second);
        return (spectra is null ? both : both.ForNoise(spectra)).Apply(image, run);
    }

    /// <summary>The gain is a function of a coefficient over its own noise.</summary>
    private void Shrink(Group group, Basis within, Func<double, double> gain, bool isGuided)
    {
        int count = 1 << int.Log2(group.Count);
        var noisy = group.Noisy.TakeRows(0, count).Transform(within, Basis.Haar);
        var guide = isGuided ? group.Pilot.TakeRows(0, count).Transform(within, Basis.Haar) : noisy;
        var deviations = group.NoiseVariances(within).Map(Math.Sqrt);
        for (int channel = 0; channel < group.Channels; channel++)
        {
            var own = deviations.Channel(channel);
            var gains = guide.Channel(channel).PointwiseMultiply(own.Map(each => 1 / (each * sigma))).Map(gain);
            var patches = gains.PointwiseMultiply(noisy.Channel(channel)).InverseTransform(within, Basis.Haar);
            group.Add(patches, 1 / Math.Max(gains.PointwiseMultiply(own).SumOfSquares(), 1), channel);
        }
    }

    private static Matrix<double> Wavelets(int length)
    {
        double[] lowPass = [3, -3, -22, 22, 128, 128, 22, -22, -3, 3];
        var all = CreateMatrix.DenseIdentity<double>(length);
        for (int size = length; size > 1; size /= 2)
        {
            var level = CreateMatrix.Dense<double>(size, size);
            for (int k = 0; k < size / 2; k++)
            {
                for (int tap = 0; tap < lowPass.Length; tap++)
                    level[k, ((2 * k) + tap - 4 + (2 * size)) % size] += lowPass[tap];
                (level[(size / 2) + k, 2 * k], level[(size / 2) + k, (2 * k) + 1]) = (128, -128);
            }

            all.SetSubMatrix(0, 0, level * all.SubMatrix(0, size, 0, length));
        }

        return all;
    }
}
