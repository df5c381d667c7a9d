using MathNet.Numerics.LinearAlgebra;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Arithmetic;

/// <summary>Linear algebra across an image's channels.</summary>
internal static class ChannelAlgebra
{
    /// <summary>So many pixels of every channel are worked on at once, so that they stay in the cache.</summary>
    private const int Stretch = 1024;

    /// <summary>A new image, with a channel for each row of the matrix.</summary>
    public static PlanarImage Mixed(Matrix<double> shares, PlanarImage image, RunOptions run)
    {
        var result = new PlanarImage(image.Width, image.Height, shares.RowCount);
        AddMixed(shares, image, result, run);
        return result;
    }

    /// <summary>target += shares·image, at each pixel.</summary>
    public static void AddMixed(Matrix<double> shares, PlanarImage image, PlanarImage target, RunOptions run)
    {
        double[][] rows = shares.ToRowArrays();
        Scheduler.For(Tiling.Parts(image.Area, Stretch), run.Silent(), part =>
        {
            var pixels = (part * Stretch)..Math.Min((part + 1) * Stretch, image.Area);
            for (int to = 0; to < rows.Length; to++)
            {
                for (int from = 0; from < image.Channels; from++)
                {
                    if (rows[to][from] != 0)
                        Spans.Add(target.Plane(to)[pixels], image.Plane(from)[pixels], (float)rows[to][from]);
                }
            }
        });
    }

    /// <summary>The sum over the channels, at each pixel.</summary>
    public static PlanarImage SumOfSquares(PlanarImage image)
    {
        var sum = new PlanarImage(image.Width, image.Height);
        for (int channel = 0; channel < image.Channels; channel++)
            Spans.AddProducts(sum.Plane(0), image.Plane(channel), image.Plane(channel));
        return sum;
    }

    /// <summary>The sum over the pixels of the product of each two channels.</summary>
    public static Matrix<double> Products(IReadOnlyList<PlanarImage> pages, RunOptions run)
    {
        const int RowsAtOnce = 8;
        int channels = pages[0].Channels;
        var sums = new double[channels, channels];
        Scheduler.For(Tiling.Parts(channels, RowsAtOnce), run.Silent(), part =>
        {
            foreach (var page in pages)
            {
                for (int start = 0; start < page.Area; start += Stretch)
                {
                    var pixels = start..Math.Min(start + Stretch, page.Area);
                    for (int column = part * RowsAtOnce; column < channels; column++)
                    {
                        for (int row = part * RowsAtOnce; row <= Math.Min(column, ((part + 1) * RowsAtOnce) - 1); row++)
                            sums[row, column] += Spans.Dot(page.Plane(row)[pixels], page.Plane(column)[pixels]);
                    }
                }
            }
        });
        return CreateMatrix.Dense(channels, channels, (a, b) => sums[Math.Min(a, b), Math.Max(a, b)]);
    }

    /// <summary>
    /// The <see cref="Principal"/> axes whose eigenvalues are above a floor, and at least so many spare ones. A large
    /// matrix gives them by subspace iteration, which leaves the others out.
    /// </summary>
    public static (double[] Values, Matrix<double> Axes) Leading(Matrix<double> covariance, double floor, int spare)
    {
        const int Rounds = 4;
        for (int count = 2 * (spare + 8); 4 * count < covariance.RowCount; count *= 2)
        {
            var basis = CreateMatrix.Random<double>(covariance.RowCount, count, seed: 1);
            for (int round = 0; round < Rounds; round++)
                basis = (covariance * basis).QR().Q;
            var (values, turn) = Principal(basis.TransposeThisAndMultiply(covariance * basis));
            if (values[^(spare + 1)] < floor)
                return (values, turn.TransposeAndMultiply(basis));
        }

        return Principal(covariance);
    }

    /// <summary>A symmetric matrix's eigenvalues, from the largest down, and its eigenvectors as rows.</summary>
    public static (double[] Values, Matrix<double> Axes) Principal(Matrix<double> covariance)
    {
        var eigen = ((covariance + covariance.Transpose()) / 2).Evd(Symmetricity.Symmetric);
        return (
            [.. eigen.D.Diagonal().Reverse()],
            CreateMatrix.DenseOfRowVectors(eigen.EigenVectors.EnumerateColumns().Reverse())
        );
    }
}
