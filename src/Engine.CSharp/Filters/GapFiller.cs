using NlmToolkit.Engine.Noise;

namespace NlmToolkit.Engine;

/// <summary>
/// A filter, and then <see cref="GapEstimate"/> on each page of its result. Transparent pixels reach it as data, so
/// that they are not painted over.
/// </summary>
internal sealed class GapFiller(Filter first) : Filter
{
    public override bool TakesVolumes => first.TakesVolumes;

    internal override bool TakesAnyAxis => first.TakesAnyAxis;

    internal override bool JoinsBands => first.JoinsBands;

    internal override bool FillsGaps => true;

    /// <summary>An untagged fill value is a gap too.</summary>
    private protected override bool SkipsOutliers => true;

    public override string ToString() => $"{first}, filling gaps";

    internal override Filter WithNoiseFrom(Func<KnownNoise, NoiseEstimate> source) =>
        new GapFiller(first.WithNoiseFrom(source));

    internal override string? DoubtOfScale(PlanarImage image) => first.DoubtOfScale(image);

    protected override PlanarImage Denoise(PlanarImage image, RunOptions run) => Apply(image, run);

    private protected override void Run(PlanarImage finite, PlanarImage original, PlanarImage result, RunOptions run)
    {
        first.ApplyInto(original, result, run.Part(0, 2));
        GapEstimate.Fill(result, run.Part(1, 2));
    }

    private protected override IEnumerable<PlanarImage> RunVolume(
        IEnumerable<VolumePage> pages,
        Volume volume,
        RunOptions run
    ) =>
        first
            .ApplyTo(volume with { Pages = pages.Select(page => page.Original) }, run)
            .Select(page => GapEstimate.Fill(page.Clone(), run.Silent()));
}
