using NlmToolkit.Engine.Images;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// Takes the estimate back to the image's own colours and units, and undoes the family's shift of the mean.
/// </summary>
internal static class Restoration
{
    public static void Run(Slice slice, RunOptions run)
    {
        slice.Setup.Whitening.Backward(slice.Estimate, slice.Estimate, run);
        slice.Levels.RemoveBias(slice.Estimate, run);

        // A zeroed background is zero again. The filter puts back the gaps that the image came with.
        if (slice.Gaps is not null)
            Gaps.Clear(slice.Gaps, slice.Estimate);
    }
}
