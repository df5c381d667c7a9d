using System.Collections.Concurrent;
using MathNet.Numerics.LinearAlgebra;
using NlmToolkit.Engine.SmallMatrices;

namespace NlmToolkit.Engine;

/// <summary>A linear transform along one axis, for every length. See <see cref="SmallMatrix.Transform"/>.</summary>
/// <param name="ofLength">Gives the invertible matrix that turns so many samples into their coefficients.</param>
public sealed class Basis(Func<int, Matrix<double>> ofLength)
{
    private readonly Func<int, Matrix<double>> ofLength = ofLength;
    private readonly ConcurrentDictionary<int, (float[] Forward, float[] Inverse)> tables = new();

    /// <summary>The orthonormal cosine transform, DCT-II.</summary>
    public static Basis Cosine { get; } =
        new(length =>
            CreateMatrix.Dense(length, length, (k, i) => Math.Cos(Math.PI * (i + 0.5) * k / length)).NormalizeRows(2)
        );

    /// <summary>
    /// Haar's orthonormal wavelets, from coarse to fine. An odd stretch is halved as nearly as it can be.
    /// </summary>
    public static Basis Haar { get; } = new(HaarWavelets);

    /// <summary>The matrix for so many samples, with a row for each coefficient.</summary>
    public Matrix<double> Matrix(int length) =>
        ofLength(length) is { } matrix && matrix.RowCount == length && matrix.ColumnCount == length
            ? matrix
            : throw new ArgumentException($"The basis gave no {length}×{length} matrix.");

    /// <summary>The matrix or its inverse, transposed and padded, as a product takes it.</summary>
    internal float[] Mixing(int length, bool isInverse)
    {
        var (forward, inverse) = tables.GetOrAdd(length, static (size, basis) => basis.Tables(size), this);
        return isInverse ? inverse : forward;
    }

    private static Matrix<double> HaarWavelets(int length)
    {
        var wavelets = CreateMatrix.Dense(length, length, (row, _) => row == 0 ? 1.0 : 0);
        var stretches = new Queue<(int First, int End)>([(0, length)]);
        for (int row = 1; row < length; )
        {
            var (first, end) = stretches.Dequeue();
            if (end - first < 2)
                continue;
            int middle = (first + end) / 2;
            for (int i = first; i < end; i++)
                wavelets[row, i] = i < middle ? 1.0 / (middle - first) : -1.0 / (end - middle);
            stretches.Enqueue((first, middle));
            stretches.Enqueue((middle, end));
            row++;
        }

        return wavelets.NormalizeRows(2);
    }

    private (float[], float[]) Tables(int length)
    {
        int stride = MatrixMemory.Padded(length);
        float[] Packed(Matrix<double> matrix)
        {
            var table = new float[length * stride];
            foreach (var (row, column, entry) in matrix.EnumerateIndexed())
                table[(column * stride) + row] = (float)entry;
            return Images.Gaps.AllFinite(table)
                ? table
                : throw new ArgumentException($"The basis of length {length} is not finite, or has no inverse.");
        }

        var forward = Matrix(length);
        return (Packed(forward), Packed(forward.Inverse()));
    }
}
