using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.SmallMatrices;

/// <summary>
/// One thread's room for small matrices, and their loops at this processor's vector width. It is emptied after each
/// group.
/// </summary>
/// <param name="scratch">Where the matrices lie. Nothing else may be taken from it between Begin and End.</param>
/// <param name="side">The side of a patch.</param>
/// <param name="depth">The pages that a patch spans.</param>
internal abstract unsafe class MatrixMemory(Scratch scratch, int side, int depth)
{
    /// <summary>Both of a matrix's dimensions are padded with zeros to a multiple of this.</summary>
    public const int Alignment = 16;

    private readonly int thread = Environment.CurrentManagedThreadId;
    private (int, long) start;

    public int Side => side;

    public int Depth => depth;

    /// <summary>The samples of one channel of a patch.</summary>
    public int PatchLength => side * side * depth;

    /// <summary>Counts each Begin and each End, so that a matrix can tell that its time is over.</summary>
    public long Turn { get; private set; }

    public static int Padded(int length) => (length + Alignment - 1) & -Alignment;

    public void Begin() => (start, Turn) = (scratch.Mark, Turn + 1);

    public void End() => (scratch.Mark, Turn) = (start, Turn + 1);

    [MethodImpl(Jit.Hot)]
    public SmallMatrix Zeros(int rows, int columns)
    {
        var matrix = Unset(rows, columns);
        matrix.All.Clear();
        return matrix;
    }

    /// <summary>
    /// A matrix whose rows are all to be written, their padding too. It has room for loops that run over by so much.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    public SmallMatrix Unset(int rows, int columns, int spare = Alignment)
    {
        int stride = Padded(columns);
        float* entries = Take<float>((Padded(rows) * stride) + spare);
        if (rows < Padded(rows))
            new Span<float>(entries + (rows * stride), (Padded(rows) - rows) * stride).Clear();
        return new(this, entries, rows, columns);
    }

    public TItem* Take<TItem>(int count)
        where TItem : unmanaged
    {
        RequireOwnThread();
        return scratch.Take<TItem>(count);
    }

    [MethodImpl(Jit.Inline)]
    public void RequireOwnThread()
    {
        if (thread != Environment.CurrentManagedThreadId)
            throw new InvalidOperationException("A group and its matrices can be used only on the thread that got it.");
    }

    /// <inheritdoc cref="Matrices{T}.MultiplyFirst"/>
    public abstract void Multiply(float* a, float* b, float* c, int depth, int rows, int columns, int wanted);

    public abstract void Transpose(float* source, float* target, int rows, int columns);

    /// <inheritdoc cref="SymmetricEigen{T}.Decompose"/>
    public abstract void Decompose(float* matrix, int size, int stride, double* values, float* vectors);
}

internal sealed unsafe class MatrixMemory<T>(Scratch scratch, int side = 1, int depth = 1)
    : MatrixMemory(scratch, side, depth)
    where T : unmanaged, IVector<T>
{
    public override void Multiply(float* a, float* b, float* c, int depth, int rows, int columns, int wanted) =>
        Matrices<T>.MultiplyFirst(a, b, c, depth, rows, columns, wanted);

    public override void Transpose(float* source, float* target, int rows, int columns) =>
        Matrices<T>.Transpose(source, target, rows, columns);

    public override void Decompose(float* matrix, int size, int stride, double* values, float* vectors) =>
        SymmetricEigen<T>.Decompose(matrix, size, stride, values, vectors);
}
