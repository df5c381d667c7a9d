using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;

namespace NlmToolkit.Engine.Noise;

/// <summary>An image without gaps, and the original, which is not finite where they were.</summary>
internal sealed record Page(PlanarImage Finite, PlanarImage Original)
{
    /// <summary>Where it lies in a volume, as a share of the depth.</summary>
    public double Depth { get; init; } = 0.5;

    /// <summary>Its number in a clip.</summary>
    public int Frame { get; init; }

    /// <summary>
    /// Another slice, frame or time point that lies over this one: nearly the same picture, with other noise.
    /// </summary>
    public Page? Partner { get; init; }

    /// <summary>For a partner, how it is to be moved.</summary>
    public Warp? Warp { get; init; }

    public bool HasGaps => Finite != Original;

    /// <summary>Whether each channel is constant. The rows of any other page soon differ.</summary>
    public bool IsBlank => Array.TrueForAll(Finite.Planes, IsConstant);

    /// <summary>The page of an image, in which outliers and a zeroed background are gaps too.</summary>
    public static Page Of(PlanarImage image, RunOptions run)
    {
        var (valid, finite) = Scans.WithoutOutliers(image, run);
        return new Page(finite, valid).Without(0);
    }

    /// <summary>The same, with a gap in place of a <see cref="Background"/> of this value, if there is one.</summary>
    public Page Without(float background) =>
        Background.Masked(Original, background) is { } masked
            ? this with
            {
                Finite = Gaps.Bridge(masked),
                Original = masked,
            }
            : this;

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
        // A mosaic's layers are smaller than the page whose motion was found.
        var partner = Partner is { Warp: not null } && finite[0].Width != Finite.Width ? null : Partner;
        var (originals, partners) = (HasGaps ? split(Original) : finite, partner?.Layers(split));
        return
        [
            .. finite.Select(
                (layer, i) => this with { Finite = layer, Original = originals[i], Partner = partners?[i] }
            ),
        ];
    }
}
