using NlmToolkit.Engine.Images;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// Takes the estimate back to the image's own colours and units, and undoes the family's shift of the mean.
/// </summary>
internal static class Restoration
{
    public static PlanarImage Run(Slice slice, RunOptions run)
    {
        var result = slice.Workspace.Like(slice.Estimate);
        slice.Setup.Whitening.Backward(slice.Estimate, result, run);
        slice.Levels.RemoveBias(result, run);

        // A zeroed background is zero again. The filter puts back the gaps that the image came with.
        if (slice.Gaps is not null)
            Gaps.Clear(slice.Gaps, result);
        return result;
    }
}
