using System.Numerics;
using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra;
using NlmToolkit.Engine.Simd;
using NlmToolkit.Engine.SmallMatrices;

namespace NlmToolkit.Engine;

/// <summary>
/// A matrix of floats in the engine's own memory, such as a group's patches with a row for each. Every operation gives
/// a new one, and none allocates. It lasts until the group's function returns; <see cref="ToMatrix"/> makes a copy to
/// keep.
/// </summary>
public readonly unsafe partial struct SmallMatrix
{
    private readonly MatrixMemory? memory;
    private readonly float* entries;
    private readonly long turn;

    internal SmallMatrix(MatrixMemory memory, float* entries, int rows, int columns)
    {
        this.memory = memory;
        this.entries = entries;
        (turn, Rows, Columns) = (memory.Turn, rows, columns);
    }

    /// <summary>The number of rows.</summary>
    public int Rows { get; }

    /// <summary>The number of columns.</summary>
    public int Columns { get; }

    internal int Stride => MatrixMemory.Padded(Columns);

    /// <summary>The entries, row after row. Those of the padding are always zero.</summary>
    internal float* Entries => Memory.Turn == turn ? entries : throw Expired();

    /// <summary>The real rows, each with its padding.</summary>
    internal Span<float> All => new(Entries, Rows * Stride);

    private MatrixMemory Memory => memory?.Turn == turn ? memory : throw Expired();

    private string Shape => $"{Rows}×{Columns}";

    /// <summary>One entry.</summary>
    public double this[int row, int column]
    {
        get => Row(row)[column];
        set => Row(row)[column] = (float)value;
    }

    /// <summary>The sum. A matrix of one row on the right is added to every row.</summary>
    public static SmallMatrix operator +(SmallMatrix left, SmallMatrix right) => left.Plus(right, 1);

    /// <summary>The difference. A matrix of one row on the right is taken from every row.</summary>
    public static SmallMatrix operator -(SmallMatrix left, SmallMatrix right) => left.Plus(right, -1);

    /// <summary>The matrix product.</summary>
    public static SmallMatrix operator *(SmallMatrix left, SmallMatrix right) =>
        left.Columns == right.Rows
            ? left.Transpose().TransposeTimes(right)
            : throw new ArgumentException($"A {left.Shape} matrix cannot be multiplied by a {right.Shape} one.");

    /// <summary>A multiple.</summary>
    public static SmallMatrix operator *(double factor, SmallMatrix matrix)
    {
        var result = matrix.Blank();
        Spans.Add(result.All, matrix.All, (float)factor);
        return result;
    }

    /// <summary>The products of the entries. A matrix of one row multiplies every row.</summary>
    [MethodImpl(Jit.Hot)]
    public SmallMatrix PointwiseMultiply(SmallMatrix other)
    {
        RequireShape(other, other.Rows == 1 ? 1 : Rows);
        var result = Copy();
        var factors = other.All;
        for (var rest = result.All; !rest.IsEmpty; rest = rest[factors.Length..])
            Spans.Multiply(rest[..factors.Length], factors);
        return result;
    }

    /// <summary>A function of each entry.</summary>
    [MethodImpl(Jit.Hot)]
    public SmallMatrix Map(Func<double, double> change)
    {
        var result = Copy();
        double* wide = Memory.Take<double>(Stride);
        nint lanes = System.Numerics.Vector<float>.Count,
            columns = Columns;
        for (float* row = result.entries, end = row + (Rows * Stride); row < end; row += Stride)
        {
            for (nint i = 0; i < Stride; i += lanes)
            {
                Vector.WidenLower(Vector.Load(row + i)).Store(wide + i);
                Vector.WidenUpper(Vector.Load(row + i)).Store(wide + i + (lanes / 2));
            }

            for (nint i = 0; i < columns; i++)
                wide[i] = change(wide[i]);
            for (nint i = 0; i < Stride; i += lanes)
                Vector.Narrow(Vector.Load(wide + i), Vector.Load(wide + i + (lanes / 2))).Store(row + i);
        }

        return result;
    }

    /// <summary>The sum of the squares of the entries.</summary>
    public double SumOfSquares() => Spans.Dot(All, All);

    /// <summary>The mean of the rows, as a matrix of one row. For a group, that is its mean patch.</summary>
    [MethodImpl(Jit.Hot)]
    public SmallMatrix MeanRow()
    {
        var mean = Memory.Zeros(1, Columns);
        for (int row = 0; row < Rows; row++)
            Spans.Add(mean.All, PaddedRow(row), 1f / Rows);
        return mean;
    }

    /// <summary>Rows and columns swapped.</summary>
    public SmallMatrix Transpose()
    {
        var result = Memory.Unset(Columns, Rows);
        Memory.Transpose(Entries, result.Entries, result.Stride, Stride);
        return result;
    }

    /// <summary>So many rows, from the first that is wanted on.</summary>
    public SmallMatrix TakeRows(int first, int count)
    {
        Require.Within(first, 0, Rows - 1, "the first row");
        var result = Memory.Unset(Require.Within(count, 1, Rows - first, "the number of rows"), Columns);
        All.Slice(first * Stride, count * Stride).CopyTo(result.All);
        return result;
    }

    /// <summary>The columns of a group's patches that belong to one channel.</summary>
    [MethodImpl(Jit.Hot)]
    public SmallMatrix Channel(int channel)
    {
        Require.Within(channel, 0, Channels - 1, "the channel");
        int length = Memory.PatchLength;
        if (length == Columns)
            return Copy();
        var result = Memory.Zeros(Rows, length);
        for (int row = 0; row < Rows; row++)
            Row(row).Slice(channel * length, length).CopyTo(result.Row(row));
        return result;
    }

    /// <summary>This matrix, with a number added to each entry of its diagonal.</summary>
    public SmallMatrix AddToDiagonal(double term)
    {
        var result = Copy();
        for (int i = 0; i < Math.Min(Rows, Columns); i++)
            result[i, i] += term;
        return result;
    }

    /// <summary>A copy that lasts.</summary>
    public Matrix<double> ToMatrix()
    {
        var matrix = CreateMatrix.Dense<double>(Rows, Columns);
        for (int row = 0; row < Rows; row++)
        {
            foreach (var (column, entry) in Row(row).ToArray().Index())
                matrix.At(row, column, entry);
        }

        return matrix;
    }

    /// <summary>How many channels of whole patches a row holds.</summary>
    internal int Channels =>
        Columns % Memory.PatchLength == 0
            ? Columns / Memory.PatchLength
            : throw new ArgumentException(
                $"The rows of a {Shape} matrix are not patches of {Memory.PatchLength} pixels in each channel."
            );

    [MethodImpl(Jit.Inline)]
    internal Span<float> Row(int row) =>
        (uint)row < (uint)Rows
            ? new(Entries + (row * Stride), Columns)
            : throw new ArgumentOutOfRangeException(nameof(row), $"A {Shape} matrix has no row {row}.");

    /// <summary>thisᵀ·other, for matrices with the same number of rows.</summary>
    internal SmallMatrix TransposeTimes(SmallMatrix other)
    {
        var result = Memory.Unset(Columns, other.Columns);
        Memory.Multiply(Entries, other.Entries, result.Entries, Rows, Stride, other.Stride, Columns);
        return result;
    }

    private static InvalidOperationException Expired() =>
        new("A group's matrices last only until its function returns. To keep one, call ToMatrix.");

    [MethodImpl(Jit.Inline)]
    private Span<float> PaddedRow(int row) => new(entries + (row * Stride), Stride);

    private SmallMatrix Blank() => Memory.Zeros(Rows, Columns);

    private SmallMatrix Copy() => TakeRows(0, Rows);

    [MethodImpl(Jit.Hot)]
    private SmallMatrix Plus(SmallMatrix other, float factor)
    {
        RequireShape(other, other.Rows == 1 ? 1 : Rows);
        var result = Copy();
        var term = other.All;
        for (var rest = result.All; !rest.IsEmpty; rest = rest[term.Length..])
            Spans.Add(rest[..term.Length], term, factor);
        return result;
    }

    private void RequireShape(SmallMatrix other, int rows)
    {
        if ((other.Rows, other.Columns) != (rows, Columns))
            throw new ArgumentException($"The matrices must have one shape, but they are {Shape} and {other.Shape}.");
    }
}
