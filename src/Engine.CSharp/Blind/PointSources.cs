using System.Numerics;
using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// A faint star's patches match empty sky nearly as well as each other, so every filter of this kind dims it. This
/// finds lone peaks on an even ground, and gives each the light that the filter took from it. All images are whitened.
/// </summary>
internal static class PointSources
{
    /// <summary>
    /// The light goes back as a Gaussian of this many pixels. The ground is read on a ring outside it.
    /// </summary>
    private const float Width = 1.5f;

    private const int Radius = 5,
        Side = (2 * Radius) + 1;

    /// <summary>
    /// In σ, the least that is left of a peak in the estimate; and the most that the ground varies, as its share.
    /// </summary>
    private const float LeastHeight = 0.2f,
        MostUnevenness = 0.6f;

    /// <summary>Light goes back in part from the first significance on, and in full from the second.</summary>
    private const double LeastScore = 3,
        FullScore = 4;

    private static readonly (int X, int Y)[] Ring =
    [
        (5, 0),
        (4, 4),
        (0, 5),
        (-4, 4),
        (-5, 0),
        (-4, -4),
        (0, -5),
        (4, -4),
    ];

    private static readonly float[] Bell =
    [
        .. Enumerable
            .Range(0, Side * Side)
            .Select(i => MathF.Exp(-MathF.Pow(float.Hypot((i % Side) - Radius, (i / Side) - Radius) / Width, 2) / 2)),
    ];

    private static readonly float Energy = Bell.Sum(value => value * value);

    /// <summary>Adds to each peak of the estimate's brightness the height that it lacks, on every axis.</summary>
    /// <param name="noisy">The noisy image.</param>
    /// <param name="estimate">The estimate.</param>
    /// <param name="levels">The noise level at each pixel, if it varies.</param>
    /// <param name="grain">The level of the noise at the scale of a star.</param>
    /// <param name="run">The threads.</param>
    public static void Restore(
        PlanarImage noisy,
        PlanarImage estimate,
        PlanarImage? levels,
        double grain,
        RunOptions run
    )
    {
        var found = new List<(int X, int Y, float[] Lack)>?[estimate.Height];
        Scheduler.Bands(estimate.Width, estimate.Height, run.Silent(), (first, end) =>
        {
            var peaks = found[first] = [];
            var columns = new List<int>();
            for (int y = Math.Max(first, Radius); y < Math.Min(end, estimate.Height - Radius); y++)
            {
                FindMaxima(estimate, y, columns);
                foreach (int x in columns)
                {
                    if (Belief(noisy, estimate, x, y, (float)grain * (levels?[x, y] ?? 1)) is > 0 and var belief)
                        peaks.Add(
                            (
                                x,
                                y,
                                [
                                    .. Enumerable
                                        .Range(0, noisy.Channels)
                                        .Select(c =>
                                            belief * (Height(noisy, c, x, y, 0) - Height(estimate, c, x, y, 0))
                                        ),
                                ]
                            )
                        );
                }
            }
        });

        foreach (var (x, y, lack) in found.SelectMany(band => band ?? []))
        {
            for (int row = 0; row < Side * lack.Length; row++)
                Spans.Add(
                    estimate.Row(y - Radius + (row % Side), row / Side).Slice(x - Radius, Side),
                    Bell.AsSpan(row % Side * Side),
                    lack[row / Side]
                );
        }
    }

    /// <summary>The columns of a row that are above their eight neighbours and the whole ring.</summary>
    [MethodImpl(Jit.Hot)]
    private static void FindMaxima(PlanarImage image, int y, List<int> columns)
    {
        int width = image.Width,
            lanes = Vector<float>.Count;
        float[] plane = image.Planes[0];
        ReadOnlySpan<int> near =
        [
            -width - 1,
            -width,
            -width + 1,
            -1,
            1,
            width - 1,
            width,
            width + 1,
            -Radius,
            Radius,
            -Radius * width,
            Radius * width,
        ];
        columns.Clear();
        for (int x = Radius; x < width - Radius; x += lanes)
        {
            // The last vector of a row steps back, so that it stays inside.
            int start = Math.Min(x, width - Radius - lanes),
                at = (y * width) + start;
            if (start < Radius)
                return;
            var highest = new Vector<float>(float.MinValue);
            foreach (int offset in near)
                highest = Vector.MaxNative(highest, new(plane, at + offset));
            var stands = Vector.GreaterThan(new Vector<float>(plane, at), highest);
            for (int lane = x - start; stands != Vector<int>.Zero && lane < lanes; lane++)
            {
                if (stands[lane] != 0)
                    columns.Add(start + lane);
            }
        }
    }

    /// <summary>From 0 to 1, how surely a maximum is a source of light.</summary>
    [MethodImpl(Jit.Hot)]
    private static float Belief(PlanarImage noisy, PlanarImage estimate, int x, int y, float sigma)
    {
        float ground = 0,
            low = float.MaxValue,
            high = float.MinValue;
        float[] plane = estimate.Planes[0];
        foreach (var (dx, dy) in Ring)
        {
            float value = plane[((y + dy) * estimate.Width) + x + dx];
            ground += value / Ring.Length;
            low = float.MinNative(low, value);
            high = float.MaxNative(high, value);
        }

        float left = estimate[x, y] - ground;
        if (left < LeastHeight * sigma || high - low > MostUnevenness * left)
            return 0;
        return (float)
            Noise.Knots.Ramp(Height(noisy, 0, x, y, ground) * MathF.Sqrt(Energy) / sigma, LeastScore, FullScore);
    }

    /// <summary>The height of the bell that best fits an image above a ground.</summary>
    [MethodImpl(Jit.Hot)]
    private static float Height(PlanarImage image, int channel, int x, int y, float ground)
    {
        float sum = 0;
        for (int row = 0; row < Side; row++)
        {
            var samples = image.Row(y - Radius + row, channel).Slice(x - Radius, Side);
            for (int i = 0; i < Side; i++)
                sum += Bell[(row * Side) + i] * (samples[i] - ground);
        }

        return sum / Energy;
    }
}
