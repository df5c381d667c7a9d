using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;

namespace NlmToolkit.Engine.Motion;

/// <summary>
/// How the pages around one page lie over it: as they are in a volume, and along the motion in a clip.
/// </summary>
/// <param name="Warps">One for each page that is used.</param>
/// <param name="Center">The index of the page itself among them.</param>
internal sealed record Alignment(Warp[] Warps, int Center)
{
    /// <summary>Takes the pages' pyramids, which are null in a volume. Frames beyond a cut are left out.</summary>
    public static Alignment Of(Pyramid?[] pages, int center, RunOptions run)
    {
        var warps = Array.ConvertAll<Pyramid?, Warp?>(pages, _ => Warp.None);
        if (pages[center] is { } own)
            Scheduler.For(pages.Length, run.Silent(), i =>
                warps[i] = i == center ? Warp.None : Flow.Between(own, pages[i]!, run with { Threads = 1 })?.Rounded()
            );
        int first = Array.LastIndexOf(warps, null, center) + 1;
        return new([.. warps[first..].TakeWhile(warp => warp is not null).OfType<Warp>()], center - first);
    }

    /// <summary>
    /// The same from each frame's motion to the one before it, which is null after a cut. Motions are chained with
    /// their fractions, and rounded last.
    /// </summary>
    public static Alignment Chained(MotionField?[] backwards, int center)
    {
        static List<Warp> Chain(IEnumerable<MotionField?> steps)
        {
            MotionField? soFar = null;
            return
            [
                .. steps
                    .TakeWhile(step => step is not null)
                    .Select(step => (soFar = soFar?.Then(step!) ?? step!).Rounded()),
            ];
        }

        var before = Chain(backwards[1..(center + 1)].Reverse());
        var after = Chain(backwards[(center + 1)..].Select(step => step?.Inverse()));
        return new([.. Enumerable.Reverse(before), Warp.None, .. after], before.Count);
    }

    /// <summary>The same, with no more than so many pages on either side.</summary>
    public Alignment Within(int before, int after) =>
        new(Warps[Math.Max(0, Center - before)..Math.Min(Warps.Length, Center + after + 1)], Math.Min(Center, before));

    /// <summary>Takes one image of each page, by its offset from the centre. They are moved as they are read.</summary>
    public Slab Stack(Func<int, PlanarImage> imageAt) =>
        new([.. Warps.Select((_, i) => imageAt(i - Center))], Center) { Warps = Warps };

    /// <summary>The same, as copies that are moved already.</summary>
    public Slab Stack(Func<int, PlanarImage> imageAt, Workspace workspace, RunOptions run)
    {
        var images = Stack(imageAt).Pages;
        PlanarImage[] moved = [.. images.Select((image, i) => Warps[i] == Warp.None ? image : workspace.Like(image))];
        int[] moving = [.. Enumerable.Range(0, images.Length).Where(i => moved[i] != images[i])];
        Scheduler.For(moving.Length, run.Silent(), i => Warps[moving[i]].Apply(images[moving[i]], moved[moving[i]]));
        return new(moved, Center);
    }
}
