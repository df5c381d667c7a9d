namespace NlmToolkit.Engine;

/// <summary>See <see cref="Filter.Mix"/>.</summary>
internal sealed class MixedFilter(double sigma, Filter[] filters) : Filter
{
    public override string ToString() => $"a mix for each pixel of {string.Join("; ", filters.AsEnumerable())}";

    private protected override bool SkipsOutliers => true;

    protected override PlanarImage Denoise(PlanarImage image, RunOptions run)
    {
        var risk = new SteinRisk(image, sigma);
        return risk.LocalMix(
            [.. filters.Select((filter, i) => risk.Try(filter.Apply, run.Part(i, filters.Length)))],
            run
        ).Mix;
    }
}
