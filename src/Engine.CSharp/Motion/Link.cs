using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;

namespace NlmToolkit.Engine.Motion;

/// <summary>
/// One frame of a clip, with its motion to the frames before and after it. That is found once, and the motion to any
/// further frame is chained from it. The roundings to whole pixels add up, which costs about 0.1 dB.
/// </summary>
internal sealed class Link(Pyramid pyramid)
{
    /// <summary>Null across a cut.</summary>
    private Warp? back,
        forth;
    private bool isJoined;

    public Pyramid Pyramid => pyramid;

    /// <summary>How consecutive frames lie over one of them. Frames beyond a cut are left out.</summary>
    /// <param name="frames">The frames. Each call must have the last call's, but for the first.</param>
    /// <param name="center">The index of that one.</param>
    /// <param name="run">How the work is run.</param>
    public static Alignment Align(Link[] frames, int center, RunOptions run)
    {
        foreach (var (earlier, later) in frames.Zip(frames.Skip(1)).Where(pair => !pair.Second.isJoined))
        {
            Scheduler.For(2, run.Silent(), way =>
            {
                if (way == 0)
                    earlier.forth = Flow.Between(earlier.Pyramid, later.Pyramid);
                else
                    later.back = Flow.Between(later.Pyramid, earlier.Pyramid);
            });
            later.isJoined = true;
        }

        List<Warp> Chain(IEnumerable<Warp?> steps)
        {
            List<Warp> chain = [];
            foreach (var step in steps.TakeWhile(each => each is not null))
                chain.Add(chain is [.., var soFar] ? soFar.Then(step!) : step!);
            return chain;
        }

        var before = Chain(frames[1..(center + 1)].Reverse().Select(frame => frame.back));
        var after = Chain(frames[center..^1].Select(frame => frame.forth));
        return new([.. Enumerable.Reverse(before), Warp.None, .. after], before.Count);
    }
}
