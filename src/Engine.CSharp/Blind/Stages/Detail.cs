using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Simd;
using NlmToolkit.Engine.Spots;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// What was removed must look like noise. Whatever stands clearly out of it goes back into the estimate.
/// </summary>
internal static class Detail
{
    /// <summary>A live clip cannot wait for later frames, so each of its frames is tested alone.</summary>
    public static Stage[] Stages(Settings settings, RunOptions run)
    {
        int reach = settings.IsLive ? 0 : SpotTest.PageReach;
        return
        [
            new(reach, (near, center) =>
                GiveBack(near[center], Array.ConvertAll(near, layer => PageOf(layer, run)), center, run)
            ),
            // A page is done once no later spot reaches it.
            new(reach, (_, _) => { }) { Behind = 0 },
        ];
    }

    private static SpotPage PageOf(WorkingLayer layer, RunOptions run) =>
        new(layer.Noisy, layer.Estimate)
        {
            Sigma = layer.Setup.Sigma,
            SigmaMap = layer.SigmaMap(run),
            Gaps = layer.Gaps,
        };

    private static void GiveBack(WorkingLayer layer, SpotPage[] pages, int center, RunOptions run)
    {
        var (setup, curve) = (layer.Setup, layer.Setup.Noise.Curve);
        if (layer.Movers is { } movers && setup.Options.Strength <= 1)
            FaintMovers.GiveBack(layer, movers, run);
        float excess = Excess(pages[center], setup.Deviation(Template.Dots[0], 0));
        float Deviation(Template template, int axis) => excess * setup.Deviation(template, axis);

        float Rise(float from, float to) =>
            curve.At(setup.Whitening.ToTone(to)) / curve.At(setup.Whitening.ToTone(from));
        SpotTest.Run(pages, center, new(Deviation, Rise, layer.HasImpulses) { IsBrief = setup.Settings.IsLive }, run);

        // Among impulses the test trusts no single sample, but these have been judged already.
        foreach (var (_, x, y, _, _, _, _) in layer.Flashes)
        {
            for (int axis = 0; axis < layer.Noisy.Channels; axis++)
                layer.Estimate[x, y, axis] = layer.Noisy[x, y, axis];
        }
    }

    /// <summary>
    /// How much stronger the residual is than the noise that was read, from 1 up. A σ that is a few percent too low
    /// would double the false spots. More than a tenth is picture.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    private static float Excess(SpotPage page, float expected)
    {
        const int Probes = 8192;
        const float Most = 1.1f;
        ReadOnlySpan<float> noisy = page.Noisy.Plane(0),
            estimate = page.Estimate.Plane(0);
        var (sum, count) = (0f, 0);
        for (int i = 0; i < noisy.Length; i += (noisy.Length / Probes) | 1, count++)
            sum += Math.Abs(noisy[i] - estimate[i]) / page.SigmaAt(i);

        // A Gaussian's σ is √(π/2) times its mean absolute value.
        return sum / count * MathF.Sqrt(MathF.PI / 2) / expected is > 1 and var ratio ? Math.Min(ratio, Most) : 1;
    }
}
