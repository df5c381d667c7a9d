namespace NlmToolkit.Engine;

/// <summary>
/// Weighted nuclear norm minimisation (Gu, Zhang, Zuo and Feng, 2014), with its authors' settings for each level of
/// noise. It matches patches in every round, and the authors' program in every other.
/// </summary>
public sealed class WnnmFilter : Filter
{
    private readonly double sigma;
    private readonly double? peak;

    /// <summary>A filter for white noise of a level.</summary>
    /// <param name="sigma">The noise level, in the image's units.</param>
    /// <param name="peak">
    /// The samples' full scale, for the settings that count in grey levels. By default the image's range.
    /// </param>
    public WnnmFilter(double sigma, double? peak = null) =>
        (this.sigma, this.peak) = FilterDefaults.Checked(sigma, peak);

    /// <summary>The method and its noise level, as text.</summary>
    public override string ToString() => FormattableString.Invariant($"WNNM at sigma {sigma:G4}");

    private protected override bool SkipsOutliers => true;

    /// <inheritdoc/>
    protected override PlanarImage Denoise(PlanarImage image, RunOptions run)
    {
        var (patch, size, rounds, share) = (sigma / FilterDefaults.GreyLevel(image, sigma, peak)) switch
        {
            <= 20 => (6, 60, 8, 0.54),
            <= 40 => (7, 80, 12, 0.56),
            <= 60 => (8, 110, 14, 0.58),
            _ => (9, 130, 14, 0.58),
        };
        var options = new GroupOptions
        {
            Patch = patch,
            Step = (patch / 2) - 1,
            Search = 61,
            Others = [image],
        };
        var estimate = image;
        for (int round = 0; round < rounds; round++)
            estimate = GroupFilter
                .Of(
                    group => Estimate(group, round == 0 ? 1 : share),
                    options with
                    {
                        Group = size - (10 * (round / 2)),
                    }
                )
                .Apply(estimate + (0.1 * (image - estimate)), run.Part(round, rounds));
        return estimate;
    }

    /// <summary>A soft threshold that is larger for the smaller values, reweighted three times.</summary>
    private static double Shrunk(double value, int count, double variance)
    {
        double clean = Math.Sqrt(Math.Max((value * value) - (count * variance), 0));
        for (int pass = 0; pass < 3 && clean > 0; pass++)
            clean = Math.Max(value - (2 * Math.Sqrt(2 * count) * variance / clean), 0);
        return clean;
    }

    /// <summary>The noise that is left is taken as a share of what has not been removed yet.</summary>
    private void Estimate(Group group, double share)
    {
        var patches = group.Noisy;
        var mean = patches.MeanRow();
        double removed = (group.Other(0) - patches).TakeRows(0, 1).SumOfSquares() / patches.Columns,
            variance = share * share * Math.Abs((sigma * sigma) - removed);
        group.Add((patches - mean).ShrinkSingularValues(value => Shrunk(value, group.Count, variance)) + mean);
    }
}
