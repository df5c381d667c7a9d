using NlmToolkit.Engine;
using NlmToolkit.Engine.Blind;
using NlmToolkit.Engine.Noise;

namespace NlmToolkit.Imaging;

/// <summary>The pages on which the noise of one of a file's volumes is measured.</summary>
/// <param name="input">The file.</param>
/// <param name="noise">Gives its pages as evidence.</param>
/// <param name="start">The volume's first page.</param>
internal sealed class VolumeSample(ImageReader input, FileNoise noise, int start) : INoiseSample
{
    private readonly int stride = input.VolumeAxis.Stride,
        length = LengthOf(input);

    /// <summary>The volume's middle page, which stands for all of it. A clip's is its middle frame's.</summary>
    public Picture Middle => field ??= input.Read(start + (length / 2 * stride)) with { NoiseSample = this };

    public NoiseEstimate Measure(KnownNoise told, RunOptions run) =>
        NoiseEstimate.Measure(
            input.IsVideo ? Shot(run) : Slices(input.Reslicing?.Slices(Middle.Pixels) ?? length, run),
            Middle.Metadata.WithHints(told),
            run
        );

    /// <summary>
    /// A movie may have fewer frames than packets. To ask for one beyond its end sets its count right.
    /// </summary>
    private static int LengthOf(ImageReader input)
    {
        _ = input.IsVideo && input.Has(input.Count / input.VolumeAxis.Stride / 2 * input.VolumeAxis.Stride);
        return Math.Min(input.VolumeAxis.Length, input.Count / input.VolumeAxis.Stride);
    }

    /// <summary>
    /// In a series, the same slice at the next time is the nearest thing to a second draw of the noise.
    /// </summary>
    private Page[] Slices(int count, RunOptions run)
    {
        int pages = stride * length,
            other = start + pages < input.Count ? start + pages : start - pages;
        return Evidence.InVolume(count, PagesFrom(start), input.IsVolume && other >= 0 ? PagesFrom(other) : null, run);
    }

    private Page[] Shot(RunOptions run)
    {
        var frames = Enumerable
            .Range(length / 2, VolumeNoise.SampleFrames)
            .Select(frame => start + (frame * stride))
            .TakeWhile(input.Has);
        return Evidence.InClip([.. frames.Select(page => Page.Of(input.Read(page).Pixels, run))], run);
    }

    private Func<int, PlanarImage> PagesFrom(int first)
    {
        PlanarImage PageAt(int z) => noise.Evidence(first + (z * stride));
        return input.Reslicing?.Turn([.. Enumerable.Range(0, length).Select(PageAt)]) is { } turned
            ? z => turned[z]
            : PageAt;
    }
}
