using NlmToolkit.Engine;
using NlmToolkit.Engine.Blind;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Noise;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;
using NlmToolkit.Kernels;

namespace NlmToolkit.Benchmarks;

/// <summary>One octave of one axis: what the rule sees, and the error of any mix as a quadratic in each cell.</summary>
/// <param name="Octave">The octave.</param>
/// <param name="Evidence">What the rule sees.</param>
/// <param name="Products">
/// For each two sources, and nothing as the last, the sum over each cell of the product of their errors.
/// </param>
internal sealed record MixPart(int Octave, MixEvidence Evidence, PlanarImage Products);

/// <summary>A situation as the fit needs it.</summary>
/// <param name="Kind">The situation's kind and filter.</param>
/// <param name="Parts">Its octaves.</param>
/// <param name="Floor">The error that no mix changes.</param>
internal sealed record MixExample(string Kind, List<MixPart> Parts, double Floor)
{
    private static readonly RunOptions Alone = new() { Threads = 1 };

    /// <summary>Null if no noise was found, or the scene fell into several layers.</summary>
    public static MixExample? Of(Situation situation, int seed)
    {
        var (name, options) = FilterFor(situation, new(~seed));
        var (parts, floor, isWhole) = (new List<MixPart>(), 0.0, true);
        int pages = situation.Clean.Length;
        void Collect(WorkingLayer layer)
        {
            // Three pages of a stack stand for all.
            isWhole &=
                layer.Noisy.Channels == situation.Clean[0].Channels && layer.Noisy.Width == situation.Clean[0].Width;
            if (isWhole && (pages == 1 || layer.Index % 4 == 1))
                floor += Add(layer, situation.Clean[layer.Index], parts);
        }

        var noise = NoiseEstimate.Measure(
            situation.Stack is { IsVideo: true }
                ? Evidence.InClip(
                    [.. situation.Noisy[..VolumeNoise.SampleFrames].Select(page => Page.Of(page, Alone))],
                    Alone
                )
                : Evidence.InVolume(pages, z => situation.Noisy[z], null, Alone),
            new(),
            Alone
        );
        var filter = new AutoFilter(noise, options)
        {
            Adjust = row => row with { InPlaceOfMixing = Collect, GivesBack = false },
        };
        _ = situation.Stack is { } stack
            ? filter.ApplyTo(stack with { Pages = situation.Noisy }, Alone).ToArray()
            : [filter.Apply(situation.Noisy[0], Alone)];
        return isWhole && parts.Count > 0 ? new($"{situation.Kind}, {name}", parts, floor) : null;
    }

    private static (string, AutoOptions) FilterFor(Situation situation, Random random) =>
        (random.Next(20), situation) switch
        {
            (< 3, _) => ("fast", new() { Quality = Quality.Fast }),
            (< 6, _) => ("best", new() { Quality = Quality.Best }),
            (6 or 9, { Stack: null }) => ("inner", new() { Inner = sigma => new Bm3dFilter(sigma) }),
            (7 or 8, { Stack: null }) when 1.7 + random.NextDouble() is var width => (
                "inner",
                new() { Inner = sigma => new NonLocalFilter(Kernel.Tukey(width * sigma)) }
            ),
            _ => ("balanced", new()),
        };

    private static double Add(WorkingLayer layer, PlanarImage clean, List<MixPart> parts)
    {
        var whitened = clean.Blank();
        layer.Setup.Whitening.Forward(clean, whitened, Alone);
        using var truth = new Octaves(0, [whitened], Workspace.Unpooled, Alone);
        using var mixing = new Mixing(layer, Alone);
        double WeightOf(int axis, int octave) => Math.Pow(layer.Setup.Whitening.Levels[axis], 2) * Math.Pow(4, octave);
        for (int octave = Octaves.Count - 1; octave >= 0; octave--)
        {
            var (bands, wanted) = (mixing.Bands(octave), truth.Band(octave));
            PlanarImage[] errors = [.. bands.Select(band => band - wanted), -1 * wanted];
            int side = Octaves.CellAt(octave);
            for (int axis = 0; axis < clean.Channels; axis++)
            {
                var products = Scans.Means(wanted, side, errors.Length * errors.Length, Alone, (pair, y, sums) =>
                    Spans.AddProducts(
                        sums,
                        errors[pair / errors.Length].Row(y, axis),
                        errors[pair % errors.Length].Row(y, axis)
                    )
                );
                parts.Add(
                    new(
                        octave,
                        mixing.Evidence(bands, octave, axis),
                        products * (WeightOf(axis, octave) * wanted.Area / products.Area)
                    )
                );
            }
        }

        var rest = mixing.Light - truth.From(Octaves.Count);
        return Enumerable
            .Range(0, clean.Channels)
            .Sum(axis => WeightOf(axis, Octaves.Count) * Spans.Dot(rest.Plane(axis), rest.Plane(axis)));
    }
}
