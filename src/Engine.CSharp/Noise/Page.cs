using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;

namespace NlmToolkit.Engine.Noise;

/// <summary>An image without gaps, and the original, which is not finite where they were.</summary>
internal readonly record struct Page(PlanarImage Finite, PlanarImage Original)
{
    public bool HasGaps => Finite != Original;

    /// <summary>Whether each channel is constant. The rows of any other page soon differ.</summary>
    public bool IsBlank => Array.TrueForAll(Finite.Planes, IsConstant);

    /// <summary>The page of an image, in which a zeroed background is a gap too.</summary>
    public static Page Of(PlanarImage image, RunOptions run) => new Page(Scans.Bridged(image, run), image).Without(0);

    /// <summary>The same, with a gap in place of a <see cref="Background"/> of this value, if there is one.</summary>
    public Page Without(float background) =>
        Background.Masked(Original, background) is { } masked ? new(Gaps.Bridge(masked), masked) : this;

    /// <summary>A copy with zeros in the gaps.</summary>
    public PlanarImage Zeroed()
    {
        var copy = Finite.Clone();
        Gaps.Clear(Original, copy);
        return copy;
    }

    private bool IsConstant(float[] plane) => !plane.AsSpan(0, Finite.Area).ContainsAnyExcept(plane[0]);

    public Page[] Layers(Func<PlanarImage, PlanarImage[]> split)
    {
        var finite = split(Finite);
        return [.. finite.Zip(HasGaps ? split(Original) : finite, (a, b) => new Page(a, b))];
    }
}
