using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Noise;

namespace NlmToolkit.Engine;

/// <summary>
/// A parametric bootstrap: fresh noise is added to a filter's result, and that is filtered again. The spread of those
/// results stands for the spread of the first.
/// </summary>
internal sealed class SpreadFilter(Filter filter, NoiseEstimate? known) : Filter
{
    private const int Draws = 8;

    /// <summary>So few draws tell a variance roughly, so it is pooled by a Gaussian of so many pixels.</summary>
    private const double Pooling = 0.7;

    public override bool TakesVolumes => filter.TakesVolumes;

    public override bool IgnoresTransparent => filter.IgnoresTransparent;

    internal override bool TakesAnyAxis => filter.TakesAnyAxis;

    internal override bool JoinsBands => filter.JoinsBands;

    /// <summary>A gap has no error bar, whatever number stood for it.</summary>
    internal override bool FillsGaps => true;

    public override string ToString() => $"the uncertainty of {filter}";

    internal override Filter WithNoiseFrom(Func<KnownNoise, NoiseEstimate> source) =>
        new SpreadFilter(filter.WithNoiseFrom(source), known ?? source(new()));

    protected override PlanarImage Denoise(PlanarImage image, RunOptions run) => Apply(image, run);

    private protected override void Run(PlanarImage finite, PlanarImage original, PlanarImage result, RunOptions run) =>
        Spread([original], (pages, part) => [filter.Apply(pages[0], part)], run)[0].CopyInto(result);

    private protected override IEnumerable<PlanarImage> RunVolume(
        IEnumerable<VolumePage> pages,
        Volume volume,
        RunOptions run
    ) =>
        Spread(
            [.. pages.Select(page => page.Original)],
            (own, part) => [.. filter.ApplyTo(volume with { Pages = own }, part)],
            run
        );

    private PlanarImage[] Spread(
        PlanarImage[] pages,
        Func<PlanarImage[], RunOptions, PlanarImage[]> apply,
        RunOptions run
    )
    {
        if (pages.Length == 0)
            return [];
        var noise = known
            ?? NoiseEstimate.Measure(Evidence.InVolume(pages.Length, z => pages[z], null, run), new(), run.Silent());
        var result = apply(pages, run.Part(0, Draws + 1));
        var recorded = filter.AsRecorded(Array.ConvertAll(result, Gaps.Bridge), run);
        var (sums, squares) = (Array.ConvertAll(result, page => 0 * page), Array.ConvertAll(result, page => 0 * page));
        var random = new Random(1);
        for (int draw = 1; draw <= Draws; draw++)
        {
            // Each draw has the gaps that the image has.
            PlanarImage[] drawn =
            [
                .. recorded.Select(
                    (page, z) => NoiseDraw.Onto(page, noise, (z + 0.5) / pages.Length, random, run) + (0 * pages[z])
                ),
            ];
            foreach (var (z, again) in apply(drawn, run.Part(draw, Draws + 1) with { Log = null }).Index())
            {
                var change = again - result[z];
                (sums[z], squares[z]) = (sums[z] + change, squares[z] + (change * change));
            }
        }

        return
        [
            .. from each in sums.Zip(squares)
            let variance = (each.Second - (each.First * each.First / Draws)) / (Draws - 1)
            select Blur.Of(Gaps.Bridge(variance), Blur.Gaussian(Pooling)).Map(square => MathF.Sqrt(Math.Max(square, 0)))
                + (0 * variance),
        ];
    }
}
