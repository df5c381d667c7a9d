using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine;

/// <content>The operations that factorise a matrix.</content>
public readonly unsafe partial struct SmallMatrix
{
    /// <summary>A pivot under this share of the largest entry is no more than rounding error.</summary>
    private const float LeastPivot = 1e-7f;

    /// <summary>
    /// The x of this·x = right, by Gauss–Jordan elimination with pivoting. A singular matrix is refused.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    public SmallMatrix Solve(SmallMatrix right)
    {
        if (Rows != Columns || right.Rows != Rows)
            throw new ArgumentException($"A {Shape} matrix cannot solve for a {right.Shape} one.");
        var both = Memory.Zeros(Rows, Stride + right.Columns);
        for (int row = 0; row < Rows; row++)
        {
            Row(row).CopyTo(both.Row(row));
            right.Row(row).CopyTo(both.Row(row)[Stride..]);
        }

        float least = LeastPivot * Magnitude();
        for (int column = 0; column < Columns; column++)
            both.Eliminate(column, least);
        var solution = right.Blank();
        for (int row = 0; row < Rows; row++)
            both.Row(row)[Stride..].CopyTo(solution.Row(row));
        return solution;
    }

    /// <summary>
    /// U·shrink(S)·Vᵀ, where this is U·S·Vᵀ. The values come from the Gram matrix, so those under a thousandth of the
    /// largest are inexact, and those that are lost in its rounding stay zero. Take the mean row out first.
    /// </summary>
    public SmallMatrix ShrinkSingularValues(Func<double, double> shrink)
    {
        if (Rows < Columns)
            return Transpose().ShrinkSingularValues(shrink).Transpose();
        var axes = PrincipalAxes(out var values);
        return Filtered(axes, values, shrink);
    }

    /// <summary>
    /// The eigenvectors of a symmetric matrix, a row for each, and its eigenvalues as one row, from the largest down.
    /// Those under a millionth of the largest are inexact.
    /// </summary>
    public (SmallMatrix Vectors, SmallMatrix Values) Eigen()
    {
        const float Rounding = 1e-4f;
        float magnitude = Math.Max(Magnitude(), 1e-30f);
        if (Rows != Columns || (this - Transpose()).Magnitude() > Rounding * magnitude)
            throw new ArgumentException($"Only a symmetric matrix has such eigenvectors, and this {Shape} one is not.");

        // The decomposition takes its scale from the diagonal, which must therefore hold the largest entry.
        var (shifted, axes) = ((1 / magnitude * this).AddToDiagonal(2), Blank());
        double* found = Memory.Take<double>(Columns);
        Memory.Decompose(shifted.Entries, Columns, Stride, found, axes.Entries);
        var (vectors, values) = (Blank(), Memory.Zeros(1, Columns));
        foreach (
            var (row, each) in new Span<double>(found, Columns)
                .ToArray()
                .Index()
                .OrderByDescending(each => each.Item)
                .Index()
        )
        {
            axes.Row(each.Index).CopyTo(vectors.Row(row));
            values[0, row] = magnitude * (each.Item - 2);
        }

        return (vectors, values);
    }

    /// <summary>The right singular vectors, a row for each, and the singular values, in no order.</summary>
    [MethodImpl(Jit.Hot)]
    internal SmallMatrix PrincipalAxes(out Span<double> values)
    {
        // Scaled to at most 1, the squares stay within a float's range.
        double magnitude = Math.Max(Magnitude(), 1e-30);
        var scaled = 1 / magnitude * this;
        var gram = scaled.TransposeTimes(scaled);
        var axes = gram.Blank();
        double* squares = Memory.Take<double>(Columns);
        Memory.Decompose(gram.Entries, Columns, Stride, squares, axes.Entries);
        values = new(squares, Columns);
        foreach (ref double value in values)
            value = magnitude * Math.Sqrt(Math.Max(value, 0));
        return axes;
    }

    /// <summary>This matrix with each of its singular values replaced, given its <see cref="PrincipalAxes"/>.</summary>
    [MethodImpl(Jit.Hot)]
    internal SmallMatrix Filtered(SmallMatrix axes, Span<double> values, Func<double, double> shrink)
    {
        SmallMatrix kept = axes.Blank(),
            scaled = axes.Blank(),
            projection = axes.Blank();
        int rank = 0;
        for (int i = 0; i < values.Length; i++)
        {
            double gain = values[i] == 0 ? 0 : shrink(values[i]) / values[i];
            if (gain == 0)
                continue;
            axes.PaddedRow(i).CopyTo(kept.PaddedRow(rank));
            Spans.Add(scaled.PaddedRow(rank++), axes.PaddedRow(i), (float)gain);
        }

        Memory.Multiply(kept.Entries, scaled.Entries, projection.Entries, rank, Stride, Stride, Columns);
        return this * projection;
    }

    /// <summary>The largest absolute entry. A matrix that is not finite is refused.</summary>
    private float Magnitude() =>
        Gaps.AllFinite(All)
            ? Extent.Empty.With(All).Magnitude
            : throw new ArgumentException("A matrix must be finite to be factorised.");

    /// <summary>Leaves 1 on the diagonal of a column, and 0 elsewhere in it.</summary>
    [MethodImpl(Jit.Hot)]
    private void Eliminate(int column, float leastPivot)
    {
        float* down = entries + column;
        int best = column;
        for (int row = column + 1; row < Rows; row++)
            best = Math.Abs(down[row * Stride]) > Math.Abs(down[best * Stride]) ? row : best;
        if (!(Math.Abs(down[best * Stride]) > leastPivot))
            throw new ArgumentException("The matrix is singular. Add a small number to its diagonal.");

        // Adding the best row with the right sign serves as well as swapping it in.
        var pivot = PaddedRow(column);
        if (best != column)
            Spans.Add(pivot, PaddedRow(best), MathF.CopySign(1, pivot[column] * down[best * Stride]));
        Spans.Scale(pivot, 1 / pivot[column]);
        for (int row = 0; row < Rows; row++)
        {
            if (row != column)
                Spans.Add(PaddedRow(row), pivot, -down[row * Stride]);
        }
    }
}
