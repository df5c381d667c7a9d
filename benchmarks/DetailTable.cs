using NlmToolkit.Engine;
using NlmToolkit.Lab;

namespace NlmToolkit.Benchmarks;

/// <summary>What blind denoising keeps of small features on a flat ground, and what it invents there.</summary>
internal static class DetailTable
{
    private const int Spacing = 24;
    private const float Sigma = 10,
        Ground = 100;

    private static readonly Quality[] Qualities = Enum.GetValues<Quality>();

    private static readonly (string Name, int Depth, Volume Kind)[] Geometries =
    [
        ("Page", 1, new([])),
        ("Voxels", 9, new([])),
        ("Thick slices", 9, new([]) { Spacing = 3 }),
        ("Clip", 9, new([]) { IsVideo = true }),
    ];

    private static readonly (string Name, Func<int, int, int, double> Shape)[] Features =
    [
        ("One sample", Bell(0.01, 0.01)),
        ("Dot, σ 1", Bell(1, 0.01)),
        ("Spot, σ 2.5", Bell(2.5, 0.01)),
        ("Line, 1×7", (x, y, z) => z == 0 && y == 0 && Math.Abs(x) <= 3 ? 1 : 0),
        ("Ball, σ 1", Bell(1, 1)),
        ("Ball, σ 2", Bell(2, 2)),
    ];

    public static void Print()
    {
        Console.WriteLine($"| | {string.Join(" | ", Geometries.Select(geometry => geometry.Name))} |");
        foreach (var (name, shape) in Features)
        {
            // The least whole score at which every quality keeps three quarters.
            var scores = Geometries.Select(geometry =>
                Enumerable
                    .Range(4, 16)
                    .FirstOrDefault(score =>
                        Qualities.All(quality => Kept(geometry.Depth, geometry.Kind, quality, shape, score) >= 0.75)
                    )
            );
            Console.WriteLine(
                $"| {name} | {string.Join(" | ", scores.Select(score => score > 0 ? $"{score}" : "none"))} |"
            );
        }

        var spots = Geometries.Select(geometry =>
            Qualities.Max(quality => FalseSpots(geometry.Depth, geometry.Kind, quality))
        );
        Console.WriteLine($"| False spots in a million | {string.Join(" | ", spots.Select(count => $"{count:F1}"))} |");
    }

    private static Func<int, int, int, double> Bell(double width, double depth) =>
        (x, y, z) => Math.Exp((-((x * x) + (y * y)) / (2 * width * width)) - (z * z / (2 * depth * depth)));

    private static PlanarImage[] Denoised(IEnumerable<PlanarImage> clean, Volume kind, Quality quality) =>
        [
            .. new AutoFilter(new AutoOptions { Quality = quality }).ApplyTo(
                kind with
                {
                    Pages = [.. clean.Select((page, z) => new SyntheticNoise { Gaussian = Sigma }.AddTo(page, z))],
                }
            ),
        ];

    /// <summary>The share of their contrast that 64 features keep, bright and dark by turns.</summary>
    private static double Kept(int depth, Volume kind, Quality quality, Func<int, int, int, double> shape, double score)
    {
        const int Across = 8,
            Side = Across * Spacing;
        float Sample(int x, int y, int z) =>
            (float)shape((x % Spacing) - (Spacing / 2), (y % Spacing) - (Spacing / 2), z - (depth / 2))
            * (((x / Spacing) + (y / Spacing)) % 2 == 0 ? 1 : -1);
        float[][] features =
        [
            .. Enumerable
                .Range(0, depth)
                .Select(z => Enumerable.Range(0, Side * Side).Select(i => Sample(i % Side, i / Side, z)).ToArray()),
        ];
        double energy = features.SelectMany(page => page).Sum(value => (double)value * value);
        float height = (float)(score * Sigma * Across / Math.Sqrt(energy));
        var results = Denoised(
            features.Select(page => PlanarImage.Wrap(Side, Side, page).Map(value => Ground + (height * value))),
            kind,
            quality
        );
        return results
                .SelectMany(page => page.Plane(0).ToArray())
                .Zip(features.SelectMany(page => page), (result, value) => (result - Ground) * (double)value)
                .Sum() / (height * energy);
    }

    /// <summary>Peaks of over 1.5σ that noise alone leaves, in a million samples.</summary>
    private static double FalseSpots(int depth, Volume kind, Quality quality)
    {
        int side = (int)Math.Sqrt(3e6 / depth);
        var results = Denoised(Enumerable.Repeat(new PlanarImage(side, side).Map(_ => Ground), depth), kind, quality);
        float Size(int x, int y, int z) =>
            (uint)x < side && (uint)y < side && (uint)z < depth ? Math.Abs(results[z][x, y] - Ground) : 0;
        bool IsPeak(int x, int y, int z) =>
            Size(x, y, z) > 1.5 * Sigma
            && Enumerable
                .Range(0, 27)
                .All(i => Size(x - 1 + (i % 3), y - 1 + (i / 3 % 3), z - 1 + (i / 9)) <= Size(x, y, z));
        return Enumerable.Range(0, side * side * depth).Count(i => IsPeak(i % side, i / side % side, i / side / side))
            * 1e6
            / (side * side * depth);
    }
}
