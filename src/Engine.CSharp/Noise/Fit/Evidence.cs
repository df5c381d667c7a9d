using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Motion;

namespace NlmToolkit.Engine.Noise;

/// <summary>Picks the pages of a stack on which its noise is measured.</summary>
internal static class Evidence
{
    /// <summary>A volume is measured on so many pages, from all through it.</summary>
    public const int VolumePages = 16;

    /// <summary>Pages from all through a volume, each with a partner: by default the next page.</summary>
    public static Page[] InVolume(
        int count,
        Func<int, PlanarImage> pageAt,
        Func<int, PlanarImage>? partnerAt,
        RunOptions run,
        bool hasPartners = true
    )
    {
        partnerAt ??= count > 1 && hasPartners ? z => pageAt(z + 1 < count ? z + 1 : z - 1) : null;
        bool IsBlank(int z) => Extent.OfFinite(pageAt(z)).Range is not > 0;

        // The pages between the first and the last that show anything.
        int first = Enumerable.Range(0, count).FirstOrDefault(z => !IsBlank(z), count - 1),
            length =
                Enumerable.Range(first, count - first).Reverse().FirstOrDefault(z => !IsBlank(z), first) + 1 - first;
        return
        [
            .. from z in Enumerable
                .Range(0, VolumePages)
                .Select(i => first + (int)((i + 0.5) * length / VolumePages))
                .Distinct()
            select Page.Of(pageAt(z), run) with
            {
                Depth = (z + 0.5) / count,
                Partner = partnerAt is null ? null : Page.Of(partnerAt(z), run),
            },
        ];
    }

    /// <summary>
    /// A few frames in a row, as evidence. A codec copies noise to the next frame, so a partner lies further off.
    /// </summary>
    public static Page[] InClip(Page[] frames, RunOptions run, SharedMotion? shared = null)
    {
        using var workspace = new Workspace();
        var pyramids = new Pyramid?[frames.Length];
        Pyramid PyramidOf(int i) => pyramids[i] ??= new(frames[i].Finite, workspace);
        Page? PartnerOf(int i, int other) =>
            other != i
            && !frames[other].HasGaps
            && (shared ?? new()).Between(frames[i].Frame, frames[other].Frame, frames[i].Finite, () =>
                Flow.Between(PyramidOf(i), PyramidOf(other), run)
            )
                is { } motion
                ? frames[other] with
                {
                    Warp = motion.Rounded(),
                }
                : null;
        return
        [
            .. frames.Select(
                (frame, i) =>
                    frame with
                    {
                        Depth = 0.5,
                        Partner = PartnerOf(i, (i + (frames.Length / 2)) % frames.Length),
                    }
            ),
        ];
    }
}
