using NlmToolkit.Engine.Motion;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// Takes a clip's frames into one <see cref="RunningEstimate"/>, and finds their motion on the way, for all later
/// stages too. A shot's first frame has no past, so the estimate comes to it backwards, from the frames after it.
/// </summary>
internal sealed class Recursion(SharedMotion shared, RunOptions run)
{
    /// <summary>So many frames after a shot's first one bring the estimate up.</summary>
    private const int RunUp = 2;

    /// <summary>Those frames then come a second time, so the estimate's error is taken as so much larger.</summary>
    private const float Recount = 2;

    private RunningEstimate? running;

    /// <summary>The number of the frame that the estimate lies over.</summary>
    private int frame;

    public static Stage Stage(Settings settings, RunOptions run) =>
        new(RunUp, new Recursion(settings.Volume.Motion ?? new(), run).Advance) { Behind = 0 };

    private void Advance(WorkingLayer[] ahead, int _)
    {
        var layer = ahead[0];
        layer.Motion = MotionOf(layer);
        if (layer.Motion is null)
        {
            foreach (var (index, later) in ahead.Reverse().Index())
                Add(later, index == 0 ? null : MotionOf(later));
        }
        else
        {
            Add(layer, layer.Motion);
        }

        layer.Running = running!.GiveOut(layer);
        if (layer.Motion is null)
            running.Doubt(Recount);
    }

    /// <summary>Without a motion, the estimate starts anew.</summary>
    private void Add(WorkingLayer layer, MotionField? motion)
    {
        (running, frame) = (running ?? new(layer.Noisy, layer.Workspace, run), layer.Frame);
        if (motion is null)
            running.Restart(layer);
        else
            running.Update(layer, motion);
    }

    /// <summary>From a frame to the estimate; or null, if there is none yet, or a cut lies between them.</summary>
    private MotionField? MotionOf(WorkingLayer layer) =>
        running is null ? null : shared.Between(layer.Frame, frame, layer.Noisy, () =>
            {
                Pyramid own = new(layer.Noisy, layer.Workspace) { SwitchPenalty = SwitchPenalty.Running },
                    other = new(running.Values, layer.Workspace);
                var whole = Flow.Between(
                    own,
                    other,
                    run,
                    Math.Pow(layer.Setup.Sigma, 2) * layer.Setup.Spectra[0].Variance
                );
                own.Release();
                other.Release();
                return whole is null ? null : new LucasKanade(layer.Noisy, running.Values, whole, run).Refined();
            });
}
