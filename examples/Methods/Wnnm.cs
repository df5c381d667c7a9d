using NlmToolkit.Engine;

namespace Methods;

/// <summary>
/// Weighted nuclear norm minimisation (Gu, Zhang, Zuo and Feng, 2014), as set for σ from 20 to 40 of 255. It matches
/// patches in every round, and the authors' program in every other.
/// </summary>
public static class Wnnm
{
    public const int Rounds = 12;

    public static GroupOptions Options(int round) =>
        new()
        {
            Patch = 7,
            Step = 2,
            Search = 61,
            Group = 80 - (10 * (round / 2)),
        };

    public static Filter Create(double sigma) => Filter.From("WNNM", noisy =>
        {
            var estimate = noisy;
            for (int round = 0; round < Rounds; round++)
                estimate = GroupFilter
                    .Of(group => Estimate(group, sigma, round), Options(round) with { Others = [noisy] })
                    .Apply(estimate + (0.1 * (noisy - estimate)));
            return estimate;
        });

    /// <summary>A soft threshold that is larger for the smaller values, reweighted three times.</summary>
    public static double Shrunk(double value, int count, double variance)
    {
        double clean = Math.Sqrt(Math.Max((value * value) - (count * variance), 0));
        for (int pass = 0; pass < 3 && clean > 0; pass++)
            clean = Math.Max(value - (2 * Math.Sqrt(2 * count) * variance / clean), 0);
        return clean;
    }

    private static void Estimate(Group group, double sigma, int round)
    {
        var patches = group.Noisy;
        var mean = patches.MeanRow();
        double removed = (group.Other(0) - patches).TakeRows(0, 1).SumOfSquares() / patches.Columns;
        double variance = round == 0 ? sigma * sigma : 0.56 * 0.56 * Math.Abs((sigma * sigma) - removed);
        group.Add((patches - mean).ShrinkSingularValues(value => Shrunk(value, group.Count, variance)) + mean);
    }
}
