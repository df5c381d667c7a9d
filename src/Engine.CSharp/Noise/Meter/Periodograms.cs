using System.Numerics;
using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Noise;

/// <summary>
/// The amplitude of each patch's brightness in each bin, over its roughness. Only the first nine rows of bins are kept,
/// since the others mirror them. tools/meter.py has the same.
/// </summary>
internal sealed unsafe class Periodograms(int count, Scratch scratch)
{
    public const int Bins = Hartley.Side * ((Hartley.Side / 2) + 1);

    /// <summary>Amplitudes under this are not told apart.</summary>
    public const float Faint = 0.01f;

    private const int Zones = 3;

    /// <summary>A direction's strength is at most 1, and counts so many times.</summary>
    private const float DirectionScale = 4;

    private readonly float* spare = scratch.Take<float>(3 * Hartley.Area);

    /// <summary>Each bin's distance from zero, in cycles.</summary>
    public static float[] Radii { get; } = ByBin(cycles => cycles.Length());

    /// <summary>A row for each patch.</summary>
    public float* Amplitudes { get; } = scratch.Take<float>(count * Bins);

    /// <summary>Coarse, middle and fine frequencies. The mean is in none.</summary>
    private static int[] ZoneOf { get; } = Array.ConvertAll(Radii, radius => radius switch
            {
                0 => -1,
                < 2.5f => 0,
                < 5.5f => 1,
                _ => 2,
            });

    /// <summary>The cosine and the sine of twice each bin's angle, so that opposite bins agree.</summary>
    private static Vector2[] Directions { get; } =
        ByBin(c => new Vector2((c.X * c.X) - (c.Y * c.Y), 2 * c.X * c.Y) / Math.Max(c.LengthSquared(), 1));

    /// <summary>The place among the kept bins of any bin, or of its mirror image.</summary>
    public static int Kept(int bin) => bin < Bins ? bin : Hartley.Opposite(bin);

    /// <summary>For each bin, the mean of its four neighbours' values, and that of its ring's.</summary>
    [MethodImpl(Jit.Hot)]
    public static void Surroundings(ReadOnlySpan<float> values, Span<float> near, Span<float> ring)
    {
        Span<Vector2> rings = stackalloc Vector2[Hartley.Side];
        rings.Clear();
        for (int bin = 0; bin < Bins; bin++)
        {
            var (down, across) = Math.DivRem(bin, Hartley.Side);
            float beside = values[Hartley.Bin(across - 1, down)] + values[Hartley.Bin(across + 1, down)];
            near[bin] =
                (beside + values[Kept(Hartley.Bin(across, down - 1))] + values[Kept(Hartley.Bin(across, down + 1))])
                / 4;
            rings[(int)MathF.Round(Radii[bin])] += new Vector2(values[bin], 1);
        }

        for (int bin = 0; bin < Bins; bin++)
            ring[bin] = rings[(int)MathF.Round(Radii[bin])] is var sums ? sums.X / sums.Y : 0;
    }

    [MethodImpl(Jit.Hot)]
    public void Add<T>(int patch, float* brightness)
        where T : unmanaged, IVector<T>
    {
        new Span<float>(brightness, Hartley.Area).CopyTo(new(spare, Hartley.Area));
        Hartley<T>.Analyze(spare, spare + Hartley.Area);
        Hartley<T>.Powers(spare, spare + Hartley.Area);
        for (int bin = 0; bin < Bins; bin += T.Lanes)
            T.Store(Amplitudes + (patch * Bins) + bin, T.Sqrt(T.Load(spare + Hartley.Area + bin)));
    }

    /// <summary>
    /// Writes 16 rows of features: how each patch's spectrum follows the bag's, in level and in direction. Noise is
    /// alike all over a picture.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    public void Compare(float* features, int columns)
    {
        var usual = new float[Bins];
        usual.AsSpan().Fill(Faint);
        for (int patch = 0; patch < count; patch++)
            Spans.Add(usual, new(Amplitudes + (patch * Bins), Bins), 1f / count);
        float flatness = usual.Average(MathF.Log);
        for (int zone = 0; zone < Zones; zone++)
        {
            var shared = Summary(usual, usual, zone, 0).Direction;
            for (int patch = 0; patch < count; patch++)
            {
                var (mean, size, direction) = Summary(new(Amplitudes + (patch * Bins), Bins), usual, zone, Faint);
                ReadOnlySpan<float> found =
                [
                    MathF.Log(mean + Faint),
                    MathF.Log(size + Faint),
                    direction.Length(),
                    (direction - shared).Length(),
                    shared.Length(),
                ];
                for (int i = 0; i < found.Length; i++)
                    features[(((zone * found.Length) + i) * columns) + patch] = found[i];
                features[(Zones * found.Length * columns) + patch] = flatness;
            }
        }
    }

    private static TValue[] ByBin<TValue>(Func<Vector2, TValue> value)
    {
        var values = new TValue[Bins];
        for (int bin = 0; bin < Bins; bin++)
            values[bin] = value(new(Hartley.Cycles(bin).Across, Hartley.Cycles(bin).Down));
        return values;
    }

    /// <summary>
    /// In a zone, the mean and the root mean square of amplitudes over the usual ones, and their direction.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    private static (float Mean, float Size, Vector2 Direction) Summary(
        ReadOnlySpan<float> amplitudes,
        float[] usual,
        int zone,
        float floor
    )
    {
        float bins = 0,
            sum = 0,
            squares = 0,
            total = 0;
        var direction = Vector2.Zero;
        var (zones, directions) = (ZoneOf, Directions);
        for (int bin = 0; bin < Bins; bin++)
        {
            if (zones[bin] != zone)
                continue;
            float ratio = amplitudes[bin] / usual[bin];
            (bins, sum, squares, total) = (
                bins + 1,
                sum + ratio,
                squares + (ratio * ratio),
                total + amplitudes[bin] + floor
            );
            direction += amplitudes[bin] * directions[bin];
        }

        return (sum / bins, MathF.Sqrt(squares / bins), direction * (DirectionScale / total));
    }
}
