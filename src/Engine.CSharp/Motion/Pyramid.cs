using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Motion;

/// <summary>A frame's first channel at its full size, at half of that, and so on.</summary>
internal sealed class Pyramid
{
    private const int MostLevels = 5;

    private readonly Images.Workspace workspace;

    public Pyramid(PlanarImage frame, Images.Workspace? workspace = null)
    {
        this.workspace = workspace ??= Images.Workspace.Unpooled;
        Levels = [frame.Channel(0)];
        while (Levels.Count < MostLevels && Math.Min(Levels[^1].Width, Levels[^1].Height) >= 4 * Images.Warp.Block)
            Levels.Add(Images.Halving.Of(Levels[^1], workspace));
        Variance = VarianceOf(Levels[CoarseLevel].Plane(0));
    }

    public List<PlanarImage> Levels { get; }

    public SwitchPenalty SwitchPenalty { get; init; } = SwitchPenalty.Blind;

    /// <summary>The level at which noise is mostly averaged out, and the picture is not.</summary>
    public int CoarseLevel => Math.Min(2, Levels.Count - 1);

    /// <summary>The variance of that level.</summary>
    public double Variance { get; }

    /// <summary>Gives the smaller levels back to their workspace.</summary>
    public void Release() => Levels[1..].ForEach(workspace.Release);

    [MethodImpl(Jit.Hot)]
    private static double VarianceOf(ReadOnlySpan<float> samples)
    {
        double sum = 0,
            squares = 0;
        foreach (float sample in samples)
        {
            double offset = (double)sample - samples[0];
            sum += offset;
            squares += offset * offset;
        }

        return (squares - (sum * sum / samples.Length)) / samples.Length;
    }
}
