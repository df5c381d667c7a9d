using MathNet.Numerics.LinearAlgebra;
using NlmToolkit.Engine.Images;

namespace NlmToolkit.Engine;

/// <summary>
/// One channel of a group: a row for each patch, from the reference to the least similar. A row holds its patch's
/// pixels in row order.
/// </summary>
/// <param name="Noisy">The patches of the noisy image.</param>
/// <param name="Pilot">The same patches of the pilot's result.</param>
public sealed record PatchGroup(Matrix<double> Noisy, Matrix<double> Pilot);

/// <summary>What a group's patches are estimated to be.</summary>
/// <param name="Patches">A matrix of the group's own shape.</param>
/// <param name="Weight">How much these estimates count where they overlap others. From 1e-25 to 1e25.</param>
public sealed record GroupEstimate(Matrix<double> Patches, double Weight = 1)
{
    /// <summary>If set, a further factor on each patch's weight.</summary>
    public Vector<double>? PatchWeights { get; init; }
}

/// <summary>Hands a group to a function of MathNet's matrices, one channel at a time.</summary>
/// <param name="estimate">The function.</param>
/// <param name="unit">The group's samples are the image's over this, and the function gets the image's.</param>
internal sealed class MathNetGroups(Func<PatchGroup, GroupEstimate> estimate, double unit)
{
    public void Estimate(Group group)
    {
        SmallMatrix noisy = group.Noisy,
            pilot = group.Pilot;
        for (int channel = 0; channel < group.Channels; channel++)
        {
            var own = noisy.Channel(channel);
            Add(
                group,
                channel,
                own.Columns,
                estimate(new(unit * own.ToMatrix(), unit * pilot.Channel(channel).ToMatrix()))
            );
        }
    }

    private void Add(Group group, int channel, int pixels, GroupEstimate? result)
    {
        if (
            result?.Patches is not { } patches
            || (patches.RowCount, patches.ColumnCount) != (group.Count, pixels)
            || (result.PatchWeights?.Count ?? group.Count) != group.Count
        )
            throw new ArgumentException(
                $"A group's estimate must have {group.Count} patches of {pixels} pixels, as the group has."
            );
        Group.RequireWeight(result.Weight * (result.PatchWeights?.Maximum() ?? 1));
        var patch = new float[pixels];
        for (int row = 0; row < group.Count; row++)
        {
            for (int pixel = 0; pixel < pixels; pixel++)
                patch[pixel] = (float)(patches.At(row, pixel) / unit);
            if (!Gaps.AllFinite(patch))
                throw new ArgumentException("A group's estimate must be finite.");
            double weight = Require.Positive(result.Weight * (result.PatchWeights?[row] ?? 1), "an estimate's weight");
            group.AddPatch(patch, (float)weight, channel, row);
        }
    }
}
