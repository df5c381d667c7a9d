using MathNet.Numerics.LinearAlgebra;
using static System.FormattableString;

namespace NlmToolkit.Cli.Commands;

/// <summary>NIST's Matrix Market coordinate format, which SciPy, MATLAB and Julia read.</summary>
internal static class MatrixMarket
{
    /// <summary>
    /// The values were floats, so they are written with a float's digits. A row is divided by its sum, if the sums are
    /// given.
    /// </summary>
    public static void Write(
        Matrix<double> matrix,
        Vector<double>? sums,
        string comment,
        Stream stream,
        CancellationToken cancellation
    )
    {
        using var text = new StreamWriter(stream, bufferSize: 1 << 16, leaveOpen: true);
        text.Write($"%%MatrixMarket matrix coordinate real general\n% {comment.ReplaceLineEndings(" ")}\n");
        text.Write(Invariant($"{matrix.RowCount} {matrix.ColumnCount} {matrix.Enumerate(Zeros.AllowSkip).Count()}\n"));
        foreach (var (row, column, value) in matrix.EnumerateIndexed(Zeros.AllowSkip))
        {
            cancellation.ThrowIfCancellationRequested();
            text.Write(
                string.Create(
                    System.Globalization.CultureInfo.InvariantCulture,
                    $"{row + 1} {column + 1} {(float)(value / (sums?[row] ?? 1))}\n"
                )
            );
        }
    }
}
