using NlmToolkit.Engine;
using NlmToolkit.Engine.Noise;

namespace NlmToolkit.Benchmarks;

/// <summary>What <see cref="SpectrumFit"/> sees of one situation, beside the truth.</summary>
/// <param name="Kind">The situation's kind.</param>
/// <param name="Features">What the network sees.</param>
/// <param name="Powers">The logarithms of the power, in each ring and then for white noise.</param>
/// <param name="IsWhite">Whether the noise is white.</param>
/// <param name="LawGain">How much better the data's own law of tones explains the noise than the meter's.</param>
/// <param name="Kurtosis">That of the second differences of the data, and of the noise alone.</param>
internal sealed record ReadingExample(
    string Kind,
    float[] Features,
    (double Meter, double Data, double True)[] Powers,
    bool IsWhite,
    double LawGain,
    (double Data, double True) Kurtosis
)
{
    private static readonly RunOptions Alone = new() { Threads = 1 };

    /// <summary>Null where the fit would not run.</summary>
    public static ReadingExample? Of(Situation situation)
    {
        Page[] pages =
        [
            .. situation.Noisy.Select(
                (page, z) => Page.Of(page, Alone) with { Depth = (z + 0.5) / situation.Noisy.Length }
            ),
        ];
        pages = situation.Stack switch
        {
            null => pages,
            { IsVideo: true } => Evidence.InClip(pages, Alone),
            _ => [.. pages.Select((page, z) => page with { Partner = pages[Math.Abs(z - 1)] })],
        };
        var (model, usable, impulses) = Measurement.ByMeter(
            pages,
            new() { IsScan = situation.Kind == "magnitudes" },
            Alone
        );
        if (
            model.Sigma == 0
            || impulses >= Impulses.LeastDense
            || SpectrumEvidence.Of(model, usable) is not { } evidence
        )
            return null;
        Excerpt[] noise = Array.ConvertAll(evidence.Excerpts, excerpt =>
        {
            var (page, tile) = excerpt.Source;
            return excerpt with
            {
                Samples = Excerpt.Brightness(
                    tile.Of(situation.Noisy[page]) - tile.Of(situation.Clean[page]),
                    model.Sigma,
                    out _
                ),
            };
        });
        var (truth, plain) = (new Rings(noise, model.Spectra[0]), new Rings(noise, Spectrum.White));
        double low = plain.Mean(1..4),
            high = plain.Mean(5..);
        float[] powers = [.. noise.SelectMany(excerpt => Excerpt.InBlocks(excerpt.Samples * excerpt.Samples))];
        (double, double, double) PowersOf(int ring)
        {
            var (meter, data) = SpectrumFit.Opinions(evidence, ring);
            return (
                meter,
                data,
                Math.Log(
                    ring == SpectrumFit.WhiteLevel
                        ? (plain.Mean(..) + plain.Typical(..)) / 2
                        : truth.Power(ring..(ring + 1))
                )
            );
        }

        var example = new ReadingExample(
            situation.Kind,
            evidence.Features,
            [.. Enumerable.Range(0, SpectrumFit.FirstOffset).Select(PowersOf)],
            IsWhite: Math.Abs(Math.Log(low / high)) < 0.06 + (1.5 * plain.Error(1..4)),
            ToneLaw.Misfit(powers, [.. noise.SelectMany(excerpt => excerpt.Variances)])
                - ToneLaw.Misfit(powers, evidence.Law.Variances),
            (evidence.Finest.Kurtosis, Moments.OfFinest(noise).Kurtosis)
        );
        return double.IsFinite(example.LawGain + example.Powers.Sum(each => each.Meter + each.Data + each.True))
            ? example
            : null;
    }
}
