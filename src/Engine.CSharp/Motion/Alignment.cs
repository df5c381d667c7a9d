using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;

namespace NlmToolkit.Engine.Motion;

/// <summary>
/// How the pages around one page lie over it: as they are in a volume, and along the motion in a clip.
/// </summary>
/// <param name="Flows">One for each page that is used, or null where it needs no moving.</param>
/// <param name="Center">The index of the page itself among them.</param>
internal sealed record Alignment(Flow?[] Flows, int Center)
{
    /// <summary>Takes the pages' pyramids, which are null in a volume. Frames beyond a cut are left out.</summary>
    public static Alignment Of(Pyramid?[] pages, int center, RunOptions run)
    {
        var flows = new Flow?[pages.Length];
        if (pages[center] is not { } own)
            return new(flows, center);
        Scheduler.For(pages.Length, run.Silent(), i => flows[i] = i == center ? null : Flow.Between(own, pages[i]!));
        int before = flows[..center].AsEnumerable().Reverse().TakeWhile(flow => flow is not null).Count();
        int after = flows[(center + 1)..].TakeWhile(flow => flow is not null).Count();
        return new(flows[(center - before)..(center + after + 1)], before);
    }

    /// <summary>The same, with no more than so many pages on either side.</summary>
    public Alignment Within(int before, int after) =>
        new(Flows[Math.Max(0, Center - before)..Math.Min(Flows.Length, Center + after + 1)], Math.Min(Center, before));

    /// <summary>Takes one image of each page, by its offset from the centre.</summary>
    public Slab Stack(Func<int, PlanarImage> imageAt, Workspace workspace, RunOptions run)
    {
        PlanarImage[] images = [.. Flows.Select((_, i) => imageAt(i - Center))];
        PlanarImage[] moved = [.. images.Select((image, i) => Flows[i] is null ? image : workspace.Like(image))];
        Scheduler.For(Array.Exists(Flows, flow => flow is not null) ? Flows.Length : 0, run.Silent(), i =>
            Flows[i]?.Warp(images[i], moved[i])
        );
        return new(moved, Center);
    }
}
