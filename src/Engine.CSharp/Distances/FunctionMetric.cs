using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.PatchSearch;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Distances;

/// <summary>
/// A user's function of two whole patches. It is called for each pair, and only its kernel is in vectors.
/// </summary>
/// <param name="unit">The kernel's scale.</param>
/// <param name="distance">The function.</param>
/// <param name="guide">The pages whose patches are compared, once they are known.</param>
internal sealed class FunctionMetric(double unit, Func<double[], double[], double> distance, Slab? guide = null)
    : Metric(unit, order: 2)
{
    /// <summary>How far the function's two orders may differ, as a share of their sum.</summary>
    private const double Asymmetry = 1e-4;

    public override bool IsPlainSum => false;

    public override bool TakesVolumes => true;

    public static double Checked(double x) =>
        x >= 0 ? x : throw new ArgumentException($"A patch distance must be at least 0, but the function gave {x}.");

    public override (Metric Metric, Slab Guide) FitTo(Slab guide, RunOptions run) =>
        (new FunctionMetric(Unit, distance, guide), guide);

    public override Weigher<T> CreateWeigher<T>(SearchPlan plan, SearchPart part, TilePlanes<T> planes) =>
        part.Patch.IsBox && !planes.HasFactors
            ? new Stages<T>(plan, part, planes, distance, guide!)
            : throw new ArgumentException(
                "A distance between whole patches or colours takes no spread, patch weights or sigma map."
            );

    private sealed unsafe class Stages<T>(
        SearchPlan plan,
        SearchPart part,
        TilePlanes<T> planes,
        Func<double[], double[], double> distance,
        Slab guide
    ) : Weigher<T>(plan, part, planes)
        where T : unmanaged, IVector<T>
    {
        private readonly double unit = plan.Metric.Unit;

        /// <summary>The patches along the pixels' own row, and along their candidates'.</summary>
        private readonly List<double[]> own = [],
            others = [];
        private float[] line = [];

        protected override float TableGain => 1;

        protected override double Reach(double largestTerm) => double.PositiveInfinity;

        protected override void SumPage(Rows<T> sums, int dz, in StripPair<T> factors, RowStep step) { }

        [MethodImpl(Jit.Hot)]
        protected override void WeighSums(Rows<T> sums, RowStep step, Rows<T> weights)
        {
            // Only the tile's own pixels, and those that their search and their patches reach, affect a result.
            var shape = Planes.Shape;
            int count = Math.Min(shape.Tile.Width + (2 * shape.Margin), weights.Length * T.Lanes),
                y = shape.Tile.Y + step.Y;
            Read(own, count, shape.Left + Middle, y, 0);
            Read(others, count + Run.Count - 1, shape.Left + Middle + Run.FirstDx, y + Run.Dy, Run.Dz);
            RequireSymmetry(own[count / 2], others[count / 2]);
            weights.Take(Run.Count).Clear();
            for (int pixel = 0; pixel < count; pixel++)
            {
                var (lane, vector) = Math.DivRem(pixel, weights.Length);
                for (int offset = 0; offset < Run.Count; offset++)
                {
                    double x = Checked(distance(own[pixel], others[pixel + offset])) / unit;
                    ((float*)(weights.First + (offset * weights.Stride) + vector))[lane] = (float)(x * x);
                }
            }

            for (int offset = 0; offset < Run.Count; offset++)
                WeightTable.Apply(weights.First + (offset * weights.Stride), weights.Length);
        }

        /// <summary>The search works out each pair once, for both of its pixels.</summary>
        private void RequireSymmetry(double[] first, double[] second)
        {
            double forth = distance(first, second),
                back = distance(second, first);
            if (Math.Abs(forth - back) > Asymmetry * (forth + back + unit))
                throw new ArgumentException(
                    $"A patch distance must not depend on the patches' order, but the function gave {forth} and {back}."
                );
        }

        /// <summary>The patches that are centred on so many pixels of a row.</summary>
        [MethodImpl(Jit.Hot)]
        private void Read(List<double[]> patches, int count, int x, int y, int dz)
        {
            var (side, depth) = (Patch.Side, Patch.DepthTaps.Length);
            while (patches.Count < count)
                patches.Add(new double[Planes.GuideChannels * depth * side * side]);
            if (line.Length < count + side)
                line = new float[count + side];
            for (int row = 0; row < Planes.GuideChannels * depth * side; row++)
            {
                var (channel, page) = Math.DivRem(row / side, depth);
                guide.Read(dz + page - (depth / 2), channel, x - Patch.Radius, y + (row % side) - Patch.Radius, line);
                for (int i = 0; i < count; i++)
                {
                    var target = patches[i].AsSpan(row * side, side);
                    for (int column = 0; column < side; column++)
                        target[column] = line[i + column];
                }
            }
        }
    }
}
