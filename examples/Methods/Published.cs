using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;
using NlmToolkit.Engine;

namespace Methods;

/// <summary>
/// What the papers on BM3D and WNNM give for σ = 25, stated apart from the library for the plain references.
/// </summary>
public static class Published
{
    public const int WnnmRounds = 12;

    public static readonly GroupOptions Bm3dFirst = new()
    {
        Patch = 8,
        Step = 3,
        Search = 39,
        Group = 16,
        MaxDistance = Math.Sqrt(3000),
        Decorrelate = true,
        Window = t => SpecialFunctions.BesselI0(2 * Math.Sqrt(1 - (t * t))),
    };

    public static readonly GroupOptions Bm3dSecond = Bm3dFirst with { Group = 32, MaxDistance = 20 };

    /// <summary>The periodic wavelets bior1.5 on eight samples, written out.</summary>
    public static readonly Basis Bior = new(_ =>
        CreateMatrix
            .DenseOfRowArrays<double>(
                [1, 1, 1, 1, 1, 1, 1, 1],
                [21, 43, 43, 21, -21, -43, -43, -21],
                [75, 53, -53, -75, -11, 11, -11, 11],
                [-11, 11, -11, 11, 75, 53, -53, -75],
                [1, -1, 0, 0, 0, 0, 0, 0],
                [0, 0, 1, -1, 0, 0, 0, 0],
                [0, 0, 0, 0, 1, -1, 0, 0],
                [0, 0, 0, 0, 0, 0, 1, -1]
            )
            .NormalizeRows(2)
    );

    public static GroupOptions WnnmOptions(int round) =>
        new()
        {
            Patch = 7,
            Step = 2,
            Search = 61,
            Group = 80 - (10 * (round / 2)),
        };

    public static double WnnmShrunk(double value, int count, double variance) =>
        Enumerable
            .Range(0, 3)
            .Aggregate(Math.Sqrt(Math.Max((value * value) - (count * variance), 0)), (clean, _) =>
                Math.Max(value - (2 * Math.Sqrt(2 * count) * variance / clean), 0)
            );
}
