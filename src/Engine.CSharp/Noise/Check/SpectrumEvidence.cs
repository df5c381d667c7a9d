using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Noise;

/// <summary>
/// What some excerpts show beside the meter's reading. Noise is Gaussian and alike all over, and a picture is neither.
/// So each part of the spectrum comes with how Gaussian and how even it is.
/// </summary>
internal sealed class SpectrumEvidence
{
    public const int Count = (4 * 8) + 20;

    /// <summary>The power of the last two rings is the level, if the noise is white.</summary>
    public static readonly Range Outer = ^2..;

    /// <summary>A ratio counts up to e to this power, either way.</summary>
    private const double Farthest = 5;

    private SpectrumEvidence(NoiseModel model, Excerpt[] excerpts, bool isStack)
    {
        (Model, Excerpts, Rings) = (model, excerpts, new(excerpts, model.Spectra[0]));
        FinestPowers = [.. excerpts.SelectMany(excerpt => excerpt.FinestPowers)];
        Law = new(model, excerpts, FinestPowers);
        Finest = Moments.OfFinest(excerpts);
        Cover = Enumerable.Range(0, Rings.Count).Min(ring => Rings.Typical(ring..(ring + 1)));
        Clipping =
            model.Probabilities.Likeliest == NoiseFamily.Rician
                ? 0
                : Knots.Ramp(excerpts.Average(excerpt => excerpt.SharesLeft.Average()), 0.97, 0.85);
        float[] expected = [.. excerpts.SelectMany(excerpt => excerpt.Variances)];
        double corners = Rings.Power(Outer) * model.Sigma * model.Sigma;
        LawGain = ToneLaw.Misfit(FinestPowers, expected) - ToneLaw.Misfit(FinestPowers, Law.Variances);
        Features =
        [
            .. Enumerable
                .Range(0, Rings.Count)
                .SelectMany(OfRing)
                .Concat([
                    .. new[] { Finest, Moments.OfOctave(excerpts, 1), Moments.OfOctave(excerpts, 2) }.SelectMany(each =>
                        new[] { Math.Asinh(3 * each.Skewness), Math.Asinh(2 * each.Kurtosis) }
                    ),
                    .. Patchiness(expected),
                    CalmSkewness(),
                    Math.Asinh(20 * LawGain),
                    Law.Photons,
                    Math.Log(model.Error + 0.02),
                    Math.Log(Rings.Error(Outer)),
                    model.Probabilities[NoiseFamily.Poisson] + model.Probabilities[NoiseFamily.Speckle],
                    model.Probabilities[NoiseFamily.Camera],
                    model.Probabilities[NoiseFamily.Rician],
                    model.IsWhite ? 1 : 0,
                    model.Spectra.Length > 1 ? 1 : 0,
                    isStack ? 1 : 0,
                    // Rounding to whole numbers is white noise too, of a variance of 1/12.
                    model.Range.IsWhole
                        ? 1 / (1 + corners)
                        : 0,
                ])
                .Select(value => double.IsNaN(value) ? 0 : (float)Math.Clamp(value, -Farthest, Farthest)),
        ];
    }

    public NoiseModel Model { get; }

    /// <summary>From 0 to 1, how far the rounding of whole numbers, twice over, explains the outer rings.</summary>
    public double Rounding =>
        Model.Range.IsWhole ? Knots.Ramp(Rings.Power(Outer) * Model.Sigma * Model.Sigma, 0.35, 0.2) : 0;

    /// <summary>The least factor by which the data's power exceeds the reading's in any ring.</summary>
    public double Cover { get; }

    /// <summary>From 0 to 1, as clipping takes from 3% to 15% of the noise's variance.</summary>
    public double Clipping { get; }

    public Excerpt[] Excerpts { get; }

    public Rings Rings { get; }

    public ToneLaw Law { get; }

    /// <summary>How much better that explains the finest detail than the meter's law does.</summary>
    public double LawGain { get; }

    /// <summary>Of the second differences.</summary>
    public Moments Finest { get; }

    /// <summary>Their mean square in each block of each excerpt.</summary>
    public float[] FinestPowers { get; }

    /// <summary>All of it, as <see cref="Count"/> numbers that no unit changes.</summary>
    public float[] Features { get; }

    /// <summary>Null if the pages have no usable excerpt.</summary>
    public static SpectrumEvidence? Of(NoiseModel model, IReadOnlyList<Page> pages) =>
        WithoutQuiet(Excerpt.From([.. pages.Select(page => (page, new LevelMap(model.AtDepth(page.Depth), null)))]))
            is [_, ..] found
            ? new(model, found, pages.Count > 1)
            : null;

    /// <summary>
    /// From 0 to 1, how surely the data is white noise from a ring outwards: as strong in each ring, and in each
    /// excerpt.
    /// </summary>
    public double Flatness(int from, double slack = 0)
    {
        double[] powers = [.. Enumerable.Range(from, Rings.Count - from).Select(ring => Rings.Power(ring..(ring + 1)))];
        return Knots.Ramp((powers.Max() / powers.Min()) - slack - (2 * Rings.Error(^1..)), 1.15, 1.05)
            * Knots.Ramp(Rings.Mean(Outer) / Rings.Typical(Outer) / (1 + slack), 2, 1.5);
    }

    /// <summary>Leaves out the excerpts that reach into a quiet border, if a third of them do not.</summary>
    private static Excerpt[] WithoutQuiet(Excerpt[] excerpts)
    {
        // Of Gaussian noise, one block in hundreds has so small a share of the usual power.
        const float Quiet = 0.08f;
        float[][] ratios = Array.ConvertAll(excerpts, each =>
            each.FinestPowers.Zip(each.Variances, (found, expected) => found / expected).ToArray()
        );
        float least = Quiet * Math.Min(ratios.SelectMany(own => own).DefaultIfEmpty().UpperMedian(), 1);
        Excerpt[] kept = [.. excerpts.Where((_, i) => 8 * ratios[i].Count(ratio => ratio < least) < ratios[i].Length)];
        return 3 * kept.Length >= excerpts.Length ? kept : excerpts;
    }

    private double[] OfRing(int ring)
    {
        var own = ring..(ring + 1);
        double typical = Rings.Typical(own);
        return
        [
            Math.Asinh(3 * Math.Log(typical)),
            Math.Log(Rings.Expected(own)),
            Math.Log(Rings.Mean(own) / typical),
            2 * Math.Log(Rings.Calm(ring) / typical),
        ];
    }

    /// <summary>
    /// Edges and heavy tails both raise the finest power, but tails are everywhere and edges are not. These are the
    /// correlation between blocks that share no sample, and the median block over the mean.
    /// </summary>
    private double[] Patchiness(float[] expected)
    {
        // A block counts as no stronger than so many times the median, so that a few do not decide.
        const float Strongest = 10;
        const int Apart = 2;
        float[] ratios = [.. FinestPowers.Zip(expected, (found, wanted) => found / wanted)];
        float median = ratios.UpperMedian(),
            mean = ratios.Average();
        Spans.Scale(ratios, 1 / median, limit: Strongest);
        Spans.Scale(ratios, 1, -ratios.Average());
        double Covariance(int step) => Spans.Dot(ratios.AsSpan(step), ratios);
        int down = Apart * Excerpts[0].Side / Excerpt.Block;
        return [3 * (Covariance(Apart) + Covariance(down)) / Covariance(0), Math.Log(median / mean)];
    }

    /// <summary>
    /// The median skewness of the calmest tenth of the patches. Faint stars have some, and grain has none.
    /// </summary>
    private double CalmSkewness()
    {
        int across = Excerpts[0].Side / Patch.Side;
        return 3
            * (
                from excerpt in Excerpts
                from index in Enumerable.Range(0, across * across)
                select new Patch(excerpt.Samples, index % across * Patch.Side, index / across * Patch.Side)
            )
                .Where(patch => patch.Variance > 0)
                .OrderBy(patch => patch.Variance)
                .Take((Excerpts.Length * across * across / 10) + 1)
                .Select(patch => patch.Skewness())
                .DefaultIfEmpty()
                .UpperMedian();
    }
}
