using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Images;

/// <summary>One number for each cell of a grid over an image. Between the cells' middles it changes evenly.</summary>
internal sealed class Cells
{
    private readonly int width,
        height,
        across,
        down;

    /// <summary>The cells are of about this side, and cover the image evenly.</summary>
    public Cells(PlanarImage like, int side)
    {
        (width, height) = (like.Width, like.Height);
        (across, down) = (Math.Max((width + (side / 2)) / side, 1), Math.Max((height + (side / 2)) / side, 1));
        Values = new float[across * down];
    }

    /// <summary>Row after row.</summary>
    public float[] Values { get; }

    public int Rows => down;

    /// <summary>Sets a row of cells to the means of an image, whose rows a function adds to a line.</summary>
    [MethodImpl(Jit.Hot)]
    public void Average(int row, Action<int, float[]> addRow)
    {
        var line = new float[width];
        var (top, bottom) = (Edge(row, height, down), Edge(row + 1, height, down));
        for (int y = top; y < bottom; y++)
            addRow(y, line);
        for (int column = 0; column < across; column++)
        {
            var part = line.AsSpan(Edge(column, width, across)..Edge(column + 1, width, across));
            float sum = 0;
            foreach (float each in part)
                sum += each;
            Values[(row * across) + column] = sum / (part.Length * (bottom - top));
        }
    }

    /// <summary>
    /// Fills a line with the values at a row of pixels. It is false, and does nothing, if they are all zero.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    public bool Interpolate(int y, Span<float> line)
    {
        float place = Math.Clamp(((y + 0.5f) * down / height) - 0.5f, 0, down - 1);
        Span<float> above = Values.AsSpan((int)place * across, across),
            below = Values.AsSpan(Math.Min((int)place + 1, down - 1) * across, across);
        if (!above.ContainsAnyExcept(0) && !below.ContainsAnyExcept(0))
            return false;
        float along = place - (int)place,
            step = (float)across / width;
        for (int column = -1, x = 0; column < across; column++)
        {
            var (first, next) = (Math.Max(column, 0), Math.Min(column + 1, across - 1));
            float left = float.Lerp(above[first], below[first], along),
                rise = float.Lerp(above[next], below[next], along) - left;
            for (int end = column + 1 < across ? (int)((column + 1.5f) / step) : width; x < end; x++)
                line[x] = left + (rise * (((x + 0.5f) * step) - 0.5f - column));
        }

        return true;
    }

    private static int Edge(int cell, int length, int cells) => (int)((long)cell * length / cells);
}
