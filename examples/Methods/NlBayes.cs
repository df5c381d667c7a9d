using NlmToolkit.Engine;

namespace Methods;

/// <summary>
/// NL-Bayes (Lebrun, Buades and Morel, 2013), as set for grey images and σ from 20 to 30 of 255. The first step's gains
/// stop at zero, and no reference is skipped for having been estimated already.
/// </summary>
public static class NlBayes
{
    public static readonly GroupOptions First =
            new()
            {
                Patch = 5,
                Step = 2,
                Search = 23,
                Group = 45,
            },
        Second =
            new()
            {
                Patch = 5,
                Step = 2,
                Search = 13,
                Group = 13 * 13,
            };

    public static Filter Create(double sigma)
    {
        var basic = GroupFilter.Of(group => FromNoisy(group, sigma * sigma), First);
        return GroupFilter.Of(group => FromPilot(group, sigma * sigma), Second with { Pilot = basic });
    }

    private static void FromNoisy(Group group, double variance)
    {
        var (patches, noise) = (group.Noisy, (group.Count - 1) * variance);
        var mean = patches.MeanRow();
        double level = mean.Transpose().MeanRow()[0, 0];
        var flat = patches.Map(_ => level);
        bool isFlat = (patches - flat).SumOfSquares() < 1.05 * variance * ((patches.Rows * patches.Columns) - 1);
        group.Add(isFlat ? flat : (patches - mean).ShrinkSingularValues(s => Math.Max(s - (noise / s), 0)) + mean);
    }

    private static void FromPilot(Group group, double variance)
    {
        // The nearest 25 patches, and all others that lie within 4 grey levels.
        int count = Math.Min(25, group.Count);
        while (count < group.Count && group[count].Distance < 4)
            count++;
        var (noisy, pilot) = (group.Noisy.TakeRows(0, count), group.Pilot.TakeRows(0, count));
        var (mean, clean) = (noisy.MeanRow(), pilot - pilot.MeanRow());
        var covariance = 1.0 / Math.Max(count - 1, 1) * (clean.Transpose() * clean);
        group.Add(((noisy - mean) * covariance.AddToDiagonal(variance).Solve(covariance)) + mean);
    }
}
