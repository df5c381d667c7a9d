using NlmToolkit.Engine.Images;

namespace NlmToolkit.Engine.Scheduling;

/// <summary>Simple passes over a whole image. They wait on memory, so every thread takes a share.</summary>
internal static class Scans
{
    /// <inheritdoc cref="Gaps.Bridge"/>
    public static PlanarImage Bridged(PlanarImage image, RunOptions run) =>
        AllFinite(image, run) ? image : Gaps.Bridge(image);

    /// <summary>Copies an image into the target, and gives that.</summary>
    public static PlanarImage Copy(PlanarImage image, PlanarImage target, RunOptions run)
    {
        Scheduler.Bands(image.Width, image.Height, run.Silent(), (first, end) =>
            image.CopyBlock(0, first, image.Width, end - first, target, 0, first)
        );
        return target;
    }

    public static bool AllFinite(PlanarImage image, RunOptions run)
    {
        if (image.Packed is not null)
            return true;
        bool finite = true;
        Scheduler.Bands(image.Width, image.Height, run.Silent(), (first, end) =>
        {
            for (int channel = 0; channel < image.Channels; channel++)
            {
                if (!Gaps.AllFinite(image.Plane(channel)[(first * image.Width)..(end * image.Width)]))
                    finite = false;
            }
        });
        return finite;
    }
}
