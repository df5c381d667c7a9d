namespace NlmToolkit.Engine.Images;

/// <summary>Images of the noise level at each pixel.</summary>
internal static class SigmaMaps
{
    /// <summary>No level counts as less than this share of the mean.</summary>
    private const float LeastShare = 1e-3f;

    /// <summary>The mean of a map, and the map over that.</summary>
    public static (double Mean, PlanarImage Relative) Split(PlanarImage map)
    {
        double mean = Mean(map);
        return (mean, Over(map, mean));
    }

    public static PlanarImage Over(PlanarImage map, double mean) =>
        map.Map(level => mean > 0 ? Math.Max(level / (float)mean, LeastShare) : 1);

    /// <summary>The factors that a search takes for a map, in a new image or in one that is lent.</summary>
    public static PlanarImage Reciprocal(PlanarImage map, Workspace? workspace = null)
    {
        var factors = (workspace ?? Workspace.Unpooled).Like(map);
        map.CopyInto(factors);
        Simd.Spans.Invert(factors.Plane(0));
        return factors;
    }

    public static double Mean(PlanarImage map)
    {
        if (map.Channels != 1 || !Gaps.AllFinite(map.Plane(0)) || Extent.Of(map).Low < 0)
            throw new ArgumentException(
                "A sigma map must have one channel, and be finite and not negative throughout."
            );
        double sum = 0;
        foreach (float level in map.Plane(0))
            sum += level;
        return sum / map.Area;
    }
}
