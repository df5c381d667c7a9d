using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Noise;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// Takes the estimate back to the image's own colours and units, and undoes the family's shift of the mean.
/// </summary>
internal static class Restoration
{
    public static PlanarImage Run(WorkingLayer layer, RunOptions run)
    {
        if (layer.Setup.Settings.ShowsSizes)
            return layer.Estimate.Clone();
        Report(layer, run);
        var result = layer.Workspace.Like(layer.Estimate);
        layer.Setup.Whitening.Backward(layer.Estimate, result, run);
        if (layer.Setup.Settings.Repairs)
            layer.Levels.RemoveBias(result, run);

        // A zeroed background is zero again. The filter puts back the gaps that the image came with.
        if (layer.Gaps is not null)
            Gaps.Clear(layer.Gaps, result);
        return result;
    }

    /// <summary>A strength is the user's choice to remove more or less than the noise, so it raises no doubt.</summary>
    private static void Report(WorkingLayer layer, RunOptions run)
    {
        var setup = layer.Setup;
        if (!ReviewLog.IsWanted(setup.Options.Reviewed, run))
            return;
        var map = layer.SigmaMap(run);
        double SigmaAt(int x, int y) => (map?[x, y] ?? setup.Sigma) * Math.Sqrt(setup.Spectra[0].Variance);
        string? doubt =
            setup.Options.Strength == 1
                ? ResidualCheck.Doubt(layer.Noisy.Channel(0), layer.Estimate.Channel(0), SigmaAt)
                : null;
        ReviewLog.Tell(
            new(layer.Levels.Mean, doubt) { Noise = layer.Measured, Scales = layer.Shares },
            setup.Options.Reviewed,
            run
        );
    }
}
