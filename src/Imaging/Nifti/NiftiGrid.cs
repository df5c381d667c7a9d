using MathNet.Numerics.LinearAlgebra;
using NlmToolkit.Engine;

namespace NlmToolkit.Imaging.Nifti;

/// <summary>
/// Lays one scan's voxels over another's, where the two differ only in the order and direction of their axes.
/// </summary>
internal static class NiftiGrid
{
    /// <summary>Two voxels are the same within this share of their size.</summary>
    private const double Tolerance = 0.1;

    /// <summary>The pages in the other's orientation. They stay as they are if either header has none.</summary>
    public static PlanarImage[] Turned(PlanarImage[] pages, NiftiHeader own, NiftiHeader like)
    {
        if (own.Affine is not { } from || like.Affine is not { } to || pages.Length != own.Pages)
            return pages;
        int[] sizes = [like.Width, like.Height, own.Depth == 1 ? 1 : like.Depth],
            ownSizes = [own.Width, own.Height, own.Depth];
        var exact = from.Inverse() * to;
        var map = exact.PointwiseRound();

        // A single slice serves every slice, wherever it lies.
        bool Fits(int axis)
        {
            int along = map.Row(axis, 0, 3).AbsoluteMaximumIndex();
            double error = Enumerable
                .Range(0, 4)
                .Sum(i => Math.Abs(exact[axis, i] - map[axis, i]) * (i < 3 ? sizes[i] - 1 : 1));
            return error < Tolerance
                && map.Row(axis, 0, 3).L1Norm() == 1
                && ownSizes[axis] == sizes[along]
                && map[axis, 3] == (map[axis, along] > 0 ? 0 : ownSizes[axis] - 1);
        }

        if (!Enumerable.Range(0, own.Depth == 1 ? 2 : 3).All(Fits))
            throw new ArgumentException(
                "It lies on another grid than the scan. Resample it to the scan's voxels first."
            );
        int[,] steps = new int[3, 4];
        foreach (var (axis, along, step) in map.SubMatrix(0, own.Depth == 1 ? 2 : 3, 0, 4).EnumerateIndexed())
            steps[axis, along] = (int)step;

        PlanarImage Page(int index)
        {
            var (volume, z) = Math.DivRem(index, sizes[2]);
            int Own(int axis, int x, int y) =>
                (steps[axis, 0] * x) + (steps[axis, 1] * y) + (steps[axis, 2] * z) + steps[axis, 3];
            var page = PlanarImage.Uninitialized(sizes[0], sizes[1], 1);
            for (int i = 0; i < page.Area; i++)
            {
                var (y, x) = Math.DivRem(i, page.Width);
                page[x, y] = pages[(volume * own.Depth) + Own(2, x, y)][Own(0, x, y), Own(1, x, y)];
            }

            return page;
        }

        return [.. Enumerable.Range(0, pages.Length / own.Depth * sizes[2]).Select(Page)];
    }

    /// <summary>
    /// The sides that the first two axes point to most nearly. The world's own are right, front and top.
    /// </summary>
    public static string AxisCodes(Matrix<double> affine)
    {
        var (across, down) = (affine.Column(0, 0, 3), affine.Column(1, 0, 3));
        int first = across.AbsoluteMaximumIndex(),
            second = Enumerable.Range(0, 3).Where(axis => axis != first).MaxBy(axis => Math.Abs(down[axis]));
        return $"{(across[first] < 0 ? "LPI" : "RAS")[first]}{(down[second] < 0 ? "LPI" : "RAS")[second]}";
    }

    /// <summary>Method 2 of nifti1.h: a unit quaternion's last three parts, an offset, and the voxel's sides.</summary>
    public static Matrix<double> OfQuaternion(double[] parts, double[] offset, double[] sides)
    {
        var (b, c, d) = (parts[0], parts[1], parts[2]);
        double a = Math.Sqrt(Math.Max(1 - (b * b) - (c * c) - (d * d), 0));
        var cross = CreateMatrix.DenseOfRowArrays<double>([0, -d, c], [d, 0, -b], [-c, b, 0]);
        var rotation = CreateMatrix.DenseIdentity<double>(3) + (2 * a * cross) + (2 * cross * cross);
        return CreateMatrix.Dense(4, 4, (row, column) => (row, column) switch
            {
                (3, _) => column == 3 ? 1 : 0,
                (_, 3) => offset[row],
                _ => rotation[row, column] * sides[column],
            });
    }
}
