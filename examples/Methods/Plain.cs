using MathNet.Numerics.LinearAlgebra;
using NlmToolkit.Engine;

namespace Methods;

/// <summary>
/// The same methods on MathNet's matrices of doubles, with plain loops to gather and to aggregate. They are the
/// references for the results and for the times. Only the matching is the engine's.
/// </summary>
public static class Plain
{
    /// <summary>
    /// Takes one channel of a group, from each of the images. Gives its first patches, and their weight.
    /// </summary>
    private delegate (Matrix<double> Patches, double Weight) Estimator(Matrix<double>[] group);

    public static PlanarImage Bm3d(PlanarImage image, double sigma)
    {
        var turn = Basis.Cosine.Matrix(image.Channels);
        var noisy = Mixed(image, turn);
        var basic = Groups(
            Published.Bm3dFirst,
            [noisy],
            Shrink(Published.Bior, c => Math.Abs(c) > 2.7 * sigma ? 1 : 0)
        );
        var final = Groups(
            Published.Bm3dSecond,
            [basic, noisy],
            Shrink(Basis.Cosine, c => c * c / ((c * c) + (sigma * sigma)))
        );
        return Mixed(final, turn.Transpose());
    }

    public static PlanarImage Wnnm(PlanarImage noisy, double sigma)
    {
        var estimate = noisy;
        for (int round = 0; round < Published.WnnmRounds; round++)
            estimate = Groups(Published.WnnmOptions(round), [estimate + (0.1 * (noisy - estimate)), noisy], group =>
            {
                double removed = Math.Pow((group[1].Row(0) - group[0].Row(0)).L2Norm(), 2) / group[0].ColumnCount;
                double variance = round == 0 ? sigma * sigma : 0.56 * 0.56 * Math.Abs((sigma * sigma) - removed);
                return (LowRank(group[0], value => Published.WnnmShrunk(value, group[0].RowCount, variance)), 1);
            });
        return estimate;
    }

    public static PlanarImage NlBayes(PlanarImage noisy, double sigma)
    {
        var basic = Groups(Methods.NlBayes.First, [noisy], group =>
        {
            var (level, variance) = MathNet.Numerics.Statistics.Statistics.MeanVariance(group[0].Enumerate());
            return variance < 1.05 * sigma * sigma
                ? (group[0].Map(_ => level), 1)
                : (LowRank(group[0], s => Math.Max(s - ((group[0].RowCount - 1) * sigma * sigma / s), 0)), 1);
        });
        return Groups(Methods.NlBayes.Second, [basic, noisy], group =>
        {
            int near = group[0].EnumerateRows().Count(row => (row - group[0].Row(0)).L2Norm() < 4 * 5);
            group = Array.ConvertAll(group, rows => rows.SubMatrix(0, Math.Max(near, 25), 0, rows.ColumnCount));
            var (clean, mean) = (group[0] - Means(group[0]), Means(group[1]));
            var covariance = clean.TransposeThisAndMultiply(clean) / (clean.RowCount - 1);
            var noise = CreateMatrix.DenseDiagonal(clean.ColumnCount, sigma * sigma);
            return (mean + ((group[1] - mean) * (covariance + noise).Inverse() * covariance), 1);
        });
    }

    public static PlanarImage EuclideanMedian(PlanarImage noisy, double sigma) =>
        Groups(Methods.EuclideanMedian.Options, [noisy], group =>
        {
            var patches = group[0];
            Vector<double> SquaresFrom(Vector<double> patch) =>
                patches.MapIndexed((_, column, value) => value - patch[column]).RowNorms(2).PointwisePower(2);
            var weights = (-SquaresFrom(patches.Row(0)) / (100 * sigma * sigma)).PointwiseExp();
            var median = weights.Normalize(1) * patches;
            for (int step = 0; step < Methods.EuclideanMedian.Steps; step++)
                median = (weights / (SquaresFrom(median) + 1).PointwiseSqrt()).Normalize(1) * patches;
            return (median.ToRowMatrix(), 1);
        });

    private static Estimator Shrink(Basis basis, Func<double, double> gain)
    {
        var within = basis.Matrix(8).KroneckerProduct(basis.Matrix(8)).Transpose();
        var back = within.Inverse();
        Matrix<double>[] haar = [.. Enumerable.Range(0, 6).Select(power => Basis.Haar.Matrix(1 << power))];
        return group =>
        {
            var across = haar[int.Log2(group[0].RowCount)];
            var spectra = Array.ConvertAll(group, rows => across * rows.SubMatrix(0, across.RowCount, 0, 64) * within);
            var gains = spectra[0].Map(gain, Zeros.Include);
            return (
                across.TransposeThisAndMultiply(gains.PointwiseMultiply(spectra[^1])) * back,
                1 / Math.Max(Math.Pow(gains.FrobeniusNorm(), 2), 1)
            );
        };
    }

    /// <summary>
    /// By the Gram matrix's eigenvectors, which is quicker than MathNet's singular value decomposition.
    /// </summary>
    private static Matrix<double> LowRank(Matrix<double> patches, Func<double, double> shrink)
    {
        var mean = Means(patches);
        bool isWide = patches.RowCount < patches.ColumnCount;
        var tall = isWide ? (patches - mean).Transpose() : patches - mean;
        var eigen = tall.TransposeThisAndMultiply(tall).Evd(Symmetricity.Symmetric);
        var gains = eigen.D.Diagonal().Map(square => square > 1e-9 ? shrink(Math.Sqrt(square)) / Math.Sqrt(square) : 0);
        var shrunk =
            tall
            * eigen.EigenVectors.MapIndexed((_, k, entry) => entry * gains[k]).TransposeAndMultiply(eigen.EigenVectors);
        return mean + (isWide ? shrunk.Transpose() : shrunk);
    }

    private static Matrix<double> Means(Matrix<double> patches) =>
        CreateVector.Dense(patches.RowCount, 1.0 / patches.RowCount).OuterProduct(patches.ColumnSums());

    private static PlanarImage Mixed(PlanarImage image, Matrix<double> shares) =>
        PlanarImage.Stack([
            .. shares
                .EnumerateRows()
                .Select(row => row.Select((share, c) => share * image.Channel(c)).Aggregate((a, b) => a + b)),
        ]);

    /// <summary>Matches in the first channel of the first image, and estimates channel by channel.</summary>
    private static PlanarImage Groups(GroupOptions options, PlanarImage[] images, Estimator estimate)
    {
        var groups = GroupFilter.Match([images[0].Channel(0)], options);
        var (side, width, area) = (options.Patch, images[0].Width, images[0].Width * images[0].Height);
        double Tap(int i) => options.Window?.Invoke((2.0 * i / (side - 1)) - 1) ?? 1;
        double[] window = [.. Enumerable.Range(0, side * side).Select(i => Tap(i % side) * Tap(i / side))];
        int[] offsets = [.. Enumerable.Range(0, side * side).Select(i => (i / side * width) + (i % side))];
        var result = images[0].Clone();
        for (int channel = 0; channel < result.Channels; channel++)
        {
            float[][] planes = Array.ConvertAll(images, image => image.Plane(channel).ToArray());
            var (sums, totals) = (new double[area], new double[area]);
            Parallel.ForEach(groups, group =>
            {
                int[] corners = [.. group.Select(match => (match.Y * width) + match.X)];
                var (patches, weight) = estimate(
                    Array.ConvertAll(planes, plane =>
                        CreateMatrix.Dense<double>(corners.Length, offsets.Length, (row, i) =>
                            plane[corners[row] + offsets[i]]
                        )
                    )
                );
                lock (sums)
                {
                    foreach (var (row, i, value) in patches.EnumerateIndexed())
                    {
                        sums[corners[row] + offsets[i]] += weight * window[i] * value;
                        totals[corners[row] + offsets[i]] += weight * window[i];
                    }
                }
            });
            for (int i = 0; i < area; i++)
                result.Plane(channel)[i] = (float)(sums[i] / totals[i]);
        }

        return result;
    }
}
