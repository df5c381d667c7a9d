using NlmToolkit.Engine.Noise;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// Runs a filter that was told σ on noise that is exactly as told. See <see cref="AutoFilter.AsPrior"/>.
/// </summary>
internal sealed class PriorFilter(AutoFilter told) : Filter
{
    public override bool TakesVolumes => true;

    public override string ToString() => told.ToString();

    protected override PlanarImage Denoise(PlanarImage image, RunOptions run) =>
        told.RunAlone(new(new(image, image), null, NoiseOf([image])), run);

    private protected override IEnumerable<PlanarImage> RunVolume(
        IEnumerable<VolumePage> pages,
        Volume volume,
        RunOptions run
    )
    {
        PlanarImage[] all = [.. pages.Select(page => page.Finite)];
        var noise = all.Length > 0 ? NoiseOf(all) : null;
        return told.RunMeasured(all.Select(page => new MeasuredPage(new(page, page), null, noise)), volume, run);
    }

    private NoiseEstimate NoiseOf(PlanarImage[] pages)
    {
        var (like, range) = (pages[0], SampleRange.Of(pages) with { ClipsLow = false, ClipsHigh = false });
        var model = NoiseModel.White(range, like.IsColor ? like.Channels : 1, told.Options.Sigma!.Value);
        return like.IsColor
            ? new(like.Channels, new Layering.Color(), [model])
            : new(
                like.Channels,
                new Layering.Apart(ChannelSpan.Full(like.Channels)),
                [.. like.Planes.Select(_ => model)]
            );
    }
}
